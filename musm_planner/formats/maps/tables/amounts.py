"""Amounts of data: which column has them, and in what unit."""

import re
from collections.abc import Sequence

from musm_planner.formats.maps.positions.headings import bracketed
from musm_planner.formats.maps.positions.vocabulary import LENGTH_UNITS
from musm_planner.formats.words import squeezed, word_set, words

_UNITS = {
    1e-3: "b o byte bytes octet octets bajt bajty bajtów bayt tavua б байт байты байтов 字节 バイト 바이트",
    1.0: "kb ko kt kbyte kbytes kilobyte kilobytes kilooctet kilooctets кб кбайт килобайт 千字节 キロバイト",
    1e3: "mb mo mt mbyte mbytes megabyte megabytes mégaoctet mégaoctets megas мб мбайт мегабайт 兆字节 兆 メガバイト",
    1e6: "gb go gt gbyte gbytes gigabyte gigabytes gigaoctet gigaoctets гб гбайт гигабайт ギガバイト",
    1e9: "tb terabyte terabytes",
    1.024: "kib kio kibibyte kibibytes киб",
    1048.576: "mib mio mebibyte mebibytes миб",
    1073741.824: "gib gio gibibyte gibibytes",
    1 / 8000: "bit bits бит",
    1 / 8: "kbit kbits kilobit kilobits кбит",
    125.0: "mbit mbits megabit megabits мбит",
    125e3: "gbit gbits gigabit gigabits",
}
_KILOBYTES = {unit: scale for scale, listing in _UNITS.items() for unit in word_set(listing)}
_ALSO_OTHER_THINGS = word_set("b o kt mb mo mt gb go gt tb mio gio bit bits б 兆")
"""Millibars, months, boron, knots and the like."""
_BARE = word_set("data size payload volume upload buffer")
"""Names that are taken for kilobytes with no unit."""
_DATA = word_set(
    "data payload upload datos dados dati données daten datenmenge datenvolumen datenmängd datamängd datamengde"
    " gegevens dane danych dat veri данные данных 数据 数据量 データ データ量 데이터"
)
_SIZE = _BARE | word_set(
    "amount file log taille tamaño tamanho dimensione größe groesse grösse dateigröße grootte storlek størrelse koko"
    " rozmiar velikost méret boyut ukuran volumen fichier archivo размер объём обсяг 大小 サイズ 크기"
)
_FETCHING = word_set(
    "collect send transfer download collecter envoyer transférer télécharger transmettre récupérer recoger enviar"
    " coletar trasferire inviare übertragen senden"
)
"""Words that show a doubtful unit to be one of data, as in `Mo à collecter`."""
_FILLERS = word_set("in en em de des of the to в")
_NOT_AN_AMOUNT = word_set("s sec rate free ram bps speed")
_NOT_A_SENSORS = word_set("per day hour h d jour día tag month capacity card flash max limit memory storage disk sd")
_OF_OTHER_THINGS = (
    word_set("ha acres l ml litres liters g kg sq cc gal n count pct percent utc gmt local date yyyymmdd aaaammdd")
    | LENGTH_UNITS.keys()
)


def split_amount(cell: str) -> tuple[str, float | None]:
    """`1.5 MB` as the number and the kilobytes in its unit."""
    match = re.fullmatch(r"(.*\d) ?(\D+)", cell[:80])
    return (match[1], scale) if match and (scale := kilobytes_in(match[2])) else (cell, None)


def kilobytes_in(unit: str) -> float | None:
    return _KILOBYTES.get(squeezed(unit))


def is_other_unit(unit: str) -> bool:
    """Whether it measures something that is not data."""
    return bool(_OF_OTHER_THINGS.intersection(words(unit)))


def kilobytes_per_unit(name: str) -> float | None:
    """The unit of data that a column's name states, if any."""
    tokens = _tokens(name)
    is_data = bool((_DATA | _SIZE | _FETCHING).intersection(tokens))
    for token in (token for token in tokens if token in _KILOBYTES):
        is_written_so = re.search(r"(?<![A-Z])[MG]B(?![A-Z])|[(\[][MG]o[)\]]", name) and not name.isupper()
        if token not in _ALSO_OTHER_THINGS or is_data or is_written_so or tokens in (["mb"], ["gb"], ["bits"]):
            return _KILOBYTES[token]
    return None


def other_words(name: str) -> list[str]:
    """The words of a name that are not known to be about an amount of data."""
    return [token for token in _tokens(name) if token not in _DATA | _SIZE | _FILLERS and token not in _KILOBYTES]


def is_rate_or_capacity(name: str) -> bool:
    others = set(other_words(name))
    return bool(others & _NOT_AN_AMOUNT or (others & _NOT_A_SENSORS and "kb" not in _tokens(name)))


def needs_a_unit(name: str) -> bool:
    """Whether it is the name of an amount of data only if a unit is given elsewhere."""
    return not kilobytes_per_unit(name) and not _BARE.intersection(words(name))


def strange_unit(name: str) -> str:
    """The word that stands where the unit of an amount of data would, but is none."""
    others = [word for word in other_words(name) if word in bracketed(name)]
    if kilobytes_per_unit(name):
        return next((word for word in other_words(name) if re.fullmatch("10+|1024|thousands?|millions?", word)), "")
    if _DATA.intersection(words(name)) and (prefix := re.search(r"[(\[]([KMG])[)\]]", name)):
        return prefix[1]
    is_amount = (_DATA | _SIZE).intersection(_tokens(name)) and others == other_words(name)
    return others[0] if is_amount and others and not _OF_OTHER_THINGS.intersection(others) else ""


def data_columns(names: Sequence[str]) -> list[str]:
    """The columns that may hold the amount of data: those with a unit first, and those with other words last."""
    found = [
        name
        for name in names
        if (kilobytes_per_unit(name) and not is_rate_or_capacity(name))
        or ((_DATA | _SIZE).intersection(_tokens(name)) and not other_words(name))
    ]

    def rank(name: str) -> tuple[bool, ...]:
        is_vague = bool(other_words(name)) and "kb" not in words(name)
        return words(name) != ("kb",), needs_a_unit(name), is_vague, not kilobytes_per_unit(name)

    return sorted(found, key=rank)


def _tokens(name: str) -> list[str]:
    """Its words, with `datakb` and `filesize` as two."""
    name = re.sub(r"(?i)(kilo|m[eé]ga|giga|kibi|mebi)[-_ ]?(b|o)", lambda match: f"{match[1]}{match[2]}".lower(), name)
    splits = (re.fullmatch("(data|size|payload|file)(.+)", word) or word for word in words(name))
    known = _KILOBYTES.keys() - _ALSO_OTHER_THINGS | {"size", "mb", "gb"}
    return [
        part
        for split in splits
        for part in ([split] if isinstance(split, str) else split.groups() if split[2] in known else [split[0]])
    ]
