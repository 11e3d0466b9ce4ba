"""The HTML page: one file, with its style, its scripts and its data inside."""

import base64
import hashlib
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files
from typing import Any

import numpy as np
import shapely
from jinja2 import Environment, StrictUndefined

from musm_planner import __version__
from musm_planner.mission.record import Track
from musm_planner.model.geometry import Point
from musm_planner.model.phrases import counted
from musm_planner.model.segments import Floats
from musm_planner.report import palette, tables, wording
from musm_planner.report.activity import spans_of
from musm_planner.report.framing import frame_of
from musm_planner.report.profiles import HeightProfile, profiles_of
from musm_planner.report.signposts import signposts, speeds_of
from musm_planner.report.subject import Subject, fate_of, tracks_of
from musm_planner.report.thinning import needed_rows

SCRIPTS = (
    "common.js",
    "viewport.js",
    "layers.js",
    "map.js",
    "charts.js",
    "profiles.js",
    "sensors.js",
    "player.js",
    "main.js",
)
"""They are joined into one module, so each sees what those before it declare."""
TRUE_TO = 0.5
"""Metres within which the page's tracks, profiles and outlines keep to the full ones."""


def render_page(subject: Subject, title: str) -> str:
    """The page's text. Whatever came from the user is escaped, and the browser may run no script but ours."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(clock=wording.clock, duration=wording.duration, count=counted)
    environment.filters.update(metres=wording.length, wind=wording.wind)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    script = "\n".join(_asset(name) for name in SCRIPTS)
    profiles = profiles_of(subject)
    return environment.from_string(_asset("page.html")).render(
        title=title,
        version=__version__,
        subject=subject,
        scenario=subject.scenario,
        record=subject.record,
        palette=palette,
        headline=tables.headline(subject),
        uav_rows=list(tables.uav_rows(subject)),
        drivers_lists=tables.drivers_lists(subject.scenario, subject.record),
        planned_lists=tables.drivers_lists(subject.scenario, subject.planned) if subject.planned else {},
        profiles=profiles,
        data=page_data(subject, profiles),
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def page_data(subject: Subject, profiles: Sequence[HeightProfile]) -> dict[str, Any]:
    """What the scripts draw. Long tables go column by column, which keeps the file small."""
    scenario = subject.scenario
    return {
        "duration": max(subject.duration, 1.0),
        "frame": frame_of(subject)._asdict(),
        "base": scenario.base,
        "roads": _lines(scenario.road.lines if scenario.road.length else ()),
        "geofences": _lines([scenario.geofence] if scenario.geofence else ()),
        "zones": _lines(scenario.no_fly),
        "closed": _lines(subject.closed_ground),
        "clearings": _lines(scenario.landing or ()),
        "relief": _relief(subject),
        "topSpeed": scenario.uav.speed,
        "clearance": scenario.clearance,
        "ceiling": scenario.uav.ceiling,
        "profiles": [_profile_columns(profile) for profile in profiles],
        "battery": {"full": scenario.uav.battery, "threshold": scenario.uav.threshold, "reserve": scenario.uav.reserve},
        "ageColours": palette.AGES,
        "oldestAge": subject.oldest_age,
        "sensors": _sensor_columns(subject),
        "vehicles": list(_vehicles(subject)),
        "swaps": [
            {"uav": swap.uav, "muv": swap.muv, "place": _rounded(*swap.position), "start": swap.start}
            for swap in subject.swaps
        ],
        "replans": [{"time": replan.time, "reason": replan.reason} for replan in subject.record.replans],
    }


def _lines(lines: Iterable[Sequence[Point]]) -> list[Any]:
    simple = (shapely.LineString(line).simplify(TRUE_TO).coords if len(line) > 4 else line for line in lines)
    return [np.round(line, 1).tolist() for line in simple]


def _relief(subject: Subject) -> dict[str, Any] | None:
    if not subject.scenario.terrain:
        return None
    # Imported here, so that a page of flat ground does not wait for matplotlib.
    from musm_planner.report.relief import relief_of

    relief = relief_of(subject.scenario.terrain, frame_of(subject))
    return {
        **relief.extent._asdict(),
        "image": f"data:image/jpeg;base64,{base64.b64encode(relief.jpeg()).decode()}",
        "contours": [line.round().astype(int).tolist() for line in relief.contours],
        "interval": relief.interval,
    }


def _profile_columns(profile: HeightProfile) -> dict[str, Any]:
    table = np.column_stack([profile.time, profile.distance, profile.flight, profile.ground])
    # A pixel of a profile is metres long, so the distance may be rougher than the heights.
    rows = needed_rows(table, (max(TRUE_TO, profile.distance[-1] / 2000), TRUE_TO, TRUE_TO))
    return {"uav": profile.uav, **_columns(rows.round(1), "time", "distance", "flight", "ground")}


def _columns(table: Floats, *names: str) -> dict[str, Any]:
    return dict(zip(names, table.T.tolist(), strict=True))


def _vehicles(subject: Subject) -> Iterator[dict[str, Any]]:
    planned = {track.name: track for track in tracks_of(subject.planned)} if subject.planned else {}
    posts, battery = signposts(subject.record.uavs), subject.scenario.uav.battery
    for track in tracks_of(subject.record):
        if track.samples:
            yield {
                "name": track.name,
                "isUav": track.name in subject.scenario.uav_names,
                "colour": palette.vehicle_colour(subject.scenario, track.name),
                "fate": fate_of(subject.record, track.name),
                "signposts": [_rounded(*post) for post in posts.get(track.name, ())],
                "track": _track_columns(track, battery),
                "speed": _speed_columns(track) if subject.scenario.uav.fly_through else None,
                "planned": _track_columns(planned[track.name], battery) if track.name in planned else None,
            }


def _sensor_columns(subject: Subject) -> dict[str, Any]:
    deliveries = [subject.deliveries.get(sensor.id) for sensor in subject.sensors]
    missed = {name: subject.record.why_missed.get(name, "not collected") for name in subject.record.missed}
    return {
        "id": [sensor.id for sensor in subject.sensors],
        "x": _rounded(*(sensor.x for sensor in subject.sensors)),
        "y": _rounded(*(sensor.y for sensor in subject.sensors)),
        "uav": [delivery and delivery.uav for delivery in deliveries],
        "taken": [delivery and round(delivery.taken, 2) for delivery in deliveries],
        "age": [delivery and round(delivery.age, 2) for delivery in deliveries],
        "whyMissed": [missed.get(sensor.id) for sensor in subject.sensors],
    }


def _track_columns(track: Track, battery: float) -> dict[str, Any]:
    table = np.array([(sample.time, sample.x, sample.y, sample.energy) for sample in track.samples])
    columns = _columns(needed_rows(table, (TRUE_TO, TRUE_TO, battery / 1000)).round(2), "time", "x", "y", "energy")
    return {**columns, "spans": [(span.activity, *_rounded(span.start, span.end)) for span in spans_of(track)]}


def _speed_columns(track: Track) -> dict[str, Any]:
    """Each speed is that between two samples, so it is drawn halfway between them."""
    times = np.array([sample.time for sample in track.samples])
    table = np.column_stack([(times[:-1] + times[1:]) / 2, speeds_of(track)])[np.diff(times) > 1e-3]
    return _columns(needed_rows(np.vstack([(0.0, 0.0), table, (times[-1], 0.0)]), (0.2,)).round(2), "time", "speed")


def _rounded(*values: float) -> list[float]:
    return [round(value, 2) for value in values]
