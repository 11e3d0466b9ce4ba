"""Small map files for the readers' tests."""

import json

from musm_planner.formats.maps.features import Source
from musm_planner.formats.maps.sensors import read_sensors


def saved(folder, content, name="field.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def rows_of(path, **options):
    """Each sensor as (id, x, y, kb) or (id, lat, lon, kb), to a centimetre or so."""
    table = read_sensors(Source(path, **options))
    order = -1 if table.places.degrees else 1
    rows = zip(table.ids, table.places.positions, table.kilobytes, strict=True)
    return [(name, *(round(value, 7) for value in position[::order]), round(kb, 7)) for name, position, kb in rows]


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features}, ensure_ascii=False)


def kml(body):
    return f'<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def gpx(body):
    return f'<?xml version="1.0"?>\n<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'
