"""The roads of an OpenStreetMap extract."""

import re
import zlib
from contextlib import suppress

from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.limits import MAX_MAP_POINTS, MAX_OSM_BYTES
from musm_planner.formats.maps.extra import gis_library
from musm_planner.formats.maps.features import Features, Line, Pair, Source, reaches
from musm_planner.model.errors import InputError
from musm_planner.model.phrases import some

_XML_START = re.compile(rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<osm[\s>]", re.DOTALL)


def osm_format(head: bytes) -> str | None:
    """What osmium calls the format of a file that starts so; None if it is not OpenStreetMap."""
    if b"OSMHeader" in head[:20]:
        return "pbf"
    with suppress(zlib.error):
        return "osm.gz" if _XML_START.match(zlib.decompressobj(wbits=31).decompress(head, 4096)) else None
    return "osm" if _XML_START.match(head) else None


def read_osm(source: Source, kind: str) -> Features:
    """Each way that has a `highway` tag, as a line with its tags. A way is cut where the file lacks its nodes."""
    osmium = gis_library("osmium")
    if source.shapes[0] != "LineString":
        raise InputError("is an OpenStreetMap extract, from which only roads are read")
    if source.file.stat().st_size > MAX_OSM_BYTES:
        raise InputError(f"is larger than the limit of {MAX_OSM_BYTES // 1_000_000} MB; cut out the site's part")
    features, points, incomplete = Features(WGS84, is_gis=True, noded=True), 0, []
    try:
        file = osmium.io.File(str(source.file.absolute()), kind)
        # Nodes have a pass of their own, since some programs write the ways first.
        nodes = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        nodes.ignore_errors()
        with osmium.io.Reader(file, osmium.osm.NODE) as reader:
            osmium.apply(reader, nodes)
        ways = osmium.FileProcessor(file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
        for way in ways.with_filter(nodes):
            runs: list[list[Pair]] = [[]]
            for location in (node.location for node in way.nodes):
                if location.valid():
                    runs[-1].append((location.lon, location.lat))
                else:
                    runs.append([])
            incomplete += [f"way {way.id}"] * (len(runs) > 1)
            for run in (run for run in runs if len(run) > 1):
                if source.window and not reaches(run, source.window):
                    features.beyond += 1
                    continue
                tags = dict(way.tags)
                features.lines.append(Line(f"way {way.id}", tags.get("name", ""), run, attributes=tags))
                points += len(run)
            if points > MAX_MAP_POINTS:
                break
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(f"is not valid OpenStreetMap data: {error}") from None
    if points > MAX_MAP_POINTS:
        raise InputError(f"has more than the limit of {MAX_MAP_POINTS} points near the mission")
    if incomplete:
        source.warn(f"some ways are cut short, as the file lacks their nodes: {some(incomplete)}")
    if not (features.lines or features.beyond):
        raise InputError("has no way with a `highway` tag")
    return features
