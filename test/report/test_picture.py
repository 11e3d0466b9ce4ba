from dataclasses import replace

import pytest

from musm_planner.model.scenario import Scenario, Sensor
from musm_planner.planning import PlanOptions, plan
from musm_planner.report.picture import draw_map, render_picture
from musm_planner.report.subject import subject_of
from support.report_mission import SCENARIO, plan_for, troubled_record


def drawn(scenario, mission):
    axes = draw_map(subject_of(scenario, mission)).axes[0]
    return axes, dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))


def test_a_plans_map_has_the_road_the_routes_the_swaps_and_the_ages():
    axes, named = drawn(SCENARIO, plan_for())
    assert set(named) == {"uav1", "uav2", "road", "base", "swap"}
    assert named["swap"].get_xydata().tolist() == [[300, 0]]
    assert [0, 400] in named["uav1"].get_xydata().tolist()
    assert axes.collections[0].get_array().tolist() == pytest.approx([60, 10, 10])
    assert axes.get_aspect() == 1
    assert axes.get_title("left") == "Plan: 3 sensors, average age 26.7 s, makespan 80.0 s, 1 swap"


def test_a_records_map_adds_the_first_plan_and_what_went_wrong():
    fenced = replace(SCENARIO, geofence=[(-500, -500), (500, -500), (500, 500), (-500, 500)])
    _, named = drawn(fenced, replace(troubled_record(), stranded=("uav2",)))
    assert {"first plan", "geofence"} <= set(named)
    assert named["missed"].get_offsets().tolist() == [[-200, 0], [-200, 15]]
    assert named["stranded"].get_xydata().tolist() == [[-200, 0]]


def test_a_stray_sensor_and_a_long_road_do_not_shrink_the_mission_to_a_dot():
    strays = [Sensor("near", 0, 700), Sensor("null island", 9e6, -4e6)]
    scenario = replace(SCENARIO, sensors=[*SCENARIO.sensors, *strays], road=[(0, 0), (300, 0), (300, 30_000)])
    axes, _ = drawn(scenario, replace(plan_for(scenario), skipped=("near", "null island")))
    axes.figure.draw_without_rendering()
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    assert -500 < west < -200 and 300 < east < 600 and -200 < south < 0 and 700 < north < 900


@pytest.mark.parametrize(("file_format", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_the_same_mission_gives_the_same_file(file_format, start):
    first, second = (render_picture(subject_of(SCENARIO, plan_for()), file_format) for _ in range(2))
    assert first.startswith(start) and first == second


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_a_field_with_no_extent_is_drawn():
    scenario = Scenario([Sensor("at the base", 0, 0)])
    assert render_picture(subject_of(scenario, plan(scenario, PlanOptions("greedy"))), "svg").startswith(b"<?xml")
