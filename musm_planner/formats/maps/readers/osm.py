"""The roads of OpenStreetMap data: an extract, an answer from Overpass, or a file that JOSM has saved."""

import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.limits import MAX_FILE_BYTES, MAX_MAP_POINTS, MAX_OSM_BYTES
from musm_planner.formats.maps.extra import gis_library
from musm_planner.formats.maps.features import Features, Line, Pair, Source, reaches
from musm_planner.formats.maps.readers.xml_document import text_of
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError
from musm_planner.model.phrases import some

LARGE_XML = 2_000_000
"""Bytes from which osmium reads XML. It is far quicker, but takes it only as the servers write it."""

_XML_START = re.compile(rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<osm[\s>]", re.DOTALL)


class _OsmWay(NamedTuple):
    id: object
    tags: dict[str, str]
    nodes: list[Pair | None]
    """None where the file lacks one."""


def extract_format(head: bytes, size: int) -> str | None:
    """What osmium calls the format of a file that starts so; None if it is not an extract for osmium to read."""
    if b"OSMHeader" in head[:20]:
        return "pbf"
    with suppress(zlib.error):
        return "osm.gz" if _XML_START.match(zlib.decompressobj(wbits=31).decompress(head, 4096)) else None
    # osmium knows neither the negative ids that JOSM gives new nodes, nor its mark on what has been deleted.
    is_edited = re.search(rb"generator=.JOSM", head) and size <= MAX_FILE_BYTES
    return "osm" if _XML_START.match(head) and size >= LARGE_XML and not is_edited else None


def is_overpass(document: object) -> bool:
    return isinstance(document, dict) and "osm3s" in document and isinstance(document.get("elements"), list)


def read_extract(source: Source, kind: str) -> Features:
    """The roads of a file in the format that `extract_format` names."""
    osmium = gis_library("osmium")
    if source.file.stat().st_size > MAX_OSM_BYTES:
        raise InputError(f"is larger than the limit of {MAX_OSM_BYTES // 1_000_000} MB; cut out the site's part")

    def ways() -> Iterator[_OsmWay]:
        file = osmium.io.File(str(source.file.absolute()), kind)
        # Nodes have a pass of their own, since some programs write the ways first.
        nodes = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        nodes.ignore_errors()
        with osmium.io.Reader(file, osmium.osm.NODE) as reader:
            osmium.apply(reader, nodes)
        roads = osmium.FileProcessor(file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
        for way in (way for way in roads.with_filter(nodes) if way.visible):
            places = (node.location for node in way.nodes)
            yield _OsmWay(way.id, dict(way.tags), [(at.lon, at.lat) if at.valid() else None for at in places])

    try:
        return _roads_among(ways(), source)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(f"is not valid OpenStreetMap data: {error}") from None


def read_osm_xml(root: Element, source: Source) -> Features:
    """The roads under an `<osm>` element, without those that an editor has deleted."""
    _warn_of_failed_query(text_of(root.find("remark")), source)
    kept = [item for item in root if item.get("action") != "delete" and item.get("visible") != "false"]
    nodes = {item.get("id"): _position(item.attrib) for item in kept if item.tag == "node"}
    ways = (
        _OsmWay(
            way.get("id"),
            {tag.get("k", ""): tag.get("v", "") for tag in way.iter("tag")},
            [_position(node.attrib) or nodes.get(node.get("ref")) for node in way.iter("nd")],
        )
        for way in kept
        if way.tag == "way"
    )
    return _roads_among(ways, source)


def read_overpass(document: Any, source: Source) -> Features:
    """The roads of Overpass's JSON, whose ways name their nodes or hold their own geometry."""
    _warn_of_failed_query(str(document.get("remark", "")), source)
    try:
        nodes = {item["id"]: _position(item) for item in document["elements"] if item["type"] == "node"}
        ways = [
            _OsmWay(
                way["id"],
                {key: str(value) for key, value in way.get("tags", {}).items()},
                [_position(at or {}) for at in way.get("geometry", ())] or [*map(nodes.get, way.get("nodes", [None]))],
            )
            for way in document["elements"]
            if way["type"] == "way"
        ]
    except (KeyError, TypeError, AttributeError):
        raise InputError("is not valid OpenStreetMap data: an element is neither a whole node nor a way") from None
    return _roads_among(ways, source)


def _warn_of_failed_query(remark: str, source: Source) -> None:
    if "error" in remark:
        source.warn(f"roads may be missing, as its Overpass query did not finish: {quote(remark)}")


def _position(node: Mapping[str, Any]) -> Pair | None:
    with suppress(KeyError, ValueError, OverflowError):
        lon, lat = float(node["lon"]), float(node["lat"])
        if abs(lon) <= 180 and abs(lat) <= 90:
            return lon, lat
    return None


def _roads_among(ways: Iterable[_OsmWay], source: Source) -> Features:
    """Each way that has a `highway` tag, as a line with its tags. A way is cut where the file lacks its nodes."""
    if source.shapes[0] != "LineString":
        raise InputError("is an OpenStreetMap extract, from which only roads are read")
    features, points, incomplete = Features(WGS84, is_gis=True, noded=True), 0, []
    for way in (way for way in ways if "highway" in way.tags):
        runs: list[list[Pair]] = [[]]
        for node in way.nodes:
            if node:
                runs[-1].append(node)
            else:
                runs.append([])
        incomplete += [f"way {way.id}"] * (len(runs) > 1)
        for run in (run for run in runs if len(run) > 1):
            if source.window and not reaches(run, source.window):
                features.beyond += 1
                continue
            features.lines.append(Line(f"way {way.id}", way.tags.get("name", ""), run, attributes=way.tags))
            points += len(run)
        if points > MAX_MAP_POINTS:
            raise InputError(f"has more than the limit of {MAX_MAP_POINTS} points near the mission")
    if not (features.lines or features.beyond):
        raise InputError("lacks the nodes of its roads" if incomplete else "has no way with a `highway` tag")
    if incomplete:
        source.warn(f"some ways are cut short, as the file lacks their nodes: {some(incomplete)}")
    return features
