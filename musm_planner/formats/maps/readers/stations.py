"""StationXML, the inventory of a seismic network."""

from collections import Counter
from xml.etree.ElementTree import Element

from musm_planner.formats.angles import parse_angle
from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.maps.features import Features, Marker, Source
from musm_planner.formats.maps.readers.xml_document import place_of, text_of
from musm_planner.formats.text import located, quote
from musm_planner.model.errors import InputError
from musm_planner.model.phrases import some


def read_stations(root: Element, source: Source) -> Features:
    """Each station where it stood last. Its id is its code, after that of its network if two share one."""
    latest: dict[tuple[str, str], tuple[str, Marker]] = {}
    moved = set()
    stations = ((network, station) for network in root.iter("network") for station in network.iter("station"))
    for number, (network, station) in enumerate(stations, 1):
        with located(place := place_of(station, "station", number)):
            lon, lat = (_degrees(station, tag, source) for tag in ("longitude", "latitude"))
        code, start = station.get("code", ""), station.get("startDate", "")
        epoch = start, Marker(place, (lon, lat), {"elevation": text_of(station.find("elevation"))})
        other = latest.setdefault(key := (network.get("code", ""), code), epoch)
        if other[1].position != (lon, lat):
            moved.add(quote(code))
        latest[key] = epoch if start >= other[0] else other
    if moved:
        source.warn(f"these stations have moved, and their latest epoch is used: {some(sorted(moved))}")
    counts = Counter(code for _, code in latest)
    markers = [
        Marker(
            marker.place, marker.position, {"id": f"{net}.{code}" if counts[code] > 1 else code, **marker.attributes}
        )
        for (net, code), (_, marker) in latest.items()
    ]
    return Features(source.epsg or WGS84, markers)


def _degrees(station: Element, tag: str, source: Source) -> float:
    element = station.find(tag)
    datum = "WGS84" if element is None else element.get("datum", "WGS84")
    if datum.replace(" ", "").upper() != "WGS84" and not source.epsg:
        raise InputError(f"its datum is {quote(datum)}; give the code of that with --epsg or `epsg`")
    with located(tag):
        return parse_angle(text_of(element), "latitude" if tag == "latitude" else "longitude")
