"""Shapefiles, GeoPackages and OpenStreetMap data, as other programs and systems save them."""

import bz2
import json
import re
import zipfile

import pytest
import shapely

from musm_planner.formats.maps.readers import osm
from musm_planner.model.errors import InputError
from support.maps import rows_of
from support.site_files import degrees, load, write_layer, write_raster

NODES = dict(enumerate(degrees([(0, 0), (400, 0), (400, 300), (0, -200)]), 1))
SPUR = '<way id="8" {}><nd ref="1"/><nd ref="4"/><tag k="highway" v="track"/></way></osm>'
XML = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6" generator="JOSM">\n'
    + "".join(f'<node id="{n}" lat="{lat}" lon="{lon}"/>' for n, (lon, lat) in NODES.items())
    + '<way id="7"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="track"/><tag k="name" v="Forêt"/></way>'
    + "</osm>"
)
PLACES = {n: {"lon": lon, "lat": lat} for n, (lon, lat) in NODES.items()}
WAY = {"type": "way", "id": 7, "nodes": [1, 2, 3], "tags": {"highway": "track"}}
WAYS_ONLY = re.sub("<node.*?>", "", XML)


def overpass(*elements, **keys):
    return json.dumps({"version": 0.6, "osm3s": {}, "elements": elements, **keys})


def length_of(folder, content):
    (folder / "map").write_bytes(content.encode() if isinstance(content, str) else content)
    road = load(folder, road="map").road
    return sum(shapely.LineString(line).length for line in road.lines)


SAME_ROAD = {
    "a new node": XML.replace('"3"', '"-3"'),
    "a deleted way": XML.replace("</osm>", SPUR.format('action="delete"')),
    "an old way": XML.replace("</osm>", SPUR.format('visible="false"')),
    "utf-16": XML.encode("utf-16"),
    "windows-1252": XML.replace("UTF-8", "windows-1252").encode("cp1252"),
    "a blank first line": "\n" + XML,
    "a bare ampersand": XML.replace("Forêt", "A & B"),
    "xml with geometry": re.sub(r'ref="(\d)"', lambda m: 'lon="{}" lat="{}"'.format(*NODES[int(m[1])]), WAYS_ONLY),
    "json": overpass(WAY, *({"type": "node", "id": n, **place} for n, place in PLACES.items())),
    "json with geometry": overpass(WAY | {"geometry": [PLACES[n] for n in WAY["nodes"]]}),
}


@pytest.mark.parametrize("content", SAME_ROAD.values(), ids=SAME_ROAD)
def test_the_same_road_from_an_editor_or_a_query(tmp_path, content):
    assert length_of(tmp_path, content) == pytest.approx(700, abs=0.1)


@pytest.mark.parametrize("generator", ["JOSM", "osmium"])
def test_a_large_file_is_read_alike(tmp_path, monkeypatch, generator):
    monkeypatch.setattr(osm, "LARGE_XML", 0)
    content = SAME_ROAD["a deleted way" if generator == "JOSM" else "an old way"].replace("JOSM", generator)
    assert length_of(tmp_path, content) == pytest.approx(700, abs=0.1)


def test_a_query_that_timed_out_is_warned_of(tmp_path, caplog):
    length_of(tmp_path, XML.replace("</osm>", "<remark>runtime error: Query timed out</remark></osm>"))
    assert "did not finish" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (WAYS_ONLY, "lacks the nodes of its roads"),
        (overpass(WAY), "lacks the nodes of its roads"),
        (overpass(WAY | {"tags": 3}), "not valid OpenStreetMap data"),
        (bz2.compress(XML.encode()), "bzip2; unpack it"),
    ],
    ids=["xml", "json", "malformed", "bzip2"],
)
def test_what_holds_no_usable_road_says_why(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        length_of(tmp_path, content)


def probes(path, names=("a", "b"), **columns):
    write_layer(path, [shapely.Point(10, 20), shapely.Point(30, 40)], name=names, **columns)
    return path


def ids_in(path):
    return [row[0] for row in rows_of(path)]


@pytest.mark.parametrize(("name", "encoding"), [("Forêt", "utf-8"), ("Œuf", "cp1252"), ("Поляна", "cp1251")])
def test_a_shapefile_that_names_no_encoding_keeps_its_ids(tmp_path, name, encoding):
    path = probes(tmp_path / "site.shp", ["#" * 12, "b"])
    table = path.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"#" * 12, name.encode(encoding).ljust(12)))
    if encoding != "utf-8":
        with pytest.raises(InputError, match="give the true one with `encoding`"):
            ids_in(path)
    path.with_suffix(".cpg").unlink()
    assert ids_in(path) == [name, "b"]


def test_the_other_parts_of_a_shapefile(tmp_path, caplog):
    path = probes(tmp_path / "site.shp")
    with pytest.raises(InputError, match=r"name 'site\.shp' instead"):
        ids_in(path.with_suffix(".dbf"))
    with pytest.raises(InputError, match="is a dBase table"):
        ids_in(path.with_suffix(".dbf").rename(tmp_path / "alone.dbf"))
    assert ids_in(path) == ["s1", "s2"] and ".dbf file missing" in caplog.text


@pytest.mark.parametrize("name", ["new!", "a;b"])
def test_punctuation_in_a_path_is_no_address(tmp_path, name):
    (folder := tmp_path / "plain").mkdir()
    layers = [probes(folder / f"{stem}.{suffix}").suffix for stem, suffix in (("a", "shp"), ("b", "gpkg"))]
    write_raster(folder / "dem.tif", lambda x, y: 0 * x + 800)
    for path in list(folder.iterdir()):
        path.rename(path.with_stem(name))
    folder = folder.rename(tmp_path / name)
    assert [ids_in(folder / f"{name}{suffix}") for suffix in layers] == [["a", "b"]] * 2
    assert load(folder, terrain=f"{name}.tif").terrain.heights.max() == 800


def test_a_zip_file_with_windows_separators(tmp_path):
    parts = list(probes(tmp_path / "site.shp").parent.iterdir())
    with zipfile.ZipFile(tmp_path / "site.zip", "w") as archive:
        for part in parts:
            archive.write(part, f"survey\\{part.name}")
    assert ids_in(tmp_path / "site.zip") == ["a", "b"]


def test_amounts_kept_as_text_share_one_decimal_mark(tmp_path):
    assert [row[3] for row in rows_of(probes(tmp_path / "site.gpkg", kb=["120,5", "1.800"]))] == [120.5, 1800]
