"""Who stops for whom, from reports alone; and how a UAV that has fallen silent is kept clear of."""

from dataclasses import replace

import pytest

from musm_planner.formats.progress import load_progress, save_progress
from musm_planner.mission.messages import Phase, VehicleState
from musm_planner.mission.onboard.computer import Onboard
from musm_planner.mission.onboard.dead_reckoning import rest_of_sortie
from musm_planner.mission.onboard.peers import Peers
from musm_planner.mission.onboard.right_of_way import RightOfWay
from musm_planner.mission.policy import Policy
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Muv, Scenario, Uav
from musm_planner.model.site.placement import pad_of
from support.executors import Crew, collect, swap
from support.missions import REAL_FLIGHT

# The layers are at 20 and 30 m. A UAV flies at 12 m/s, needs 28.8 m to brake, and descends at 2 m/s.
SITE = Scenario(
    [], road=[(0, 0), (300, 0)], uav=Uav(count=2, battery=1e5, separation=8, **REAL_FLIGHT), muv=Muv(count=0)
)


def cruising(x, name="uav1", height=20):
    state = VehicleState(name, "m", 1, 0, Phase.FLYING, Point(x, 0), height, (12, 0, 0), landed=False, energy=5000)
    return replace(state, path=(Point(500, 0),), path_height=height)


def descending(height):
    state = VehicleState("uav2", "m", 1, 0, Phase.LANDING, Point(100, 0), height, (0, 0, -2), landed=False, energy=5000)
    return replace(state, path=(Point(100, 0),), path_height=height)


def view(name, peer):
    peers = Peers(Policy())
    peers.hear(0, peer)
    return RightOfWay(SITE, name, Policy(), peers)


def who_stops(first, second):
    return [me.vehicle for me, peer in ((first, second), (second, first)) if view(me.vehicle, peer).blocker(0, me)]


@pytest.mark.parametrize(
    ("first", "second", "stopping"),
    [
        (cruising(90), cruising(95, "uav2", 30), []),
        (cruising(-100), descending(30), []),
        (cruising(115), descending(30), []),
        (cruising(40), descending(30), ["uav2"]),
        (cruising(40), replace(descending(30), diverted=True), ["uav1"]),
        (cruising(75), replace(descending(30), diverted=True), ["uav2"]),
        (cruising(45), descending(24), ["uav1"]),
    ],
    ids=["own layers", "far off", "past", "by name", "short of energy", "too near to brake", "already in the layer"],
)
def test_exactly_one_of_two_that_would_meet_stops(first, second, stopping):
    assert who_stops(first, second) == stopping


@pytest.mark.parametrize(("destination", "stopping"), [(500, ["uav2"]), (100, ["uav1"])])
def test_a_uav_that_climbs_from_a_swap_goes_before_the_one_that_comes_for_the_next(destination, stopping):
    climbing = replace(descending(5), phase=Phase.TAKING_OFF, velocity=(0, 0, 3), path_height=30)
    assert who_stops(replace(cruising(45), path=(Point(destination, 0),)), climbing) == stopping


def test_a_descent_is_not_foreseen_to_climb_back_to_the_layer_that_it_still_reports():
    assert who_stops(cruising(40), replace(descending(30), path_height=50)) == ["uav2"]


def test_the_ground_under_a_descent_is_not_free():
    traffic = view("uav1", descending(25))
    assert [traffic.is_free(0, Point(x, -20), Point(x, 20), below=20) for x in (92, 91)] == [False, True]


def test_a_silent_uav_is_unaccounted_for_until_it_must_be_flat_or_is_vouched_for():
    traffic = view("uav2", cruising(0))  # 5000 J last between 89 s, hovering, and 200 s
    assert [list(traffic.unaccounted_for(now, ())) for now in (1, 4, 88, 200)] == [[], ["uav1"], ["uav1"], []]
    assert list(traffic.unaccounted_for(4, ("uav1",))) == []


def test_a_silent_uav_is_foreseen_to_go_round_a_zone_that_came_in_flight():
    traffic, sinking = view("uav2", cruising(0)), replace(descending(30), position=Point(150, 0), path=(Point(150, 0),))
    told = view("uav2", cruising(0))
    told.update_site(replace(SITE, no_fly=[[(250, -200), (260, -200), (260, 150), (250, 150)]]))
    assert [bool(each.silent_blocker(8, sinking)) for each in (traffic, told)] == [True, False]


def test_the_rest_of_a_sortie_is_foreseen_as_it_is_flown():
    crew, stops = Crew(SITE), [collect(100, 40), collect(150, -60), swap(0, "base")]
    crew.assign(uav2=stops)
    crew.run_until(lambda: crew.state("uav2").position.x > 30)
    report, crew.cut = crew.state("uav2"), {"uav2"}
    course = rest_of_sortie(SITE, report, stops)
    crew.run_until(lambda: crew.state("uav2").landed)
    assert crew.state("uav2").position == pytest.approx(course.end[:2])
    assert crew.state("uav2").time - report.time == pytest.approx(course.duration, abs=2)


@pytest.mark.parametrize("silent", ["uav1", "uav2"])
def test_a_descent_and_a_leg_beneath_it_keep_apart_although_one_radio_is_dead(silent):
    pad, closest = pad_of(SITE, "uav2"), []
    for turn in (130, 160, 190):
        crew = Crew(SITE)
        crew.assign(uav1=[collect(pad.x + turn, pad.y), collect(pad.x - 60, pad.y)], uav2=[collect(pad.x, pad.y + 70)])
        crew.run_until(lambda crew=crew: crew.world.time > 14)
        crew.cut = {silent}
        crew.finish()
        closest.append(crew.world.closest[0])
    assert min(closest) >= 8


def test_a_restart_does_not_forget_a_silent_uav(tmp_path):
    crew, file = Crew(SITE), tmp_path / "uav2.json"
    crew.onboard["uav2"] = Onboard(SITE, "uav2", crew.world.vehicle("uav2"), save=lambda p: save_progress(p, file))
    crew.assign(uav1=[collect(900, 0)])
    crew.run_until(lambda: crew.world.time > 15)
    crew.cut = {"uav1"}
    crew.run_until(lambda: crew.world.time > 25)
    crew.onboard["uav2"] = Onboard(SITE, "uav2", crew.world.vehicle("uav2"), progress=load_progress(file))
    crew.assign(uav2=[collect(0, 100)])
    crew.run_until(lambda: crew.world.time > 30)
    peers, state = crew.onboard["uav2"].executor.peers, crew.state("uav2")
    assert state.landed and state.problem == "staying down while uav1 may be in the air unheard"
    assert peers.age(30, "uav1") == pytest.approx(15, abs=0.6) and peers.waypoints("uav1")[0] == collect(900, 0)
