"""The keys of a scenario that describe its site: the road, the airspace, the clearings and the ground."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

from musm_planner.formats.geodesy import middle_of, to_degrees
from musm_planner.formats.maps.features import Bounds, Source
from musm_planner.formats.maps.places import Places, checked_places
from musm_planner.formats.scenario.places import SITE_KEYS, PlaceReader, file_nodes
from musm_planner.formats.scenario.values import fault, limited, shown, text
from musm_planner.formats.sites import airspace
from musm_planner.formats.sites.base import default_base
from musm_planner.formats.sites.extent import extent_of, field_of, widest_extent
from musm_planner.formats.sites.frame import window_of
from musm_planner.formats.sites.landing import check_by_the_road, read_clearings
from musm_planner.formats.sites.prepared import PreparedSite, is_prepared, read_site
from musm_planner.formats.sites.rasters import UNITS, TerrainSource
from musm_planner.formats.sites.roads import DETOUR, RoadFile, check_reaches, read_road, road_network
from musm_planner.formats.sites.terrain import read_terrain
from musm_planner.formats.text import located
from musm_planner.formats.yaml_document import Node
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Origin, Scenario, Sensor
from musm_planner.model.settings import Setting
from musm_planner.model.site.outlines import Ring, checked_ring
from musm_planner.model.site.road import Road
from musm_planner.model.site.terrain import Terrain

log = logging.getLogger(__name__)

_TOLERANCE = Setting(None, "m", "how far smoothing may move the road", minimum=0, maximum=1000)
_OFF_ROAD = 25.0  # metres from the base to the road that are worth a warning


class SiteReader:
    """Reads in two steps, since the road and the geofence have a say in where the origin is."""

    def __init__(self, reader: PlaceReader, given: Mapping[str, Node], sensors: Places, base: Places | None) -> None:
        self._path, self._given = reader.path, given
        self._files: dict[str, list[tuple[Source, dict[str, Node]]]] = {key: [] for key in SITE_KEYS}
        self._prepared: dict[str, list[Path]] = {key: [] for key in SITE_KEYS}
        self._written: dict[str, list[tuple[Node, list[Places]]]] = {key: [] for key in SITE_KEYS}
        for key in (key for key in SITE_KEYS if key in given):
            for source, options in (reader.source(node, key) for node in file_nodes(given[key], key)):
                if is_prepared(source.file):
                    self._prepared[key].append(source.file)
                else:
                    self._files[key].append((source, options))
            self._written[key] = [(node, reader.points(points, key)) for node, points in _written(given[key], key)]
        self._sites = {path: read_site(path) for path in dict.fromkeys(sum(self._prepared.values(), []))}  # noqa: RUF017
        self._road: RoadFile | None = None
        for source, options in self._files["road"]:
            tolerance = limited(options["tolerance"], "road.tolerance", _TOLERANCE) if "tolerance" in options else None
            self._road = read_road(source, _name(options, "road"), tolerance, _road_window(sensors, base), base)
        self._fences = [(s, airspace.fence_features(s, _name(o, "geofence"))) for s, o in self._files["geofence"]]

    @property
    def places(self) -> dict[str, list[Places]]:
        """Positions under each key, which tell whether it is in metres or in degrees."""
        places = {key: [piece for _, run in runs for piece in run] for key, runs in self._written.items() if runs}
        if self._road:
            with located(self._road.source.file):
                places["road"] = [self._road.places]
        for source, fence in self._fences:
            positions = fence.areas[0].positions if fence.areas else [fence.markers[0].position]
            with located(source.file):
                places["geofence"] = [checked_places(positions, ["its first outline"] * len(positions), fence.epsg)]
        return places

    @property
    def is_prepared(self) -> bool:
        return bool(self._sites)

    def guess_base(self, sensors: Places) -> list[Places]:
        """A base in degrees, if the road is a network on the map. It is needed early, to be the origin."""
        if not (self._road and not self._road.plain and sensors.degrees and self._road.places.degrees):
            return []
        middle = middle_of(sensors.positions)
        lat, lon = to_degrees(middle, *default_base(self._road, middle, sensors.local(middle)))
        return [Places([(lon, lat)], degrees=True)]

    def read(self, origin: Origin | None, base: Point | None, sensors: Sequence[Sensor]) -> dict[str, Any]:
        """The arguments of `Scenario` that these keys give, with `base`."""
        for path, site in self._sites.items():
            if site.origin != origin:
                raise InputError(f"{path}: was prepared for another `origin`; make it again with `musm prepare`")
        positions = [sensor.position for sensor in sensors]
        road, base = self._read_road(origin, base, positions)
        field = field_of([base, *positions])
        files = [airspace.read_fence(source, features, origin) for source, features in self._fences]
        files += [self._read_zones(*file, origin, widest_extent(field)) for file in self._files["no_fly"]]
        given = airspace.Restrictions(self._geofence(origin), self._zones(origin))
        zones = [*map(shapely.Polygon, given.no_fly), *(a.shape for file in files for a in file.areas if a.keep_out)]
        extent = extent_of(field, road, zones)
        limits = airspace.restrictions_of(given, files, base, extent, confined=bool(self._files["terrain"]))
        return {
            "base": base,
            "road": road,
            "geofence": limits.geofence,
            "no_fly": limits.no_fly,
            "landing": self._landing(origin, road) if "landing" in self._given else None,
            "terrain": self._terrain(origin, extent, base, sensors),
        }

    def check_road(self, scenario: Scenario) -> None:
        """Say so if the road does not reach the base."""
        gap = math.dist(scenario.base, scenario.road.point_at(scenario.muv_home))
        file = self._road.source.file if self._road else self._path
        if scenario.muv.count and self._road and self._road.features.is_gis:
            with located(file):
                check_reaches(gap)
        if scenario.muv.count and gap > _OFF_ROAD:
            log.warning(
                "%s: the base is %.0f m from the road; MUVs start and end at the road's nearest point", file, gap
            )

    def _from_sites(self, key: str) -> list[PreparedSite]:
        """The prepared sites that `key` names. Each must have that part."""
        for path in self._prepared[key]:
            if not getattr(self._sites[path], key):
                raise InputError(f"{path}: is a prepared site with no {key}")
        return [self._sites[path] for path in self._prepared[key]]

    def _runs(self, key: str, origin: Origin | None) -> list[tuple[Node, Ring]]:
        return [(node, tuple(p for piece in run for p in piece.local(origin))) for node, run in self._written[key]]

    def _read_road(self, origin: Origin | None, base: Point | None, sensors: Sequence[Point]) -> tuple[Road, Point]:
        if self._road and not self._road.plain:
            base = base or default_base(self._road, origin, sensors)
            return road_network(self._road, origin, base, sensors), base
        roads = [site.road for site in self._from_sites("road")] + [Road(run) for _, run in self._runs("road", origin)]
        roads += [Road(self._road.places.local(origin))] if self._road else []
        road = roads[0] if roads else Road([base or (0, 0)])
        return road, base or road.points[0]

    def _geofence(self, origin: Origin | None) -> Ring | None:
        for node, ring in self._runs("geofence", origin):
            if len(set(ring)) < 3:
                raise fault(node, "a geofence needs at least three corners")
            return checked_ring(ring, "geofence")
        return next((site.geofence for site in self._from_sites("geofence")), None)

    def _zones(self, origin: Origin | None) -> tuple[Ring, ...]:
        runs = enumerate(self._runs("no_fly", origin), 1)
        written = [checked_ring(ring, f"line {node.line}: no-fly zone {number}") for number, (node, ring) in runs]
        return (*written, *(ring for site in self._from_sites("no_fly") for ring in site.no_fly))

    def _read_zones(
        self, source: Source, options: Mapping[str, Node], origin: Origin | None, near: shapely.Polygon
    ) -> airspace.AirspaceFile:
        file = airspace.read_zones(source, _name(options, "no_fly"), origin, near)
        zones = [area for area in file.areas if area.keep_out]
        if len(zones) < len(file.areas) and source.file not in (fence.file for fence, _ in self._fences):
            source.warn("its areas to stay in are not used; name the file as `geofence` too, to keep UAVs in them")
        return replace(file, areas=zones)

    def _landing(self, origin: Origin | None, road: Road) -> tuple[Ring, ...]:
        clearings = []
        for number, (node, ring) in enumerate(self._runs("landing", origin), 1):
            label = f"clearing {number} (line {node.line})"
            clearings.append((label, ring if len(ring) == 1 else checked_ring(ring, label)))
        for source, _ in self._files["landing"]:
            clearings += [(f"{label} of {source.file.name}", ring) for label, ring in read_clearings(source, origin)]
        check_by_the_road(clearings, road, self._path)
        prepared = (ring for site in self._from_sites("landing") for ring in site.landing or ())
        return (*(ring for _, ring in clearings), *prepared)

    def _terrain(
        self, origin: Origin | None, extent: shapely.Polygon, base: Point, sensors: Sequence[Sensor]
    ) -> Terrain | None:
        if sites := self._from_sites("terrain"):
            if len(sites) > 1 or self._files["terrain"]:
                raise fault(self._given["terrain"], "a prepared site cannot be one of several tiles")
            return sites[0].terrain
        tiles = [TerrainSource(source.file, source.epsg, _unit(options)) for source, options in self._files["terrain"]]
        return read_terrain(tiles, origin, extent, base, sensors) if tiles else None


def _written(node: Node, key: str) -> list[tuple[Node, list[Node]]]:
    """The lines, rings or single points that the entry spells out, each with the nodes of its points."""
    if not isinstance(node.value, list) or key == "terrain":
        return []
    if key in ("road", "geofence"):
        return [(node, node.value)]
    runs, files = [], file_nodes(node, key)
    for item in (item for item in node.value if not any(item is file for file in files)):
        if isinstance(item.value, list) and item.value and isinstance(item.value[0].value, list | dict):
            runs.append((item, item.value))
        elif key == "landing":
            runs.append((item, [item]))
        else:
            raise fault(
                item,
                f"each zone of no_fly is a file or a list of points, not {shown(item)}; one zone is [[[x, y], ...]]",
            )
    return runs


def _name(options: Mapping[str, Node], key: str) -> str | None:
    return text(options["name"], f"{key}.name") if "name" in options else None


def _unit(options: Mapping[str, Node]) -> str | None:
    if "unit" not in options:
        return None
    if (unit := text(options["unit"], "terrain.unit")) not in UNITS:
        raise fault(options["unit"], f"terrain.unit must be {' or '.join(UNITS)}, not {shown(options['unit'])}")
    return unit


def _road_window(sensors: Places, base: Places | None) -> Bounds | None:
    """The degrees within which roads matter, if that can be told before the origin is known."""
    if not sensors.degrees or (base and not base.degrees):
        return None
    middle = middle_of(sensors.positions)
    field = field_of(sensors.local(middle) + (base.local(middle) if base else []))
    return window_of(field.envelope.buffer(DETOUR, join_style="mitre"), middle)
