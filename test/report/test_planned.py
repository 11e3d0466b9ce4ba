import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from musm_planner.model.fleet import BASE
from musm_planner.model.scenario import Muv, Origin, Uav
from musm_planner.report.activity import spans_of
from musm_planner.report.signposts import length_of, signposts
from musm_planner.report.subject import subject_of
from musm_planner.report.tables import drivers_lists, headline, uav_rows
from musm_planner.report.wording import clock, duration
from support.report_mission import MARKUP, SCENARIO, plan_for, troubled_record

CRUISE_WATTS = 66.45


def record_for(scenario=SCENARIO, **choices):
    return subject_of(scenario, plan_for(scenario, **choices)).record


def value_at(track, field, time):
    return np.interp(time, [sample.time for sample in track.samples], [getattr(s, field) for s in track.samples])


def test_a_plan_becomes_spans_of_flying_waiting_and_swapping():
    record = record_for()
    assert spans_of(record.uavs[0]) == [
        ("flying", 0, 45),
        ("waiting", 45, 60),
        ("swapping", 60, 65),
        ("flying", 65, 80),
    ]
    assert spans_of(record.muvs[0]) == [("driving", 0, 60), ("swapping", 60, 65), ("driving", 65, 125)]
    assert spans_of(record.uavs[2]) == []


@pytest.mark.parametrize(("time", "seconds_flown"), [(10, 10), (45, 45), (59, 45), (65, 0), (80, 15)])
def test_the_battery_drains_in_flight_and_is_full_after_a_swap(time, seconds_flown):
    assert value_at(record_for().uavs[0], "energy", time) == pytest.approx(10_000 - CRUISE_WATTS * seconds_flown, abs=1)


def test_an_instant_swap_keeps_the_low_point():
    record = record_for(replace(SCENARIO, muv=Muv(swap_time=0)))
    assert record.metrics.lowest_energy == pytest.approx(10_000 - CRUISE_WATTS * 45, abs=1)


@pytest.mark.parametrize(
    ("road", "arc", "time", "place"),
    [
        ([(0, 0), (300, 0), (300, 300)], 500, 70, (300, 50)),
        ([(0, 0), (300, 0), (300, 100), (0, 100), (0, 0)], 600, 30, (50, 100)),  # backwards is shorter
    ],
)
def test_the_muv_follows_the_road_round_its_bends(road, arc, time, place):
    track = record_for(replace(SCENARIO, road=road), swap_arc=arc).muvs[0]
    assert (value_at(track, "x", time), value_at(track, "y", time)) == pytest.approx(place)


def test_a_real_uav_climbs_before_it_moves_and_then_speeds_up():
    track = record_for(replace(SCENARIO, uav=Uav(climb_speed=5, descent_speed=2, acceleration=2))).uavs[0]
    assert [value_at(track, "height", time) for time in (5, 10)] == pytest.approx([25, 50])
    assert [value_at(track, "y", time) for time in (10, 20, 25)] == pytest.approx([0, 100, 200])
    assert all(sample.time <= following.time for sample, following in pairwise(track.samples))


def test_signposts_lie_on_the_route_and_point_along_it():
    tracks = record_for().uavs
    posts = signposts(tracks)
    number, arrow = posts["uav2"]
    assert length_of(tracks[1]) == pytest.approx(400)
    assert (*number, *arrow) == pytest.approx((-120, 0, math.pi, -80, 0, 0))  # the number is the farther from uav1
    assert "uav3" not in posts


def test_the_drivers_list_says_where_and_when():
    swap, home = drivers_lists(SCENARIO, record_for())["muv1"]
    assert (swap.number, swap.uav, swap.place, swap.along) == (1, "uav1", "300 E, 0 N", "300 m")
    assert (swap.drive.start, swap.drive.end, swap.start, swap.end) == (0, 60, 60, 65)
    assert (home.number, home.drive.start, home.drive.end) == (None, 65, 125)


def test_the_drivers_list_is_in_degrees_where_the_scenario_is():
    scenario = replace(SCENARIO, origin=Origin(0, 10))
    assert drivers_lists(scenario, record_for(scenario))["muv1"][0].place == "0.000000, 10.002695"  # 111 319 m a degree


def test_with_no_muv_the_swaps_are_listed_under_the_base():
    scenario = replace(SCENARIO, muv=Muv(count=0))
    lists = drivers_lists(scenario, record_for(scenario, swap_arc=0, station=BASE))
    assert [(name, [row.uav for row in rows]) for name, rows in lists.items()] == [("", ["uav1"])]


def test_a_record_has_the_planned_figures_beside_the_flown():
    subject = subject_of(SCENARIO, troubled_record())
    figures = {figure.label: (figure.value, figure.planned) for figure in headline(subject)}
    assert figures["Last MUV home"] == ("87.4 s", "125.0 s")
    assert figures["Sensors delivered"] == ("1 of 3", "3 of 3")
    assert [row["Home"] for row in uav_rows(subject)] == ["0:57", "lost", "stays"]
    assert subject.deliveries[MARKUP].age == pytest.approx(math.hypot(200, 400) / 20 + 5 + 10)


def test_times_never_round_up_to_sixty():
    assert [duration(time) for time in (94.92, 599.99, 659.7, 3599.9)] == [
        "94.9 s",
        "10 min 0 s",
        "11 min 0 s",
        "1 h 0 min",
    ]
    assert [clock(time) for time in (0, 59.9, 3725)] == ["0:00", "0:59", "1:02:05"]


def test_a_climb_and_a_descent_that_take_no_time_are_upright():
    heights = [(sample.time, sample.height) for sample in record_for().uavs[1].samples]
    assert list(dict.fromkeys(heights)) == [(0, 0), (0, 50), (10, 50), (20, 50), (20, 0)]
