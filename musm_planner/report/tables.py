"""The page's figures and tables, ready to print."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import fmean

from musm_planner.formats.geodesy import to_degrees
from musm_planner.mission.record import MissionRecord, Track
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario
from musm_planner.report.activity import Span, spans_of
from musm_planner.report.signposts import length_of
from musm_planner.report.subject import Subject, fate_of
from musm_planner.report.wording import clock, duration, length

NOTHING = "–"


@dataclass(frozen=True)
class Figure:
    """A headline figure, with what the first plan foresaw if the mission was flown."""

    label: str
    value: str
    planned: str | None


def headline(subject: Subject) -> list[Figure]:
    battery = subject.scenario.uav.battery
    readings: dict[str, Callable[[MissionRecord], str]] = {
        "Average age of data": lambda record: duration(record.metrics.average_aoi),
        "Last UAV home": lambda record: duration(record.metrics.makespan),
        "Last MUV home": lambda record: duration(record.metrics.muv_time) if subject.scenario.muv.count else NOTHING,
        "Sensors delivered": lambda record: f"{len(record.delivered)} of {len(record.delivered) + len(record.missed)}",
        "Battery swaps": lambda record: str(len(record.swaps)),
        "Lowest battery": lambda record: _charge(record.metrics.lowest_energy, battery),
    }
    return [
        Figure(label, read(subject.record), read(subject.planned) if subject.planned else None)
        for label, read in readings.items()
    ]


def _charge(joules: float, battery: float) -> str:
    return f"{max(joules, 0) / battery:.1%}"


def uav_rows(subject: Subject) -> Iterator[dict[str, str]]:
    """One row for each UAV, keyed by its columns' headings."""
    ages = defaultdict(list)
    for delivery in subject.record.deliveries:
        ages[delivery.uav].append(delivery.age)
    for track in subject.record.uavs:
        lowest = min((sample.energy for sample in track.samples), default=None)
        yield {
            "UAV": track.name,
            "Sensors": str(len(ages[track.name])),
            "Average age": duration(fmean(ages[track.name])) if ages[track.name] else NOTHING,
            "Distance": length(length_of(track)),
            "Swaps": str(sum(swap.uav == track.name for swap in subject.swaps)),
            "Lowest battery": NOTHING if lowest is None else _charge(lowest, subject.scenario.uav.battery),
            "Home": _homecoming(subject.record, track),
        }


def _homecoming(record: MissionRecord, track: Track) -> str:
    spans = spans_of(track)
    return fate_of(record, track.name) or (clock(spans[-1].end) if spans else "stays")


@dataclass(frozen=True)
class Appointment:
    """A line of a driver's list. The last, which has no number, is the drive home."""

    number: int | None
    uav: str
    place: str
    """Coordinates: degrees if the scenario has an origin, else metres east and north."""
    along: str
    drive: Span | None
    """None when the MUV is there already."""
    start: float
    end: float


def drivers_lists(scenario: Scenario, record: MissionRecord) -> dict[str, list[Appointment]]:
    """Where each MUV has to be, and when. Swaps that the base makes are listed under the empty name."""
    drives = {muv.name: [span for span in spans_of(muv) if span.activity == "driving"] for muv in record.muvs}
    lists: dict[str, list[Appointment]] = {name: [] for name in drives}
    for number, swap in enumerate(sorted(record.swaps, key=lambda swap: swap.start), 1):
        drive = _take_drive(drives.get(swap.muv, []), swap.start)
        along = _along(scenario, scenario.road.project(swap.position)) if swap.muv else ""
        appointment = Appointment(number, swap.uav, _place(scenario, swap.position), along, drive, swap.start, swap.end)
        lists.setdefault(swap.muv, []).append(appointment)
    home = _place(scenario, scenario.road.point_at(scenario.muv_home))
    for name, left in drives.items():
        if name not in record.lost and (drive := _take_drive(left, float("inf"))):
            lists[name].append(
                Appointment(None, "", home, _along(scenario, scenario.muv_home), drive, drive.end, drive.end)
            )
    return lists


def _along(scenario: Scenario, arc: float) -> str:
    """Where `arc` is, as a driver measures it. A network has no beginning, so there it is the drive from the base."""
    road = scenario.road
    return length(arc if len(road.lines) == 1 else road.distance(scenario.muv_home, arc))


def _take_drive(drives: list[Span], before: float) -> Span | None:
    """Remove the drives that begin before a time, and return them as one."""
    taken = drives[: bisect_left(drives, before, key=lambda span: span.start)]
    del drives[: len(taken)]
    return taken[0]._replace(end=taken[-1].end) if taken else None


def _place(scenario: Scenario, point: Point) -> str:
    if scenario.origin is None:
        return f"{round(point.x)} E, {round(point.y)} N"
    return "{:.6f}, {:.6f}".format(*to_degrees(scenario.origin, *point))
