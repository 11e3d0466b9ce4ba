"""The HTML page: one file, with its style, its scripts and its data inside."""

import base64
import hashlib
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined

from musm_planner import __version__
from musm_planner.mission.record import Track
from musm_planner.model.phrases import counted
from musm_planner.report import palette, tables, wording
from musm_planner.report.activity import spans_of
from musm_planner.report.framing import frame_of
from musm_planner.report.signposts import signposts
from musm_planner.report.subject import Subject, fate_of, tracks_of

SCRIPTS = ("common.js", "viewport.js", "layers.js", "map.js", "charts.js", "sensors.js", "player.js", "main.js")
"""They are joined into one module, so each sees what those before it declare."""


def render_page(subject: Subject, title: str) -> str:
    """The page's text. Whatever came from the user is escaped, and the browser may run no script but ours."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(clock=wording.clock, duration=wording.duration, count=counted)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    script = "\n".join(_asset(name) for name in SCRIPTS)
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
        data=page_data(subject),
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def page_data(subject: Subject) -> dict[str, Any]:
    """What the scripts draw. Long tables go column by column, which keeps the file small."""
    scenario = subject.scenario
    return {
        "duration": max(subject.duration, 1.0),
        "frame": frame_of(subject)._asdict(),
        "base": scenario.base,
        "road": [_rounded(*point) for point in scenario.road.points],
        "geofence": scenario.geofence,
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


def _vehicles(subject: Subject) -> Iterator[dict[str, Any]]:
    planned = {track.name: track for track in tracks_of(subject.planned)} if subject.planned else {}
    posts = signposts(subject.record.uavs)
    for track in tracks_of(subject.record):
        if track.samples:
            yield {
                "name": track.name,
                "isUav": track.name in subject.scenario.uav_names,
                "colour": palette.vehicle_colour(subject.scenario, track.name),
                "fate": fate_of(subject.record, track.name),
                "signposts": [_rounded(*post) for post in posts.get(track.name, ())],
                "track": _track_columns(track),
                "planned": _track_columns(planned[track.name]) if track.name in planned else None,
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


def _track_columns(track: Track) -> dict[str, Any]:
    columns = {
        name: _rounded(*(getattr(sample, name) for sample in track.samples)) for name in ("time", "x", "y", "energy")
    }
    return {**columns, "spans": [(span.activity, *_rounded(span.start, span.end)) for span in spans_of(track)]}


def _rounded(*values: float) -> list[float]:
    return [round(value, 2) for value in values]
