"""Delimited and space-aligned text, as people really save it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from musm_planner.model.errors import InputError
from support.maps import rows_of, saved

CLEAN = "id,lat,lon,kb\n022,46.51,-6.625,1500\nCafé,46.52,-6.635,120.5\n"
FIELD = [("022", 46.51, -6.625, 1500), ("Café", 46.52, -6.635, 120.5)]
HEADER, BODY = CLEAN.split("\n", 1)

SAME_FIELD = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "two byte-order marks": f"\ufeff{CLEAN}".encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "DOS end-of-file byte": CLEAN + "\x1a",
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("1500", "1.500"),
    "quoted decimal commas": 'id,lat,lon,kb\n022,"46,51","-6,625",1500\nCafé,"46,52","-6,635","120,5"\n',
    "thousands commas": CLEAN.replace("1500", '"1,500"'),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": f"Sensors, with latitude and longitude\nLatitude: 46.5, Longitude: -6.6\n\n{CLEAN}",
    "two header rows": f",position,,data\n{CLEAN}",
    "header in a comment": f"# Survey of 3 May\n#{HEADER}\n# lat and lon are in degrees\n{BODY}",
    "labelled header in a comment": f"% Columns: id, lat, lon, kb\n{BODY}",
    "spaced header in a comment": f"# id lat lon kb\n{BODY}",
    "stray quote in a comment": f'# the 12,"inch probes\n{CLEAN}',
    "blank rows": CLEAN.replace("\n", "\n,,,\n \n\n"),
    "header repeated": CLEAN.replace("Café", f"{HEADER}\nCafé"),
    "units row": "id,lat,lon,size\n,deg N,deg W,MB\n022,46.51,6.625,1.5\nCafé,46.52,6.635,0.1205\n",
    "column widths row": f"{HEADER}\n5s,16s,16s,4n\n{BODY}",
    "units in the cells": CLEAN.replace("1500", "1.5 MB").replace("120.5", "120.5kB"),
    "total and footnote": f"{CLEAN}Total,93.03,-13.26,1620.5\nSource: our survey\n",
    "spaces round cells": CLEAN.replace(",", " ,\u00a0"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "text as formulas": CLEAN.replace("022", '="022"'),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "Markdown": "| id | lat | lon | kb |\n|---|---|---|---|\n|022|46.51|-6.625|1500|\n|Café|46.52|-6.635|120.5|\n",
    "single spaces": CLEAN.replace(",", " ").replace("120.5", "120.5 # moved"),
    "long names": f"Station, Latitude_in_deg_final, GPS Longitude (°),Payload [kB]\n{BODY}",
    "an s that is not south": f"id,Sensor's latitude,S_LON,kb\n{BODY}",
    "German names": f"Name,Breite,Länge,kB\n{BODY}",
    "hemispheres": "id,lat,lon,kb\n022,N46.51,6.625° W,1500\nCafé,46.52 north,w 6.635,120.5\n",
    "hemisphere columns": "id,lat,N/S,lon,E/W,kb\n022,46.51,N,6.625,W,1500\nCafé,4631.2,N,00638.1,W,120.5\n",
    "minutes and seconds": "id,lat,lon,kb\n022,46°30'36\"N,6°37′30″W,1500\nCafé,46 31.2,-6:38:06,120.5\n",
    "minutes in columns": "id,lat deg,lat min,lon deg,lon min,kb\n022,46,30.6,-6,37.5,1500\nCafé,46,31.2,-6,38.1,120.5",
    "both in one column": 'id,Location,kb\n022,"46.51, -6.625",1500\nCafé,"Mill Lane\n(46.52, -6.635)",120.5\n',
    "longitude first in one column": 'id,lon_lat,kb\n022,"-6.625,46.51",1500\nCafé,-6.635 46.52,120.5\n',
    "well-known text": "the_geom,name,kb\nPOINT (-6.625 46.51),022,1500\nPOINT Z (-6.635 46.52 9),Café,120.5\n",
    "decoy columns": "lat_error,Long Name,id,lat,long,pressure_mb,kb,x,y\n"
    "3,a,022,46.51,-6.625,990,1500,1,2\n3,b,Café,46.52,-6.635,990,120.5,3,4\n",
    "comma in a closing remark": CLEAN.replace("kb", "kb,note").replace("1500", "1500,by the gate, on the left"),
    "JSON records": '[{"id": "022", "at": {"lat": 46.51, "lng": -6.625}, "kb": 1500},'
    '{"id": "Café", "at": {"lat": 46.52, "lng": -6.635}, "kb": 120.5}]',
}


@pytest.mark.parametrize("content", SAME_FIELD.values(), ids=SAME_FIELD)
def test_a_file_as_saved_reads_like_the_clean_one(tmp_path, content):
    assert rows_of(saved(tmp_path, content)) == FIELD


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Датчик у реки", "cp1251"), ("温度传感器", "gbk"), ("表センサー", "cp932"), ("온도 센서", "cp949")],
)
def test_other_code_pages_are_recognised_and_named(tmp_path, caplog, name, encoding):
    assert rows_of(saved(tmp_path, f"id|x|y\n{name}|1|2\n".encode(encoding))) == [(name, 1, 2, 150)]
    assert f"line 2 is not UTF-8, so it is read as {encoding}" in caplog.text


def test_a_named_code_page_wins(tmp_path):
    assert rows_of(saved(tmp_path, "id,x,y\nŁąka,1,2\n".encode("cp1250")), encoding="cp1250")[0][0] == "Łąka"


def test_one_stray_byte_leaves_the_other_accents(tmp_path):
    path = saved(tmp_path, "id,x,y\nCafé,1,2\n".encode() + "Señal,3,4\n".encode("cp1252"))
    assert [row[0] for row in rows_of(path)] == ["Café", "Señal"]


def test_aligned_columns_keep_spaces_in_names_and_empty_cells(tmp_path):
    text = """Our plots

Station   Elev   X      Y
-------   ----   ---    ---
Site 1    1200   10.5   20
Site 2           30     40
"""
    assert rows_of(saved(tmp_path, text)) == [("Site 1", 10.5, 20, 150), ("Site 2", 30, 40, 150)]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("moteid x_location y_location\n1 0 0\n2 9 9\n", ["1", "2"]),
        ("#Network|Station|Location|x|y\nYW|1001||0|0\nYW|1002||9|9\n", ["1001", "1002"]),
        ("site_id,name,x,y\n7,a,0,0\n7,b,9,9\n", ["a", "b"]),
        ("type,date,who,x,y\nt,2024-01-02,al,0,0\nt,2024-01-03,bo,9,9\n", ["al", "bo"]),
        ("OBJECTID,AssetID,x,y\n1,77,0,0\n2,78,9,9\n", ["77", "78"]),
        ("#,Name,x,y\n1,a,0,0\n2,b,9,9\n", ["a", "b"]),
        ("id,x,y\n#1,0,0\nb,9,9\n", ["#1", "b"]),
        ("id,x,y\ns2,0,0\n,9,9\n", ["s2", "s2_"]),
        ("x,y\n0,0\n0,0\n", ["s1", "s2"]),
        ("7 0 0\n8 9 9\n", ["7", "8"]),
    ],
)
def test_the_id_column_is_found(tmp_path, text, ids):
    assert [row[0] for row in rows_of(saved(tmp_path, text))] == ids


def test_columns_can_be_named_or_numbered(tmp_path):
    path = saved(tmp_path, "id,tag,p,q,load\n1,a,46.5,6.6,20\n2,b,46.6,6.7,30\n")
    expected = [("a", 46.5, 6.6, 20), ("b", 46.6, 6.7, 30)]
    assert rows_of(path, columns={"id": "TAG", "lat": "p", "lon": "q", "kb": "load"}) == expected
    assert rows_of(path, columns={"id": "2", "lat": "3", "lon": "4", "kb": "5"}) == expected
    with pytest.raises(InputError, match="no column 'east'; the columns are 'id', 'tag', 'p'"):
        rows_of(path, columns={"x": "east", "y": "q"})


@pytest.mark.parametrize("text", ["a,37.364,-121.901\n", "a,-121.901,37.364\n"])
def test_without_a_header_a_longitude_past_90_settles_the_order(tmp_path, text):
    assert rows_of(saved(tmp_path, text)) == [("a", 37.364, -121.901, 150)]


@pytest.mark.parametrize("text", ["id;x;y\na;12.345;6\n", "id;x;y\na;12,345;6\n", "id,x,y\na,12.345,6\n"])
def test_three_decimals_are_not_thousands(tmp_path, text):
    assert rows_of(saved(tmp_path, text)) == [("a", 12.345, 6, 150)]


def test_a_length_unit_in_the_header_is_honoured(tmp_path):
    assert rows_of(saved(tmp_path, "id,x_km,y (ft)\na,1.5,100\n")) == [("a", 1500, 30.48, 150)]


def test_projected_coordinates_become_degrees(tmp_path):
    # On a zone's central meridian the easting is 500 km, and 45° north is 0.9996 of the 4 984 944.38 m meridian arc.
    path = saved(tmp_path, "id,Northing,Easting\na,4982950.400,500000\n")
    assert rows_of(path, epsg=32632) == [("a", 45, 9, 150)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,lat,lon\na,1,2\nb,-119.01,39.79\n", r"row 3: latitude -119.01 is past 90°; are .* swapped"),
        ("id,lat,lon\na,6.6W,46.5N\n", r"row 2: lon '46.5N' is not a longitude; are .* swapped"),
        ("id,lat,lon\na,4407328,328224\n", "row 2: .* EPSG"),
        ("id,lat,lon\na,46°61'N,6E\n", "row 2: lat .* minutes and seconds run to 60"),
        ("id,lat,lon\na,-46.5N,6E\n", "row 2: lat .* minus sign and the hemisphere N"),
        ("id,lat,lon\na,46.5N,6.6O\n", "row 2: lon .* ambiguous"),
        ("id,x,y\na,1,2\n\nb,3,\n", "row 4: y is missing"),
        ('id,location\na,no GPS\nb,"46.5, 6.6"\n', "row 2: location 'no GPS' is not a pair"),
        ("id,x,y\na,1,2\nb\n", "row 3: x is missing"),
        ("x,y\n1,2\n#N/A,#N/A\n", "row 3: x '#N/A' is not a number"),
        ("id,x,y\na,nan,2\n", "row 2: x 'nan' is not a number"),
        ("id,x,y\na,1e999,2\n", "row 2: x '1e999' is not a finite number"),
        ("id,x,y\na,1e12,2\n", "row 2: .* past the limit"),
        ("id,x,y,kb\na,1,2,-5\n", "row 2: kb must be at least 0"),
        ("id,x,y,kb\na,1,2,lots\n", "row 2: kb 'lots' is not a number"),
        ("id,name,x,y\na,p,1,2\na,q,4,6\n", "row 3: the id 'a' is already used in row 2, 5 m away"),
        ("id\tx\ty\na\t1,234\t2\n", "row 2: x '1,234' could be 1.234 or 1234"),
        ("id,lat,lon\na,46,51,6,62\n", "row 2: has 5 cells but the header has 3"),
        ("id x y\nSite 1 10 20\nSite 22 30 40\n", "row 2: has 4 cells"),
        ("id x y kb\naaa 10 20 100\nb 30 120\n", "row 3: a value is missing"),
        ('id,x,y,note\na,1,2,"oops\nb,3,4,x\n', "row 2: a quote opens here"),
        ("a,46.5123,6.6123\nb,46.5124,6.6125\n", "no header, and its numbers look like degrees"),
        ("id,wkt\na,POINT (6 46)\nb,SRID=32611;POINT (328224 4407328)\n", "row 3: its SRID 32611 is not that of"),
        ("id,p,q\na,1,2\n", "no position columns among 'id', 'p', 'q'"),
        ("id,x,y\n", "has no sensors"),
        ("", "the file is empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(32)) * 9, "not a text file"),
        ("<!DOCTYPE html><html>", "is a web page"),
    ],
)
def test_what_cannot_be_right_is_refused_with_its_row(tmp_path, content, message):
    with pytest.raises(InputError, match=f"field.csv: .*{message}"):
        rows_of(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("text", "count", "warning"),
    [
        ("id,x,y\na,6.6251,46.5123\nb,6.6352,46.5234\n", 2, "x and y look like degrees"),
        ("id,x,y\na,328224,4407328\n", 1, "look projected"),
        ("id,lat,lon\na,46.5,6.6\nb,0,0\n", 2, "the GPS had no fix: 'b' (row 3)"),
        ("id,lat,lon\na,0,0\na,46.5,6.6\n", 1, "the GPS had no fix: 'a' (row 2)"),
        ("id,lat,lon\na,46.5,6.6\nb,46.501,6.6\nc,47.5,6.6\n", 3, "2 sites more than 10 km apart: 2 around 'a', 1"),
        ("id,x,y,kb\na,1,2,10\nb,5,5,1\na,1,2,30\n", 2, "merged 3 rows into 2, as some repeat a sensor: 'a'; each"),
        ("id,x,y,kb\na,1,2,\nb,3,4,5\n", 2, "'kb' is empty in row 2; 150 kB is assumed"),
        ("id,x,y\n1,1,2\n#2,3,4\n3,5,6\n", 2, "left out what is commented out: row 3"),
        ("id,x,y\na,1,2\nSum,1,2\n", 1, "row 3: left out 'Sum'"),
        ("site,x,y\nHQ,7,7\n\nid,x,y\na,1,2\n", 1, "left out what is above the header: row 2"),
        ("a 1 2\nb 3 4\n", 2, "no header, so its first columns are read as id, x, y"),
    ],
)
def test_what_is_only_suspicious_gets_a_warning(tmp_path, caplog, text, count, warning):
    assert len(rows_of(saved(tmp_path, text))) == count
    assert warning in caplog.text


@pytest.mark.parametrize("text", [CLEAN, "id,x,y\na,21.5,23\nb,24.5,20\n", "id,lat,lon\na,0,179.999\nb,0,-179.999\n"])
def test_a_sound_file_gets_no_warning(tmp_path, caplog, text):
    assert len(rows_of(saved(tmp_path, text))) == 2
    assert not caplog.text


PIECES = [*'\n\n,,; \t|"#-.°', "id", "x", "y", "lat", "lon", "kb", "1", "23", "4.5", "N", "POINT (1 2)", "geom", "(m)"]


@settings(max_examples=300)
@given(st.sampled_from(["", "id,x,y\n", "lat lon\n", "geom;kb\n"]), st.lists(st.sampled_from(PIECES), max_size=30))
def test_any_text_is_read_or_refused_with_a_message(tmp_path_factory, header, pieces):
    path = saved(tmp_path_factory.getbasetemp(), header + "".join(pieces))
    try:
        assert rows_of(path)
    except InputError as error:
        assert str(error).startswith(f"{path}: ")
