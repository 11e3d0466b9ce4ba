"""A prepared site: the ground, the road and the outlines as plain arrays, which load without GDAL."""

import io
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from musm_planner.formats.maps.archive import open_archive, zipped
from musm_planner.formats.text import located, read_bytes
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Origin, Scenario
from musm_planner.model.site.network import RoadLink, RoadNetwork
from musm_planner.model.site.outlines import Ring
from musm_planner.model.site.road import Road
from musm_planner.model.site.terrain import Terrain

FORMAT = 1


@dataclass(frozen=True)
class PreparedSite:
    """Its parts are named as the scenario's keys are."""

    origin: Origin | None
    road: Road
    terrain: Terrain | None
    geofence: Ring | None
    no_fly: tuple[Ring, ...]
    landing: tuple[Ring, ...] | None


def needs_arrays(scenario: Scenario) -> bool:
    """Whether the scenario holds what YAML cannot."""
    return scenario.terrain is not None or isinstance(scenario.road, RoadNetwork)


def is_prepared(path: Path) -> bool:
    return path.suffix == ".npz" or bool(zipped(path, ".npy"))


def site_bytes(scenario: Scenario) -> bytes:
    """The scenario's site as an .npz file."""
    road, terrain, origin = scenario.road, scenario.terrain, scenario.origin
    arrays: dict[str, Any] = {"format": FORMAT, "origin": [origin.lat, origin.lon] if origin else []}
    runs = {"road": road.lines, "geofence": [scenario.geofence] if scenario.geofence else [], "no_fly": scenario.no_fly}
    if isinstance(road, RoadNetwork):
        arrays["road_rules"] = [(link.one_way, link.no_landing) for link in road.links]
    if scenario.landing is not None:
        runs["landing"] = scenario.landing
    if terrain:
        arrays |= {"heights": terrain.heights, "grid": [*terrain.corner, terrain.cell]}
        runs["coverage"] = [terrain.coverage, *terrain.voids]
    for name, lines in runs.items():
        arrays[name] = np.array([point for line in lines for point in line], np.float64).reshape(-1, 2)
        arrays[f"{name}_sizes"] = np.array([len(line) for line in lines], np.int64)
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def read_site(path: Path) -> PreparedSite:
    """The site in a file that `site_bytes` made."""
    with located(path):
        data = read_bytes(path)
        with open_archive(data):
            pass  # which refuses one that unpacks past the limit
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
                if (version := arrays["format"].item()) != FORMAT:
                    raise InputError(f"format {version} is not one that this version reads; it reads {FORMAT}")
                return _site(arrays)
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"is not a sound prepared site ({error}); make it again with `musm prepare`") from None


def _site(arrays: Mapping[str, Any]) -> PreparedSite:
    lines, terrain = _runs(arrays, "road"), None
    road = Road(lines[0])
    if "road_rules" in arrays:
        rules = arrays["road_rules"].tolist()
        road = RoadNetwork(tuple(RoadLink(line, *rule) for line, rule in zip(lines, rules, strict=True)))
    if "heights" in arrays:
        (west, south, cell), (coverage, *voids) = arrays["grid"].tolist(), _runs(arrays, "coverage")
        terrain = Terrain(arrays["heights"], Point(west, south), cell, coverage, tuple(voids))
    return PreparedSite(
        Origin(*arrays["origin"].tolist()) if arrays["origin"].size else None,
        road,
        terrain,
        next(iter(_runs(arrays, "geofence")), None),
        _runs(arrays, "no_fly"),
        _runs(arrays, "landing") if "landing" in arrays else None,
    )


def _runs(arrays: Mapping[str, Any], name: str) -> tuple[Ring, ...]:
    points = [Point(x, y) for x, y in arrays[name].tolist()]
    ends: Sequence[int] = np.cumsum(arrays[f"{name}_sizes"]).tolist()
    return tuple(tuple(points[start:end]) for start, end in zip([0, *ends], ends, strict=False))
