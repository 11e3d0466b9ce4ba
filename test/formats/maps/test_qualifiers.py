"""Whatever qualifies a position or a size is understood, or is the named cause of a refusal that a key settles."""

import math

import pytest

from musm_planner.formats.geodesy import metres_in
from musm_planner.formats.maps.positions.vocabulary import LENGTHS
from musm_planner.model.errors import InputError
from support.maps import rows_of, saved

SOUTH_WEST = (-33.5, -70.25)
# On a zone's central meridian the easting is 500 km, and 45° is 0.9996 of the 4 984 944.38 m meridian arc.
NORTH_45, SOUTH_45 = 4982950.4, 5017049.6


def read(folder, header, row, **options):
    [(name, *values)] = rows_of(saved(folder, f"{header}\na,{row}\n"), **options)
    assert name == "a"
    return tuple(values)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,lat,,,lon,,", "-33,30,0,-70,15,0"),
        ("id,lat_d,lat_m,lon_d,lon_m", "(33),3.0E+01,-7.0E+01,15"),
        ("id,Latitude,,,Longitude", "-33,30,0,-70,15,0"),
        ("id,LATD,LOND,LATM,LONM", "-33,-70,30,15"),
        ("id,Latitude (S),,,Longitude (W),,\n,D,M,S,D,M,S", "33,30,0,70,15,0"),
        ("id,南纬度,南纬分,西经度,西经分", "33,30,70,15"),
        ("nom,latitude,longitude", "33°30' S,70°15' O"),
        ("id,südl. Breite,westl. Länge", "33.5,70.25"),
        ("id,Latitude (+S),Longitude (west positive)", "33.5,70.25"),
        ("id,lat (south negative),lon (E/W)", "-33.5,-70.25"),
        ("id,Sur,Oeste", "33.5001,70.25"),
        ("id,lat,direction,lon,direction", "33.5,S,70.25,W"),
        ("id,lat,lon,lat_sign,lon_sign", "33.5,70.25,-1,-1"),
        ("id,Leveys,P/E,Pituus,I/L", "33.5,E,70.25,L"),
        ("id,a,b", "33.500 LS,70.250 BB"),
        ("id,lat,lon", "-3330.0001,-7015"),
        ("id,latitudeE7,longitudeE7", "-335000000,-702500000"),
        ("id,lat,lon,format", "-33.30,-70.15,DD.MMSS"),
        ("id,position", "333000S0701500W"),
        ("id,mahali", "-33.5000 -70.2500 512.0 4.9"),
        ("id,link", '"https://maps.example/?q=-33.5000,-70.2500"'),
        ("id,.geo", '"{""type"":""Point"",""coordinates"":[-70.25,-33.5]}"'),
        ("id,lat_dms,lon_dms,lat,lon", "33°30'00''S,70°15'00''W,-33.5001,-70.25"),
        ("id,x,y,crs", "-70.25,-33.5001,EPSG:4326"),
    ],
)
def test_degrees_in_other_notations(tmp_path, header, row):
    assert read(tmp_path, header, row)[:2] == pytest.approx(SOUTH_WEST, abs=1.1e-4)


@pytest.mark.parametrize(
    ("header", "row", "place"),
    [
        ("id,zone,band,x,y", f"32,T,500000,{NORTH_45}", (45, 9)),
        ("id,huso,hemisferio,x,y", f"19,Sur,500000,{SOUTH_45}", (-45, -69)),
        ("id,zone,x,y", f"19S,500000,{SOUTH_45}", (-45, -69)),
        ("id,zone,x,y", "54S,500000,3983948.45", (36, 141)),  # band S, in Japan
        ("id,E (MGA55),N (MGA55)", f"500000,{SOUTH_45}", (-45, 147)),
        ("id,x,y,zone,datum", f"500000,{NORTH_45},32,ETRS89", (45, 9)),
        ("Coordinates in UTM zone 32N\nid,x,y", f"500000,{NORTH_45}", (45, 9)),
        (",UTM 32N,\nid,E,N", f"500000,{NORTH_45}", (45, 9)),
        ("id,Ostwert UTM32N,Nordwert UTM32N", f"32500000,{NORTH_45}", (45, 9)),
        ("id,X,Y,epsg", f"{NORTH_45},500000,32632", (45, 9)),
        ("id,x (km),y (km),srid", f"500,{NORTH_45 / 1000},32632", (45, 9)),
        ("id,zone,x,y", '32T,"500,000","4,982,950"', (45, 9)),
        ("id,mgrs", "32TNQ0000082950", (45, 9)),
        ("id,X (Lambert 93),Y (Lambert 93)", "700000,6600000", (46.5, 3)),  # the grid's own origin
    ],
)
def test_a_stated_grid_puts_x_and_y_on_the_map(tmp_path, header, row, place):
    assert read(tmp_path, header, row)[:2] == pytest.approx(place, abs=1e-5)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,lat (Tokyo),lon (Tokyo)", "35.65486,139.74472"),
        ("id,緯度(日本測地系),経度(日本測地系)", "35.65486,139.74472"),
        ("id,lat,lon,reference", "35.65486,139.74472,Tokyo"),
        ("# Datum: Tokyo\nid,lat,lon", "35.65486,139.74472"),
        ("id,lat,lon,geodeticDatum", "35.65486,139.74472,EPSG:4301"),
    ],
)
def test_an_old_datum_is_converted(tmp_path, header, row):
    # Japan's origin was 35°39'17.5" N, 139°44'41" E on the Tokyo datum, and is 35°39'29.2" N, 139°44'28.9" E now.
    assert read(tmp_path, header, row)[:2] == pytest.approx((35.65810, 139.74136), abs=2e-4)


@pytest.mark.parametrize(
    ("header", "row", "metres"),
    [
        ("id,x en pieds,y en pieds", "100,50", (30.48, 15.24)),
        ("id,x,y,z,units", "100,50,3,yd", (91.44, 45.72)),
        ("# coordinates in feet\nid,x,y", "100,50", (30.48, 15.24)),
        ("id,x,y,unidad de medida", "100,50,yardas", (91.44, 45.72)),
        ("id,x,y,length,length_unit", "100,50,3,ft", (100, 50)),
        ("id,x,y", "100 ft,50'", (30.48, 15.24)),
        ("id,X (север),Y (восток)", "100,50", (50, 100)),
        ("id,x (west),y (south)", "100,50", (-100, -50)),
        ("id,x_est,y_est", "100,50", (100, 50)),
        ("# heights in feet\nid,x,y,depth,unit", "100,50,5,cm", (100, 50)),
        ("id,x,y,lengte,breedte,zone", "100,50,3,4,3", (100, 50)),
        ("id,x,y,easting,northing", "100,50,512300,5210400", (100, 50)),
    ],
)
def test_lengths(tmp_path, header, row, metres):
    assert read(tmp_path, header, row)[:2] == pytest.approx(metres)


def test_a_town_is_no_datum(tmp_path):
    assert read(tmp_path, "Tokyo survey\nid,lat,lon,city", "35.65,139.74,Tokyo") == (35.65, 139.74, 150)


def test_proj_knows_every_unit_of_length():
    metres = sorted(map(metres_in, LENGTHS))
    assert metres == pytest.approx(
        [0.001, 0.01, 0.0254, 0.201168, 0.3048, 1200 / 3937, 0.9144, 1, 1.8288, 20.1168, 1000, 1609.344, 1852]
    )


@pytest.mark.parametrize(
    ("header", "cells", "kb"),
    [
        ("Taille (octets)", "2500", 2.5),
        ("data (kilo-octets)", "2", 2),
        ("Объём (МБ)", "2", 2000),
        ("Adatmennyiség (MB)", "2", 2000),
        ("taille,unité", "2,Mo", 2000),
        ("taille", "2 Go", 2e6),
        ("Mo à collecter", "2", 2000),
        ("taille", "170", 150),
        ("size,unit", "170,cm", 150),
        ("SD card (GB)", "32", 150),
        ("Pressure (mb),Mo (ppm),wind (kt)", "990,3,5", 150),
    ],
)
def test_amounts_of_data(tmp_path, header, cells, kb):
    assert read(tmp_path, f"id,x,y,{header}", f"1,2,{cells}")[2] == kb


HARMLESS = {
    "aspect,notes": "SW,West of the gate",
    "Datum,Min,Sec": "3. Mai 2024,4,5",
    "country,state,Typ": "SE,NE,W",
    "vertical_datum,units,zone": "NAVD88,degC,3",
    "lat_error,lon_error,lat_min,lon_min": "3,4,33,70",
    "logger,utm_zone,epsg": "ID74,19N,32619",
    "direction_1,direction_2": "South,West",
    "gateway_lat,gateway_lon": "33.51,70.26",
}


@pytest.mark.parametrize(("header", "cells"), HARMLESS.items())
def test_harmless_columns_change_nothing(tmp_path, header, cells):
    assert read(tmp_path, f"id,lat,lon,{header}", f"33.5,70.25,{cells}") == (33.5, 70.25, 150)


@pytest.mark.parametrize(
    ("header", "row", "cause", "options", "values"),
    [
        ("lat kusini,lon magharibi", "33.5,70.25", "'magharibi'", {"hemisphere": "SW"}, SOUTH_WEST),
        ("lat,a,lon,b", "33.5,Kusini,70.25,Magharibi", "'a' holds 'Kusini'", {"hemisphere": "SW"}, SOUTH_WEST),
        ("lat,lon,quadrant", "33.5,70.25,SW", "may be a hemisphere", {"hemisphere": "NE"}, (33.5, 70.25)),
        ("lat,lon", "33.5 S,70.25 O", "'O' is ambiguous", {"hemisphere": "W"}, SOUTH_WEST),
        ("lat (GCJ-02),lon (GCJ-02)", "33.5,70.25", "'GCJ-02'", {"epsg": 4326}, (33.5, 70.25)),
        ("lat,lon,datum", "33.5,70.25,Home", "'Home' in the column 'datum'", {"epsg": 4326}, (33.5, 70.25)),
        ("lat,lon,datum", "33.5,70.25,NAD27", "outside NAD27", {"epsg": 4326}, (33.5, 70.25)),
        ("x (varas),y (varas)", "1,2", "'varas'", {"unit": "kilometre"}, (1000, 2000)),
        ("x_burrow,y_burrow", "1,2", "'burrow'", {"columns": {"x": "2", "y": "3"}}, (1, 2)),
        ("x,y,elev,units", "1,2,7,ft", "may be the unit", {"unit": "metre"}, (1, 2)),
        ("lat_bessel,lon_bessel", "33.5,70.25", "'bessel'", {"epsg": 4326}, (33.5, 70.25)),
        ("lat,lon,is_south", "33.5,70.25,true", "'is_south'", {"hemisphere": "S"}, (-33.5, 70.25)),
        ("x,y,Einheit", "1,2,Klafter", "'Klafter'", {"unit": "metre"}, (1, 2)),
        ("zone,x,y", f"32,500000,{NORTH_45}", "which side of the equator", {"hemisphere": "N"}, (45, 9)),
        ("zone,x,y", f"32H,500000,{NORTH_45}", "32H has no northing", {"epsg": 32632}, (45, 9)),
        ("lat,lon", "0.785398,0.157079", "look like radians", {"unit": "rad"}, (45, 9)),
        ("lat,lon", "450000,90000", "DDMMSS", {"unit": "ddmmss"}, (45, 9)),
        ("lat_dms,lon_dms", "45.30,9.15", "DD.MMSS", {"unit": "dd.mmss"}, (45.5, 9.25)),
        ("coordinates", '"9.25,45.5,0"', "could be swapped", {"first": "lon"}, (45.5, 9.25)),
        ("x_soll,y_soll,x_ist,y_ist", "1,2,5,6", "'x_ist' and 'y_ist'", {"columns": {"x": "4", "y": "5"}}, (5, 6)),
        ("lat,lon,lat,lon", "45,9,45.001,9", "two sets of positions", {"columns": {"lat": "2", "lon": "3"}}, (45, 9)),
        ("x,y,data (blocks)", "1,2,3", "'blocks'", {"columns": {"kb": "none"}}, (1, 2)),
    ],
)
def test_a_doubt_is_named_and_a_key_settles_it(tmp_path, header, row, cause, options, values):
    with pytest.raises(InputError, match=cause) as refusal:
        read(tmp_path, f"id,{header}", row)
    assert f"`{next(iter(options))}`" in str(refusal.value)
    assert read(tmp_path, f"id,{header}", row, **options)[:2] == pytest.approx(values, abs=1e-4)


@pytest.mark.parametrize("odd", ["47,n/a,30", "47.5,10,30", "47,75,30", "n/a,10,30"])
def test_one_bad_cell_does_not_turn_minutes_into_harmless_columns(tmp_path, odd):
    text = f"id,Lat,,,Lon,,\n,D,M,S,D,M,S\na,{odd},8,18,4\nb,47,10,41,8,18,25\nc,47,10,45,8,18,20\n"
    with pytest.raises(InputError, match="row 3: Lat"):
        rows_of(saved(tmp_path, text))


def test_many_positions_show_that_they_are_packed(tmp_path):
    def table(write):
        return "lat,lon\n" + "".join(f"{write(46, n * 7 % 200)},{write(6, n * 11 % 200)}\n" for n in range(40))

    assert len(rows_of(saved(tmp_path, table(lambda degrees, seconds: f"{degrees + seconds / 3600:.4f}")))) == 40
    with pytest.raises(InputError, match=r"look packed as DD\.MMSS"):
        rows_of(saved(tmp_path, table(lambda degrees, seconds: f"{degrees}.{seconds // 60:02d}{seconds % 60:02d}")))


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-01,21.5,60\n2024-01-02,21.7,61\n",
        "a 47 10 30 8 18 4\nb 47 10 41 8 18 25\n",
        "a,33,512300,5210400\nb,33,512520,5210710\n",
        "a,-1.28641 36.81722 1680.0 4.5\nb,-1.28512 36.81901 1677.5 3.9\n",
        "name;foo\na;lot 12 13\nb;lot 14 15\n",
        "a,46.50,6.60\nb,46.52,6.63\n",
    ],
)
def test_without_a_header_rubbish_is_not_sensors(tmp_path, text):
    with pytest.raises(InputError, match="--columns"):
        rows_of(saved(tmp_path, text))


@pytest.mark.parametrize(("odd", "slip"), [("6.6,46.5", "longitude swapped"), ("46.5,-6.6", "sign of the longitude")])
def test_one_row_with_a_slip_is_refused(tmp_path, odd, slip):
    with pytest.raises(InputError, match=f"row 3: .*{slip}"):
        rows_of(saved(tmp_path, f"id,lat,lon\na,46.5,6.6\nb,{odd}\nc,46.501,6.6\n"))


def test_rows_in_two_zones_are_neighbours(tmp_path):
    rows = rows_of(saved(tmp_path, "id,utm\na,32T 736446 4987329\nb,33T 263554 4987329\n"))
    assert all(math.dist(row[1:3], (45, 12)) < 1e-4 for row in rows)
