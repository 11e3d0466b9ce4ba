"""Write a plan for a ground station (`qgc`, `wpl`) or a map (`geojson`, `kml`), or a mission's tracks (`csv`)."""

import logging
import re
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from musm_planner.formats.atomic import replacing, write_text
from musm_planner.formats.exports.features import features_of
from musm_planner.formats.exports.fences import STAND_OFF, Fence
from musm_planner.formats.exports.geojson import geojson_text
from musm_planner.formats.exports.ground_stations import fence_texts, qgc_text, wpl_text
from musm_planner.formats.exports.kml import kml_text
from musm_planner.formats.exports.missions import AUTOPILOTS, cautions, missions_of
from musm_planner.formats.exports.stand_off import added_metres, stood_off
from musm_planner.formats.exports.tracks import tracks_text
from musm_planner.formats.geodesy import to_degrees
from musm_planner.mission.record import MissionRecord
from musm_planner.model.check import Audit, check
from musm_planner.model.errors import InfeasibleError, InputError, MusmError
from musm_planner.model.phrases import counted, some
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Origin, Scenario

__all__ = ["AUTOPILOTS", "FOLDER_FORMATS", "FORMATS", "export_plan"]

log = logging.getLogger(__name__)

FOLDER_FORMATS = ("qgc", "wpl")
FORMATS = (*FOLDER_FORMATS, "geojson", "kml", "csv")

_OWN_FILES = {
    "qgc": re.compile(r"uav\d+-sortie\d+(-hop\d*)?\.plan"),
    "wpl": re.compile(r"uav\d+-sortie\d+(-hop\d*)?(\.waypoints|-fence\.txt)|geofence\.(fen|txt)"),
}


def export_plan(
    scenario: Scenario, plan: Plan | MissionRecord, format: str, path: str | Path, autopilot: str | None = None
) -> list[Path]:
    """Write `plan` to `path`, a folder for a ground station and otherwise a file, and return the files written.

    Only `csv` takes a record, or a scenario with no origin. Raises `MusmError` if a plan fails its check.
    """
    if format not in FORMATS:
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    if autopilot not in (None, *AUTOPILOTS):
        raise InputError(f"autopilot must be one of {', '.join(AUTOPILOTS)}, not {autopilot!r}")
    if format == "csv":
        if isinstance(plan, Plan):
            _checked(scenario, plan)
        write_text(path, tracks_text(scenario, plan))
        return [Path(path)]
    if isinstance(plan, MissionRecord):
        raise InputError(f"a mission record can be exported only as csv; {format} needs a plan")
    if scenario.origin is None:
        raise InputError(
            "the scenario is in metres, and an export needs to know where on Earth (0, 0) is: "
            "add a line such as `origin: {lat: 47.3977, lon: 8.5456}` to it"
        )
    audit = _checked(scenario, plan)
    if format in FOLDER_FORMATS:
        texts = _mission_texts(scenario, scenario.origin, plan, format, autopilot)
        return _write_folder(Path(path), texts, _OWN_FILES[format])
    features = list(features_of(scenario, plan, audit.ages))
    write_text(path, (geojson_text if format == "geojson" else kml_text)(features, scenario.origin))
    return [Path(path)]


def _checked(scenario: Scenario, plan: Plan) -> Audit:
    audit = check(scenario, plan)
    if not audit.legal:
        raise MusmError(f"the plan fails its check, so it is not exported: {audit.violations[0]}")
    if plan.skipped:
        log.warning("the plan leaves out %s", some(list(plan.skipped)))
    return audit


def _mission_texts(
    scenario: Scenario, origin: Origin, plan: Plan, format: str, autopilot: str | None
) -> dict[str, str]:
    if plan.flies_through:
        plan = _with_stops(scenario, origin, plan)
    uavs = tuple(stood_off(scenario, uav) for uav in plan.uavs)
    if uavs != plan.uavs:
        added = max(0.0, *map(added_metres, plan.uavs, uavs))
        log.info("keeping %g m from the fence adds up to %.0f m to a UAV's planned route", STAND_OFF, added)
    missions = missions_of(scenario, origin, replace(plan, uavs=uavs), autopilot)
    for mission in missions:
        home = f"; home is {mission.elevation:.1f} m above sea level" if scenario.terrain else ""
        log.info("%s: lift off at %.1f s, land at %.1f s%s", mission.name, mission.lift_off, mission.touch_down, home)
    corners = Fence(scenario.geofence, scenario.no_fly).size
    if (kept := max((mission.fence.size for mission in missions), default=corners)) < corners:
        log.info("the fence is cut from %d corners to %d, only by closing airspace that is not flown", corners, kept)
    for caution in cautions(scenario, missions, autopilot):
        log.warning("%s", caution)
    if format == "qgc":
        return {f"{mission.name}.plan": qgc_text(scenario, origin, mission, autopilot) for mission in missions}
    texts = {f"{mission.name}.waypoints": wpl_text(mission) for mission in missions}
    return texts | fence_texts(scenario, origin, missions)


def _with_stops(scenario: Scenario, origin: Origin, plan: Plan) -> Plan:
    """A mission cannot carry a trajectory, and an autopilot that cuts corners its own way may miss a sensor's range."""
    from musm_planner.planning.stopping import stopping_plan  # here, as it loads the planners

    try:
        stopping = stopping_plan(scenario, plan)
    except InfeasibleError as error:
        raise InfeasibleError(
            f"a ground station's mission must stop for each upload, and these routes cannot be flown so: {error}. "
            "Plan again with uav.fly_through: false"
        ) from error
    before, after = plan.metrics, stopping.metrics
    log.warning(
        "a mission cannot carry a trajectory, so these stop for each upload: the makespan is %.0f s instead of %.0f, "
        "and the average AoI %.0f s instead of %.0f (%+.0f%%). They make %s instead of %d, as listed. A plan made with "
        "uav.fly_through: false does better",
        *(after.makespan, before.makespan, after.average_aoi, before.average_aoi),
        100 * (after.average_aoi / (before.average_aoi or 1.0) - 1),
        *(counted(stopping.swap_count, "swap"), plan.swap_count),
    )
    for uav in stopping.uavs:
        for swap in uav.swaps:
            place = "{:.6f}, {:.6f}".format(*to_degrees(origin, swap.x, swap.y))
            log.info(
                "%s swaps with %s at %s, ending at %.1f s", uav.name, swap.partner or "the base", place, swap.leave
            )
    return stopping


def _write_folder(folder: Path, texts: Mapping[str, str], own: re.Pattern[str]) -> list[Path]:
    """No file is replaced until all are written. Then an earlier export's extra sorties go, lest someone fly them."""
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file; this format needs a folder, with one file per sortie")
        folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as drafts:
            for name, text in texts.items():
                drafts.enter_context(replacing(folder / name)).write_bytes(text.encode())
        for path in sorted(folder.iterdir()):
            if own.fullmatch(path.name) and path.name not in texts and path.is_file():
                path.unlink()
                log.info("removed %s, left from an earlier export", path)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror or error}") from error
    return [folder / name for name in texts]
