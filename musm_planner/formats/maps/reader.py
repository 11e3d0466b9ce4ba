"""Open any map file. Its content says what it is, because names mislead."""

import re
from pathlib import Path

from musm_planner.formats.json_document import parse_json_lines
from musm_planner.formats.maps.archive import open_archive, read_member, zipped
from musm_planner.formats.maps.features import Features, Source
from musm_planner.formats.maps.readers.esri import is_esri, read_esri
from musm_planner.formats.maps.readers.geojson import read_json
from musm_planner.formats.maps.readers.gpx import read_gpx
from musm_planner.formats.maps.readers.ground_stations import (
    is_item_list,
    is_qgc_plan,
    read_corner_list,
    read_item_list,
    read_qgc_fence,
)
from musm_planner.formats.maps.readers.kml import read_kml
from musm_planner.formats.maps.readers.layers import read_layer
from musm_planner.formats.maps.readers.nmea import is_nmea, read_nmea
from musm_planner.formats.maps.readers.osm import (
    LARGE_XML,
    extract_format,
    is_overpass,
    read_extract,
    read_osm_xml,
    read_overpass,
)
from musm_planner.formats.maps.readers.stations import read_stations
from musm_planner.formats.maps.readers.xml_document import parse_xml
from musm_planner.formats.maps.tables.delimited import read_delimited
from musm_planner.formats.text import decode, head_of, quote, read_bytes
from musm_planner.model.errors import InputError
from musm_planner.model.phrases import some

TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_GDAL_FORMATS = (b"\x00\x00\x27\x0a", b"SQLite format", b"fgb\x03fgb")
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "is an old .xls or a password-protected workbook; save it as plain .xlsx or CSV",
    **dict.fromkeys(_GDAL_FORMATS, "is a shapefile or a database, which cannot be read from a pipe"),
    **dict.fromkeys(TIFF, "is a TIFF image; an elevation model goes under `terrain`"),
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
    b"BZh9": "is compressed with bzip2; unpack it first",
    b"%PDF": "is a PDF; copy its table into a CSV file",
    b"version https://git-lfs": "is a Git LFS pointer; fetch the file itself with `git lfs pull`",
}
_JSON_START = re.compile(r"\s*(//[^\n]*\n\s*|/\*[^*]*\*/\s*)*(\{|\[\s*[{\]])")


def needs_gis(path: Path) -> bool:
    """Whether the file is a map or an elevation model that takes the extra `gis` to read."""
    head = head_of(path)
    packed = zipped(path, ".shp", ".gpkg", ".hgt", ".tif", ".tiff")
    is_binary = head.startswith((*_GDAL_FORMATS, *TIFF))
    return bool(
        is_binary
        or re.search(rb'"(spatialReference|esriGeometry)', head)
        or extract_format(head, LARGE_XML)
        or packed
        or ".hgt" in path.name.lower()
    )


def read_features(source: Source) -> Features:
    """Everything that the file holds. Errors do not name the file."""
    features = _read_any(source)
    return features.swapped() if source.first == "lat" and not features.is_table else features


def _read_any(source: Source) -> Features:
    head = head_of(source.file)
    if head.startswith(_GDAL_FORMATS):
        # GDAL goes by the name, which a shapefile needs to find its other files.
        is_named = head.startswith(_GDAL_FORMATS[0]) or source.file.suffix.lower() in (".gpkg", ".fgb", ".sqlite")
        return read_layer(source, content=b"" if is_named else read_bytes(source.file))
    if shapefiles := zipped(source.file, ".shp", ".gpkg"):
        return read_layer(source, shapefiles)
    if head and (kind := extract_format(head, source.file.stat().st_size)):
        return read_extract(source, kind)
    _refuse_shapefile_part(source.file, head)
    data = read_bytes(source.file)
    for signature, advice in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(advice)
    if data.startswith(b"PK\x03\x04"):
        return _read_zip(data, source)
    text = decode(data, source.file, source.encoding)
    if _JSON_START.match(text) and not re.match(r"\s*\{[^\s\"}/]", text):  # a table may start with a {GUID}
        return _read_json(text, source)
    if re.match(r"\s*<(\?xml|!|(\w+:)?(kml|gpx|osm|html|Document|Folder|Placemark|FDSNStationXML)\b)", text, re.I):
        return _read_xml(text, source)
    if is_item_list(text):
        return read_item_list(text, source)
    if is_nmea(text):
        return read_nmea(text, source)
    return read_corner_list(text, source) or read_delimited(text, source)


def _refuse_shapefile_part(path: Path, head: bytes) -> None:
    suffix = path.suffix.lower()
    if suffix in (".dbf", ".prj", ".cpg") and path.with_suffix(".shp").exists():
        raise InputError(f"is only one part of a shapefile; name {quote(path.with_suffix('.shp').name)} instead")
    if suffix == ".dbf" and b"\0" in head[:32]:
        raise InputError("is a dBase table; name the .shp file that it belongs to, or save it as CSV")


def _read_json(text: str, source: Source) -> Features:
    document = parse_json_lines(text)
    if is_qgc_plan(document):
        if source.shapes[0] != "Polygon":
            raise InputError("is a QGroundControl plan, from which only the geofence is read")
        return read_qgc_fence(document)
    if is_overpass(document):
        return read_overpass(document, source)
    return read_esri(document, source) if is_esri(document) else read_json(document, source)


def _read_xml(text: str, source: Source) -> Features:
    if re.match(r"\s*<(!doctype )?html", text, re.IGNORECASE):
        raise InputError("is a web page; download the data file itself")
    root = parse_xml(text)
    if root.tag == "gpx":
        return read_gpx(root)
    if root.tag in ("kml", "document", "folder", "placemark"):
        return read_kml(root, source.layer)
    if root.tag == "osm":
        return read_osm_xml(root, source)
    if root.tag in ("fdsnstationxml", "seiscomp"):
        return read_stations(root, source)
    raise InputError(f"is XML, but neither KML nor GPX nor StationXML: it starts with {quote(root.tag)}")


def _read_zip(data: bytes, source: Source) -> Features:
    with open_archive(data) as archive:
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
        if "xl/workbook.xml" in names:
            from musm_planner.formats.maps.tables.workbook import read_workbook  # openpyxl is slow to import

            return read_workbook(data, archive, source)
        documents = sorted((n for n in names if n.lower().endswith(".kml")), key=lambda n: len(Path(n).parts))
        if not documents:
            raise InputError(
                "is a zip file, but neither KMZ nor xlsx, and holds no shapefile; unpack it, or save it as CSV"
            )
        # A main document that only links to the others has no places of its own.
        for name in documents[:10]:
            features = _read_xml(decode(read_member(archive, name), source.file, source.encoding), source)
            if features.markers or features.lines or features.areas:
                break
    if others := [quote(other) for other in documents if other != name]:
        source.warn(f"read {quote(name)} from the archive, and not {some(others)}")
    return features
