"""Sensors from GeoJSON, KML, KMZ, GPX and workbooks."""

import io
import json
import zipfile

import openpyxl
import pytest

from musm_planner.model.errors import InputError
from support.maps import feature, geojson, gpx, kml, rows_of, saved

FIELD = [("022", 46.51, -6.625, 150), ("Café", 46.52, -6.635, 150)]
POINTS = geojson(feature("Point", [-6.625, 46.51, 300], name="022"), feature("Point", [-6.635, 46.52], name="Café"))
PLACEMARKS = kml(
    "<Folder><Placemark><name>022</name><LookAt><longitude>1</longitude><latitude>2</latitude></LookAt>"
    "<Point><coordinates>\n -6.625, 46.51, 0 \n</coordinates></Point></Placemark></Folder>"
    "<Placemark><name><![CDATA[Café]]></name><description>R&D&nbsp;</description><xsi:unbound/>"
    "<MultiGeometry><Point><coordinates>-6.635,46.52</coordinates></Point></MultiGeometry></Placemark>"
)
WAYPOINTS = '<wpt lat="46.51" lon="-6.625"><name>022</name></wpt><wpt lon="-6.635" lat="46.52"><name>Café</name></wpt>'


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value == 22):
            cell.number_format = "000"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


SAME_FIELD = {
    "GeoJSON": POINTS,
    "GeoJSON in UTF-16": POINTS.encode("utf-16"),
    "GeoJSON in Windows-1252": POINTS.encode("cp1252"),
    "GeoJSON edited by hand": "// our field\n" + POINTS.replace("}]}", "},]}").replace("46.52", '"46.52"'),
    "GeoJSON with CRS84": POINTS.replace('"features"', '"crs": {"properties": {"name": "OGC:1.3:CRS84"}}, "features"'),
    "a list of features": json.dumps(json.loads(POINTS)["features"]),
    "one feature on each line": "".join(f"\x1e{json.dumps(each)}\n" for each in json.loads(POINTS)["features"]),
    "one record on each line": "\n".join(json.dumps({"id": n, "at": {"latlng": [y, x]}}) for n, y, x, _ in FIELD),
    "records with a geometry": json.dumps(
        [{"name": n, "loc": {"geometry": {"type": "Point", "coordinates": [x, y]}}} for n, y, x, _ in FIELD]
    ),
    "Esri JSON": json.dumps(
        {
            "spatialReference": {"wkid": 4326},
            "features": [{"attributes": {"NAME": n}, "geometry": {"x": x, "y": y}} for n, y, x, _ in FIELD],
        }
    ),
    "StationXML": '<FDSNStationXML><Network code="XX">'
    + "".join(
        f'<Station code="{n}" startDate="{year}"><Latitude>{y}</Latitude><Longitude>{x}</Longitude>'
        "<Channel><Latitude>1</Latitude><Longitude>2</Longitude></Channel></Station>"
        for n, y, x, year in [*FIELD, ("022", 46, -6, 100)]
    )
    + "</Network></FDSNStationXML>",
    "KML": PLACEMARKS,
    "KML after a blank line": f"\n{PLACEMARKS}".encode("utf-8-sig"),
    "KMZ": zipped({"files/icon.png": "x", "doc.kml": PLACEMARKS}),
    "GPX": gpx(WAYPOINTS),
    "GPX in a declared code page": gpx(WAYPOINTS).replace("?>", ' encoding="IBM850"?>').encode("cp850"),
    "GPX route": gpx(f"<rte>{WAYPOINTS.replace('wpt', 'rtept')}</rte>"),
    "xlsx": workbook(
        Notes=[["Read me"]],
        Data=[
            ["Survey"],
            [],
            [None, "ID", "Lat", "Lon"],
            [None, 22, 46.51, -6.625],
            [],
            [None, "Café", "46,52", -6.635],
        ],
    ),
}


@pytest.mark.parametrize("content", SAME_FIELD.values(), ids=SAME_FIELD)
def test_every_format_gives_the_same_field_whatever_its_name(tmp_path, content):
    assert rows_of(saved(tmp_path, content, "field.dat")) == FIELD


def test_geojson_ids_and_data_come_from_the_properties(tmp_path):
    text = geojson(
        feature("Point", [1, 2], location_id=5, sensor_name="twin", note=None, size_mb=2) | {"id": 0},
        feature("Point", [1, 2.001], location_id=9.0, sensor_name="twin", size_mb="0.5") | {"id": 1},
    )
    assert rows_of(saved(tmp_path, text)) == [("5", 2, 1, 2000), ("9", 2.001, 1, 500)]


def test_a_features_own_id_and_multipoints(tmp_path):
    text = geojson(feature("MultiPoint", [[1, 2], [1, 2.001]]) | {"id": "row"}, feature("Point", [1, 2]) | {"id": "p"})
    assert [row[0] for row in rows_of(saved(tmp_path, text))] == ["row-1", "row-2", "p"]


def test_geojson_in_a_declared_projection(tmp_path):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    text = geojson(feature("Point", [500000, 4982950.4], id="a"), crs=crs)
    assert rows_of(saved(tmp_path, text)) == [("a", 45, 9, 150)]


def test_kml_extended_data_and_what_is_not_a_sensor(tmp_path, caplog):
    text = kml(
        '<Placemark><ExtendedData><SchemaData><SimpleData name="station">a</SimpleData></SchemaData>'
        '<Data name="kb"><value>40</value></Data></ExtendedData><Point><coordinates>1,2</coordinates></Point>'
        "</Placemark><Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>"
        "<Placemark><name>About this map</name></Placemark>"
    )
    assert rows_of(saved(tmp_path, text)) == [("a", 2, 1, 40)]
    assert "left out 1 line and 1 placeless note" in caplog.text


def test_other_sheets_are_reported_and_can_be_chosen(tmp_path, caplog):
    sheets = {"North": [["id", "x", "y"], ["n", 1, 2]], "South": [["id", "x", "y"], ["s", 3, 4]]}
    path = saved(tmp_path, workbook(**sheets))
    assert rows_of(path) == [("n", 1, 2, 150)]
    assert "read the sheet 'North' and not 'South'" in caplog.text
    assert rows_of(path, sheet="south") == [("s", 3, 4, 150)]
    with pytest.raises(InputError, match="no sheet 'West'; it has 'North', 'South'"):
        rows_of(path, sheet="West")


ENTITIES = '<?xml version="1.0"?><!DOCTYPE kml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><kml>&b;</kml>'
REFUSED = {
    "feature 2: the position is missing": geojson(feature("Point", [1, 2]), {"type": "Feature", "geometry": None}),
    "feature 1: a coordinate is missing": geojson(feature("Point", [1, None])),
    "feature 1: latitude 144.9 is past 90°": geojson(feature("Point", [-37.8, 144.9])),
    "feature 1: 'Circle' is not a GeoJSON geometry type": geojson(feature("Circle", [1, 2])),
    "no points or waypoints to take as sensors, only lines": geojson(feature("LineString", [[1, 2], [3, 4]])),
    "line 1, column .*: not valid JSON": POINTS[:-20],
    "swapped against each other": geojson(feature("Point", [46.5, 6.6], lat=46.5, lon=6.6)),
    "could be swapped": '[{"id": "a", "coordinates": [6.6, 46.5]}]',
    "line 2, column .*: not valid JSON": '{"x": 1, "y": 2}\n{"x": 1, "y": }',
    "nested too deeply": '{"a":' * 100_000,
    "neither GeoJSON": '{"a": 1}',
    r"placemark 1 \(line 2\): the position is missing": kml("<Placemark><Point/></Placemark>"),
    "KML needs decimal points": kml("<Placemark><Point><coordinates>6,6,46,5</coordinates></Point></Placemark>"),
    r"waypoint 1 \(line 2\): lat is missing": gpx('<wpt lon="1"/>'),
    "not valid XML: .* cut short": PLACEMARKS[:-17],
    "line 1: declares XML entities": ENTITIES,
    "field.csv: declares XML entities": zipped({"xl/workbook.xml": ENTITIES}),
    "deeper than the limit": kml("<Folder>" * 100),
    "neither KML nor GPX": '<?xml version="1.0"?><svg/>',
    "damaged or encrypted zip": zipped({"doc.kml": PLACEMARKS})[:-30],
    "damaged workbook": zipped({"xl/workbook.xml": "<x/>"}),
    "neither KMZ nor xlsx": zipped({"content.xml": "<x/>"}),
    "sheet 'Data': row 3: y is missing": workbook(Data=[["id", "x", "y"], ["a", 1, 2], ["b", 3]]),
}


@pytest.mark.parametrize(("message", "content"), REFUSED.items(), ids=range(len(REFUSED)))
def test_what_cannot_be_right_is_refused_with_its_place(tmp_path, message, content):
    with pytest.raises(InputError, match=message):
        rows_of(saved(tmp_path, content))


def test_a_zip_that_would_expand_past_the_limit_is_not_unpacked(tmp_path):
    data = bytearray(zipped({"doc.kml": PLACEMARKS}))
    size = data.rindex(b"PK\x01\x02") + 24
    data[size : size + 4] = (10**9).to_bytes(4, "little")
    with pytest.raises(InputError, match="unpacks to more than the limit of 200 MB"):
        rows_of(saved(tmp_path, bytes(data)))


def test_files_past_the_other_limits_are_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(10**9)
    with pytest.raises(InputError, match="larger than the limit of 100 MB"):
        rows_of(tmp_path / "huge.csv")
    with pytest.raises(InputError, match="more than the limit of 500000 rows"):
        rows_of(saved(tmp_path, "x,y\n" + "1,2\n" * 500_001))
    with pytest.raises(InputError, match="more than the limit of 100000"):
        rows_of(saved(tmp_path, "x,y\n" + "".join(f"{x},2\n" for x in range(100_001))))
