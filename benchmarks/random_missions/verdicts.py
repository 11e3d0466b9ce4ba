"""Judging a flown mission: from the simulator's truth, and from its tracks by the independent flight referee."""

import importlib
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import rasterio
from harness import write_field

from musm_planner.backends.sim.simulation import Simulation
from musm_planner.formats.exports import export_plan
from musm_planner.formats.scenario.writer import changed_settings
from musm_planner.mission.ground.reasons import Cause, Reason
from musm_planner.mission.messages import Phase
from musm_planner.mission.record import MissionRecord, Track
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.road import Road
from random_missions.reach import Reach
from random_missions.trials import Trial


@dataclass(frozen=True)
class Verdict:
    """One flown mission."""

    outcome: str
    stalls: int
    """The times that every vehicle waited for another, and one more if the mission never ended."""
    stranded: tuple[str, ...] = ()
    """UAVs that ran flat, came down far from the road, or were left out although they could have got home."""
    missed_reachable: tuple[str, ...] = ()
    fouls: tuple[str, ...] = ()
    sensors: int = 0
    reachable: int = 0
    delivered: int = 0
    marooned: int = 0
    """UAVs that stand by the road with no way home, after a block or the loss of the last MUV."""
    replans: int = 0
    diversions: int = 0
    average_aoi: float = 0.0

    @property
    def failures(self) -> list[str]:
        """What must never happen, in words."""
        return [
            *[f"stalled {self.stalls} times"] * bool(self.stalls),
            *(f"stranded {name}" for name in self.stranded),
            *[f"missed {', '.join(self.missed_reachable)}"] * bool(self.missed_reachable),
            *self.fouls,
        ]


def verdict_of(trial: Trial, simulation: Simulation, referee: Path | None = None) -> Verdict:
    """Judge `simulation` at its end. `referee` is the folder of the flight referee; without it, fouls are not seen."""
    scenario, world, record = trial.scenario, simulation.world, simulation.record()
    is_served = bool(set(scenario.muv_names) - world.gone)
    road = simulation.coordinator.scenario.road if is_served else Road([scenario.base])
    due, left_out, marooned = set(), [], 0
    for name in (name for name in scenario.uav_names if name not in world.gone):
        reach, truth = Reach(scenario, trial.faults, road, name), world.telemetry(name)
        if simulation.onboard[name].executor.phase is not Phase.HOME:
            if not reach.can_get_home(truth.position, truth.energy):
                marooned += 1
                continue
            left_out.append(name)
        due |= reach.sensors()
    stall = str(Reason(Cause.STALL))
    return Verdict(
        outcome=record.outcome,
        stalls=sum(stall in replan.reason for replan in record.replans) + (not simulation.coordinator.stage.over),
        stranded=tuple(sorted({*record.stranded, *left_out} - world.gone)),
        missed_reachable=tuple(sorted(due.intersection(record.missed))),
        fouls=tuple(fouls_of(scenario, record, referee)) if referee else (),
        sensors=len(scenario.sensors),
        reachable=len(due),
        delivered=len(record.delivered),
        marooned=marooned,
        replans=len(record.replans),
        diversions=record.diversions,
        average_aoi=record.metrics.average_aoi,
    )


def fouls_of(scenario: Scenario, record: MissionRecord, folder: Path) -> list[str]:
    """The rules that the record's tracks break, in the words of the flight referee in `folder`."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    referee = importlib.import_module("flight_referee")
    settings = {"uav": changed_settings(scenario.uav), "road": [list(point) for point in scenario.road.points]}
    if scenario.geofence:
        settings["geofence"] = [list(point) for point in scenario.geofence]
    if scenario.no_fly:
        settings["no_fly"] = [[list(point) for point in ring] for ring in scenario.no_fly]
    header = {"outcome": record.outcome}
    with tempfile.TemporaryDirectory() as scratch:
        if scenario.terrain and scenario.origin:
            header["origin"], settings["terrain"] = vars(scenario.origin), _write_terrain(scenario, Path(scratch))
        points, sizes = zip(*((sensor.position, sensor.kb) for sensor in scenario.sensors), strict=True)
        field = write_field(Path(scratch, "field.yaml"), points, sizes, **settings)
        record = replace(record, uavs=tuple(_brought_down(scenario, track) for track in record.uavs))
        (tracks,) = export_plan(replace(scenario, origin=None), record, "csv", Path(scratch, "tracks.csv"))
        return list(referee.judge(field, header, tracks)[0])


def _write_terrain(scenario: Scenario, folder: Path) -> str:
    terrain, origin = scenario.terrain, scenario.origin
    (rows, columns), (west, south), cell = terrain.heights.shape, terrain.corner, terrain.cell
    frame = f"+proj=aeqd +lat_0={origin.lat} +lon_0={origin.lon} +datum=WGS84"
    cells = rasterio.Affine(cell, 0, west - cell / 2, 0, -cell, south + (rows - 0.5) * cell)
    with rasterio.open(folder / "ground.tif", "w", "GTiff", columns, rows, 1, frame, cells, "float64") as raster:
        raster.write(terrain.heights[::-1], 1)
    return "ground.tif"


def _brought_down(scenario: Scenario, track: Track) -> Track:
    """A UAV that is lost in the air falls there. Otherwise one lost during its descent would seem to fly too low."""
    last = track.samples[-1]
    ground = last._replace(time=last.time + 1e-6, height=scenario.surface.z(Point(last.x, last.y)), landed=True)
    return track if last.is_landed else replace(track, samples=(*track.samples, ground))
