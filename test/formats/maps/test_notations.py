"""Random fields in random mixes of notations are read back within half a metre or refused, and never misread."""

import csv
import io
import math
import random
from functools import cache

import pytest
from pyproj import Geod, Transformer

from musm_planner.model.errors import InputError
from support.maps import rows_of, saved

GEOD = Geod(ellps="WGS84")
# The axes; north, south, east and west as letters and as words; and degrees, minutes and seconds.
LANGUAGES = [
    ("Latitude Longitude", "N S E W", "North South East West", "deg min sec"),
    ("lat lon", "N S E W", "north south east west", "d m s"),
    ("Latitud Longitud", "N S E O", "Norte Sur Este Oeste", "grados minutos segundos"),
    ("Latitude Longitude", "N S L O", "Norte Sul Leste Oeste", "graus minutos segundos"),
    ("Latitude Longitude", "N S E O", "Nord Sud Est Ouest", "degrés minutes secondes"),
    ("Breite Länge", "N S O W", "Nord Süd Ost West", "Grad Minuten Sekunden"),
    ("Breedtegraad Lengtegraad", "NB ZB OL WL", "noord zuid oost west", "graden minuten seconden"),
    ("Šířka Délka", "S J V Z", "sever jih východ západ", "stupně minuty vteřiny"),
    ("Leveys Pituus", "P E I L", "pohjoinen etelä itä länsi", "astetta minuuttia sekuntia"),
    ("Enlem Boylam", "K G D B", "Kuzey Güney Doğu Batı", "derece dakika saniye"),
    ("Широта Долгота", "с.ш. ю.ш. в.д. з.д.", "северная южная восточная западная", "град мин сек"),
    ("纬度 经度", "北 南 东 西", "北纬 南纬 东经 西经", "度 分 秒"),
    ("lat lon", "Ks Kn Ms Mg", "Kaskazini Kusini Mashariki Magharibi", "nyuzi dakika sekunde"),  # one that is not known
]
DATUMS = [("NAD27", 4267, 39, -100), ("ED50", 4230, 41, -3), ("AGD66", 4202, -33, 147), ("SAD69", 4618, -15, -47)]
LENGTHS = {
    "m": 1,
    "km": 1000,
    "ft": 0.3048,
    "pies": 0.3048,
    "Fuß": 0.3048,
    "yd": 0.9144,
    "mi": 1609.344,
    "varas": 0.836,
}
HARMLESS = {"notes": "by the gate", "Datum": "03.05.2024", "aspect": "SW", "elevation": "412", "min": "4", "zone": "B"}


@cache
def from_wgs84(epsg):
    return Transformer.from_crs(4326, epsg, always_xy=True)


def parts_of(angle):
    seconds = round(abs(angle) * 3600, 3)
    return int(seconds // 3600), int(seconds % 3600 // 60), seconds % 60


NUMBERS = {
    "": [
        lambda a: f"{a:.7f}",
        lambda a: f"{a:.7f}°",
        lambda a: "{}°{:02d}'{:06.3f}\"".format(*parts_of(a)),
        lambda a: "{}:{}:{:.3f}".format(*parts_of(a)),
        lambda a: f"{int(a)} {a % 1 * 60:.5f}",
    ],
    "rad": [lambda a: f"{math.radians(a):.9f}"],
    "gon": [lambda a: f"{a / 0.9:.7f}"],
    "DD.MMSS": [lambda a: "{}.{:02d}{:05d}".format(*parts_of(a)[:2], round(parts_of(a)[2] * 1000))],
    "DDMM.MMM": [lambda a: f"{int(a)}{a % 1 * 60:08.5f}"],
    "DDMMSS": [lambda a: "{}{:02d}{:06.3f}".format(*parts_of(a))],
}


def angle_columns(chance, places):
    """Columns as (header, cells), with the hemisphere, the unit and the datum each kept somewhere else."""
    axes, letters, long_marks, part_names = (listing.split() for listing in chance.choice(LANGUAGES))
    marks, where = chance.choice([letters, long_marks]), chance.choice(["sign", "before", "after", "header", "column"])
    unit = chance.choice(["", "", "", "parts", *NUMBERS])
    write, is_ahead = chance.choice(NUMBERS.get(unit, [None])), chance.random() < 0.3
    sides = []
    for side, (name, angles) in enumerate(zip(axes, zip(*places, strict=True), strict=True)):
        mark = marks[2 * side + (angles[0] < 0)]
        form = {"sign": "-" * (angles[0] < 0) + "{}", "before": mark + " {}", "after": "{} " + mark}.get(where, "{}")
        name = f"{name} ({mark})" if where == "header" else name
        if unit == "parts":
            split = list(zip(*(parts_of(angle) for angle in angles), strict=True))
            cells = [[f"{value:.3f}" if n == 2 else str(value) for value in part] for n, part in enumerate(split)]
            cells[2 * (where == "after")] = [form.format(cell) for cell in cells[2 * (where == "after")]]
            columns = [(f"{name}_{part}", own) for part, own in zip(part_names, cells, strict=True)]
        else:
            columns = [(f"{name} [{unit}]" if unit else name, [form.format(write(abs(angle))) for angle in angles])]
        if where == "column":
            columns.insert(0 if is_ahead else 3, (f"{letters[2 * side]}/{letters[2 * side + 1]}", [mark] * len(angles)))
        sides.append(columns)
    if not unit and where in ("sign", "before", "after") and chance.random() < 0.3:
        pairs = zip(sides[0][0][1], sides[1][0][1], strict=True)
        return [("Position", list(map(chance.choice([" ", ", "]).join, pairs)))]
    return [column for side in sides[:: chance.choice([1, -1])] for column in side]


def utm_columns(chance, places):
    lat, lon = places[0]
    number, band = int((lon + 180) // 6) + 1, "CDEFGHJKLMNPQRSTUVWX"[int((lat + 80) // 8)]
    xs, ys = from_wgs84((32700 if lat < 0 else 32600) + number).transform(*list(zip(*places, strict=True))[::-1])
    zone = f"{number}{chance.choice([band, 'NS'[lat < 0], ''])}"
    east, north = chance.choice([("x", "y"), ("Easting", "Northing"), ("Este", "Norte"), ("Y (Ost)", "X (Nord)")])
    xs, ys = ([f"{value:.2f}" for value in values] for values in (xs, ys))
    return chance.choice(
        [
            [(chance.choice(["utm_zone", "Huso UTM"]), [zone] * len(xs)), (east, xs), (north, ys)],
            [(f"{north} UTM {zone}", ys), (f"{east} UTM {zone}", xs)],
            [("position", [f"{zone} {x} {y}" for x, y in zip(xs, ys, strict=True)])],
            [(east, xs), (north, ys), ("epsg", [str((32700 if lat < 0 else 32600) + number)] * len(xs))],
        ]
    )


def length_columns(chance, places):
    unit, scale = chance.choice(list(LENGTHS.items()))
    where = chance.choice(["[{}]", "_{}", "column", "cell"])
    columns = [
        (
            axis + where.format(unit) * ("{" in where),
            [f"{value / scale:.6f}" + f" {unit}" * (where == "cell") for value in values],
        )
        for axis, values in zip("xy", zip(*places, strict=True), strict=True)
    ]
    return columns + [("units", [unit] * len(places))] * (where == "column")


def random_file(chance):
    """A table's text, and the true positions in it."""
    kind = chance.choice(["degrees"] * 5 + ["datum", "utm", "utm", "local"])
    datum, epsg, lat, lon = chance.choice(DATUMS)
    if kind != "datum":
        lat, lon = (chance.choice([-1, 1]) * chance.uniform(1, most) for most in (75, 179))
        lat = max(lat, -48) if kind == "utm" else lat  # in the open Southern Ocean, 33S is taken for band S
    places = [(lat + chance.uniform(0, 0.01), lon + chance.uniform(0, 0.01)) for _ in range(chance.randint(1, 6))]
    if kind == "local":
        places = [(chance.uniform(-900, 900), chance.uniform(-900, 900)) for _ in places]
        columns = length_columns(chance, places)
    elif kind == "datum":
        columns = angle_columns(chance, [from_wgs84(epsg).transform(*place[::-1])[::-1] for place in places])
        in_header = [(f"{name} {datum}", cells) for name, cells in columns]
        columns = chance.choice([in_header, [*columns, ("geodeticDatum", [datum] * len(places))]])
    else:
        columns = (utm_columns if kind == "utm" else angle_columns)(chance, places)
    separator = chance.choice(",;\t")
    if separator == ";":
        columns = [(name, [c if name[:8] == "Position" else c.replace(".", ",") for c in own]) for name, own in columns]
    others = [
        (name, [cell] * len(places)) for name, cell in chance.sample(list(HARMLESS.items()), chance.randint(0, 2))
    ]
    columns = [("id", [f"p{n}" for n in range(len(places))]), *others[:1], *columns, *others[1:]]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(zip(*([name, *cells] for name, cells in columns), strict=True))
    return text.getvalue(), places, kind == "local"


@pytest.mark.parametrize("seed", range(4))
def test_a_field_is_read_back_or_refused_and_never_misread(tmp_path, seed):
    chance, read = random.Random(seed), 0
    for _ in range(150):
        text, places, is_local = random_file(chance)
        try:
            rows = rows_of(saved(tmp_path, text))
        except InputError:
            continue
        read += 1
        for (_, first, second, _), place in zip(rows, places, strict=True):
            gap = math.dist((first, second), place) if is_local else GEOD.inv(second, first, *place[::-1])[2]
            assert gap <= 0.5, text
    assert read > 115  # refusing everything would be no better
