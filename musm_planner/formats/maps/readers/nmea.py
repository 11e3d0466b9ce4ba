"""NMEA 0183, the log of a GPS receiver."""

import re
from functools import reduce
from operator import xor

from musm_planner.formats.angles import in_degrees
from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.maps.features import Features, Line, Marker, Pair, Source
from musm_planner.formats.text import located
from musm_planner.model.errors import InputError
from musm_planner.model.phrases import some

_SENTENCE = re.compile(r"\$([A-Z]{2}([A-Z]{3}),[^*$]*)(?:\*([0-9A-Fa-f]{2}))?")
_POSITION = re.compile(r",(\d{3,4}(?:\.\d+)?),([NS]),(\d{3,5}(?:\.\d+)?),([EW])")
_FIXES = {"GGA": (1, 6), "RMC": (1, 2), "GNS": (1, 6), "GLL": (5, 6)}
"""The fields with the time of a sentence, and with whether it has a fix. Best first."""
_NO_FIX = ("0", "V", "N", "NN", "NNN", "NNNN")


def is_nmea(text: str) -> bool:
    """Whether lines start with a sentence, perhaps after a time. A table of positions may only quote them."""
    is_table = re.match(r"(?i)[^$\n]*\blat", text[:5000])
    return not is_table and bool(
        re.search(r"(?m)^[^,\n]{0,40},?\$(G[A-Z]|BD)(GGA|RMC|GNS|GLL|WPL|GSV|GSA),", text[:5000])
    )


def read_nmea(text: str, source: Source) -> Features:
    """The fixes are one recorded track. Waypoints are markers."""
    features, damaged = Features(WGS84), []
    tracks: dict[str, list[tuple[Pair, str, str]]] = {kind: [] for kind in _FIXES}
    for number, line in enumerate(text.split("\n"), 1):
        if not (match := _SENTENCE.search(line)) or not (found := _POSITION.search(match[1])):
            continue
        place, kind, fields = f"line {number}", match[2], [*match[1].split(","), "", ""]
        if match[3] and reduce(xor, match[1].encode()) != int(match[3], 16):
            damaged.append(place)
            continue
        with located(place):
            lat, lon = (in_degrees(float(found[i]), "ddmm") * (-1 if found[i + 1] in "SW" else 1) for i in (1, 3))
        if kind == "WPL":
            features.markers.append(Marker(place, (lon, lat), {"name": fields[5]}))
        elif kind in _FIXES and fields[_FIXES[kind][1]] not in _NO_FIX:
            tracks[kind].append(((lon, lat), place, re.sub(r"^(..)(..)", r"\1:\2:", fields[_FIXES[kind][0]])))
    # A receiver reports each fix in several kinds of sentence.
    if track := max(tracks.values(), key=len):
        positions, rows, times = zip(*track, strict=True)
        features.lines.append(Line("the NMEA track", "", list(positions), True, rows, times=times))
    elif not features.markers:
        raise InputError(
            "is an NMEA log with no valid fix" + f": the checksums fail in {some(damaged)}" * bool(damaged)
        )
    if damaged:
        source.warn(f"left out sentences whose checksum fails: {some(damaged)}")
    return features
