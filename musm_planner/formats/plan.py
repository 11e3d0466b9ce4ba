"""The plan file."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, get_args

from musm_planner.formats.atomic import write_text
from musm_planner.formats.geodesy import to_degrees, to_local
from musm_planner.formats.json_document import check_format, field_of, list_of, load_json, name_of, number_of
from musm_planner.formats.text import located, quote
from musm_planner.model.check.trips import METRIC_SECONDS
from musm_planner.model.errors import InputError
from musm_planner.model.fleet import initial_state
from musm_planner.model.flight.aircraft import aircraft_of
from musm_planner.model.plan import Metrics, Plan, Stop, StopKind, VehiclePlan
from musm_planner.model.scenario import MAX_COORDINATE, Origin, Scenario
from musm_planner.model.schedule.sorties import uploads_at

FORMAT = 1

_PARTNER = {"uavs": "muv", "muvs": "uav"}


def save_plan(plan: Plan, scenario: Scenario, path: str | Path) -> None:
    """Write the plan atomically, one stop to a line. If the scenario has an origin, stops get degrees too."""
    document, entries = plan_to_json(plan, scenario.origin), []
    for entry, uav in zip(document["uavs"], plan.uavs, strict=True):
        if (uploads := _uploads(scenario, uav)) is not None:
            entry["uploads"] = uploads
    for key, value in document.items():
        text = f"[{','.join(map(_vehicle_text, value))}]" if key in _PARTNER else _dumps(value)
        entries.append(f'"{key}": {text}')
    write_text(path, "{" + ",\n ".join(entries) + "}\n")


def load_plan(path: str | Path, scenario: Scenario | None = None) -> Plan:
    """The plan in a file from any planner. It is well formed; `check` says whether it is legal.

    Given the scenario, a plan that was made about another origin is moved to the scenario's.
    """
    with located(path):
        return plan_from_json(load_json(Path(path)), scenario.origin if scenario else None)


def load_for_check(path: str | Path, scenario: Scenario) -> tuple[Plan, tuple[str, ...]]:
    """The plan, and where the file's `uploads` contradict it. Nothing else reads them: the stops say it all."""
    with located(path):
        document = load_json(Path(path))
        plan = plan_from_json(document, scenario.origin)
        return plan, tuple(_upload_violations(document, plan, scenario))


def plan_to_json(plan: Plan, origin: Origin | None = None) -> dict[str, Any]:
    """The plan as the file's JSON value."""
    document: dict[str, Any] = {"format": FORMAT, "metrics": asdict(plan.metrics)}
    if origin:
        document["origin"] = asdict(origin)
    if plan.skipped:
        document["skipped"] = list(plan.skipped)
    for fleet, partner in _PARTNER.items():
        document[fleet] = [
            {"name": vehicle.name, "stops": [_stop_to_json(stop, partner, origin) for stop in vehicle.stops]}
            for vehicle in getattr(plan, fleet)
        ]
    return document


def plan_from_json(document: object, origin: Origin | None = None) -> Plan:
    """The inverse of `plan_to_json`. Keys that it does not know are ignored, so that other tools may add theirs."""
    if not isinstance(document, dict) or "uavs" not in document:
        raise InputError("is not a plan: it has no `uavs`")
    if "format" in document:
        check_format(document, FORMAT)
    stated = field_of(document, "metrics")
    with located("metrics"):
        metrics = Metrics(*(number_of(stated, key) for key in ("average_aoi", "makespan", "muv_time")))
    uavs, muvs = (_vehicles(document, fleet) for fleet in _PARTNER)
    if origin and document.get("origin") is not None:
        with located("origin"):
            own = Origin(number_of(document["origin"], "lat"), number_of(document["origin"], "lon"))
        if own != origin:
            uavs, muvs = (tuple(_moved(vehicle, own, origin) for vehicle in fleet) for fleet in (uavs, muvs))
    return Plan(uavs, muvs, metrics, _names(document, "skipped") if document.get("skipped") else ())


def _dumps(value: object) -> str:
    return json.dumps(value, default=float)  # `default` takes NumPy's scalars


def _vehicle_text(vehicle: dict[str, Any]) -> str:
    text = f'"name": {_dumps(vehicle["name"])}'
    for key in ("stops", "uploads"):
        if key in vehicle:
            lines = ",".join(f"\n   {_dumps(item)}" for item in vehicle[key])
            text += f', "{key}": [{lines}]'
    return f"\n  {{{text}}}"


def _uploads(scenario: Scenario, uav: VehiclePlan) -> list[dict[str, Any]] | None:
    """The uploads that the stops imply; None if the UAV or one of its sensors is not the scenario's."""
    state = initial_state(scenario)
    own = next((each for each in state.uavs if each.name == uav.name), None)
    if own is None or any(sensor not in scenario.sensor_by_id for stop in uav.stops for sensor in stop.sensors):
        return None
    aircraft = aircraft_of(scenario, state, own)
    uploads = (upload for stop in uav.stops for upload in uploads_at(aircraft, stop))
    return [{"sensor": sensor, "start": start, "end": end} for sensor, start, end in uploads]


def _upload_violations(document: Any, plan: Plan, scenario: Scenario) -> Iterator[str]:
    """For each UAV, the first of the file's `uploads` that its stops do not bear out."""
    for index, (entry, uav) in enumerate(zip(document["uavs"], plan.uavs, strict=True)):
        if entry.get("uploads") is None or (implied := _uploads(scenario, uav)) is None:
            continue
        with located(f"uavs[{index}]"):
            stated = list_of(entry, "uploads")
        if len(stated) != len(implied):
            yield f"{uav.name}: it lists {len(stated)} uploads, but its stops have {len(implied)}"
            continue
        for number, (upload, due) in enumerate(zip(stated, implied, strict=True)):
            with located(f"uavs[{index}].uploads[{number}]"):
                sensor = name_of(field_of(upload, "sensor"), "sensor")
                error = max(abs(number_of(upload, key) - due[key]) for key in ("start", "end"))
            if sensor != due["sensor"] or error > METRIC_SECONDS:
                times = f"from {due['start']:.3f} to {due['end']:.3f} s"
                yield f"{uav.name}: by its stops, uploads[{number}] should be {quote(due['sensor'])} {times}"
                break


def _stop_to_json(stop: Stop, partner: str, origin: Origin | None) -> dict[str, Any]:
    entry: dict[str, Any] = {"kind": stop.kind, "x": stop.x, "y": stop.y}
    if origin:
        entry["lat"], entry["lon"] = (round(angle, 9) for angle in to_degrees(origin, stop.x, stop.y))
    entry |= {"arrive": stop.arrive, "leave": stop.leave}
    if stop.kind == "collect":
        entry["sensors"] = list(stop.sensors)
    optional = {partner: stop.partner, "arc": stop.arc, "energy": stop.energy}
    if stop.speeds:
        entry |= {"speeds": list(stop.speeds), "upload_offsets": list(map(list, stop.uploads))}
    return entry | {key: value for key, value in optional.items() if value is not None}


def _vehicles(document: dict[str, Any], fleet: str) -> tuple[VehiclePlan, ...]:
    vehicles = []
    for index, entry in enumerate(list_of(document, fleet)):
        with located(f"{fleet}[{index}]"):
            name, entries = name_of(field_of(entry, "name"), "name"), list_of(entry, "stops")
        stops = []
        for number, stop in enumerate(entries):
            with located(f"{fleet}[{index}].stops[{number}]"):
                stops.append(_stop(stop, _PARTNER[fleet]))
        vehicles.append(VehiclePlan(name, tuple(stops)))
    return tuple(vehicles)


def _stop(entry: Any, partner: str) -> Stop:
    kind = field_of(entry, "kind")
    if kind not in get_args(StopKind):
        raise InputError(f"kind must be one of {', '.join(get_args(StopKind))}, not {quote(kind)}")
    x, y, arrive, leave = (number_of(entry, key) for key in ("x", "y", "arrive", "leave"))
    if math.hypot(x, y) > 10 * MAX_COORDINATE:
        raise InputError(f"({x:g}, {y:g}) is not a place on Earth")
    arc, energy = (None if entry.get(key) is None else number_of(entry, key) for key in ("arc", "energy"))
    sensors = _names(entry, "sensors") if kind == "collect" or entry.get("sensors") else ()
    other = None if entry.get(partner) is None else name_of(entry[partner], partner)
    if entry.get("speeds") is None:
        return Stop(kind, x, y, arrive, leave, sensors, other, arc, energy)
    offsets = list_of(entry, "upload_offsets") if sensors else ()
    uploads = tuple(_pair(item, "each of upload_offsets") for item in offsets)
    return Stop(kind, x, y, arrive, leave, sensors, other, arc, energy, _pair(entry["speeds"], "speeds"), uploads)


def _pair(value: object, name: str) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"{name} must be a list of two numbers, not {quote(value)}")
    return number_of({name: value[0]}, name), number_of({name: value[1]}, name)


def _names(entry: object, key: str) -> tuple[str, ...]:
    return tuple(name_of(item, f"each of {key}") for item in list_of(entry, key))


def _moved(vehicle: VehiclePlan, old: Origin, new: Origin) -> VehiclePlan:
    points = (to_local(new, *to_degrees(old, stop.x, stop.y)) for stop in vehicle.stops)
    stops = (replace(stop, x=x, y=y) for stop, (x, y) in zip(vehicle.stops, points, strict=True))
    return replace(vehicle, stops=tuple(stops))
