"""A UAV and a MUV find each other, and a UAV on a deck gets its swap whatever a new plan says."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest

from musm_planner.mission.faults import Faults
from musm_planner.mission.messages import Phase, SwapRecord, VehicleState
from musm_planner.mission.onboard.docking import Docking
from musm_planner.mission.onboard.peers import Peers
from musm_planner.mission.policy import Policy
from musm_planner.mission.vehicle import Action, Command
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Muv, Scenario, Uav
from support.executors import Crew, collect, swap
from support.missions import REAL_FLIGHT


def site(separation=5, muvs=1, spares=None):
    uav = Uav(count=2, battery=20_000, separation=separation, **REAL_FLIGHT)
    return Scenario([], road=[(0, 0), (200, 0)], uav=uav, muv=Muv(count=muvs, spare_batteries=spares))


NEW_PLANS = {
    "the swap moves a few metres": {"uav1": [swap(64, "muv1")], "muv1": [swap(64, "uav1")]},
    "the swap moves far": {"uav1": [swap(160, "muv1")], "muv1": [swap(160, "uav1")]},
    "a sensor comes first": {"uav1": [collect(60, 50), swap(60, "muv1")], "muv1": [swap(60, "uav1")]},
    "another MUV is to serve": {"uav1": [swap(60, "muv2")], "muv2": [swap(60, "uav1")]},
    "another UAV is served first": {
        "uav1": [swap(60, "muv1")],
        "uav2": [swap(120, "muv1")],
        "muv1": [swap(120, "uav2"), swap(60, "uav1")],
    },
}


@pytest.mark.parametrize("separation", [0, 5])
@pytest.mark.parametrize("change", NEW_PLANS)
def test_a_uav_that_lands_on_a_deck_during_a_replan_gets_its_swap_there(change, separation):
    crew = Crew(site(separation, muvs=2))
    crew.assign(uav1=[swap(60, "muv1")], muv1=[swap(60, "uav1")])
    crew.run_until(lambda: crew.state("uav1").phase is Phase.LANDING and crew.state("uav1").partner == "muv1")
    crew.assign(**NEW_PLANS[change])
    crew.finish()
    assert [(made.muv, made.position, made.energy) for made in crew.state("uav1").swap_log] == [
        ("muv1", (60, 0), 20_000)
    ]


def test_a_uav_left_on_the_deck_by_a_weak_spare_is_served_out_of_turn():
    crew = Crew(site(), Faults(spares=(0.01,)))
    crew.assign(uav1=[swap(60, "muv1"), collect(60, 300, 1)], muv1=[swap(60, "uav1")])
    crew.run_until(lambda: crew.state("uav1").diverted)
    crew.assign(uav1=[swap(63, "muv1", 1)], uav2=[swap(120, "muv1")], muv1=[swap(120, "uav2"), swap(63, "uav1", 1)])
    crew.diversions = 1
    crew.finish()
    assert [made.energy for made in crew.state("uav1").swap_log] == [200, 20_000]


@pytest.mark.parametrize("separation", [0, 5])
@pytest.mark.parametrize("offset", [3, 12])
@pytest.mark.parametrize("muv_speed", [1, 0.15], ids=["the MUV is first", "the UAV is first"])
def test_a_uav_goes_to_a_muv_that_stops_off_its_mark(separation, offset, muv_speed):
    crew = Crew(site(separation), Faults(muv_offset=offset, muv_speed=muv_speed))
    crew.assign(uav1=[swap(60, "muv1")], muv1=[swap(60, "uav1")])
    crew.finish()
    (made,) = crew.state("uav1").swap_log
    assert math.dist(made.position, (60 - offset, 0)) < 0.01 and made.energy == 20_000


MUV = VehicleState("muv1", "m", 1, 0, Phase.WAITING, Point(60, 0), path=(Point(60, 0),), partner="uav1")
OTHER = VehicleState("uav2", "m", 1, 0, Phase.WAITING, Point(60, 15))
ME = VehicleState("uav1", "m", 1, 0, Phase.WAITING, Point(61, 0))


def view(*states, spares=None):
    peers = Peers(Policy())
    for state in states:
        peers.hear(0, state)
    return Docking(site(spares=spares), "uav1", Policy(), peers)


@pytest.mark.parametrize(
    ("muv", "other", "now", "deck"),
    [
        (MUV, OTHER, 0, (60, 0)),
        (replace(MUV, position=Point(52, 0)), OTHER, 0, (52, 0)),
        (MUV, OTHER, 4, None),
        (replace(MUV, phase=Phase.DRIVING), OTHER, 0, None),
        (replace(MUV, partner="uav2"), OTHER, 0, None),
        (replace(MUV, position=Point(90, 0), path=(Point(90, 0),)), OTHER, 0, None),
        (MUV, replace(OTHER, position=Point(60, 1)), 0, None),
    ],
    ids=["ready", "off its mark", "silent", "driving", "for another", "at another swap", "occupied"],
)
def test_a_deck_is_offered_only_by_a_muv_that_stands_free_for_this_swap(muv, other, now, deck):
    assert view(muv, other).deck(now, swap(60, "muv1")) == deck


def test_silence_does_not_end_a_swap_but_a_report_from_elsewhere_does():
    stations = view(replace(MUV, position=Point(80, 0)))
    assert stations.has_left(0, "muv1", Point(60, 0)) and not stations.has_left(4, "muv1", Point(60, 0))


def test_a_muv_is_not_asked_for_a_battery_that_it_does_not_have():
    served = replace(OTHER, swap_log=(SwapRecord("uav2", "muv1", Point(9, 0), 0, 5),))
    assert [view(MUV, served, spares=spares).hosts(ME) for spares in (1, 2)] == [[], ["muv1"]]


@pytest.mark.parametrize("separation", [0, 5])
@pytest.mark.parametrize("start", [1, 56], ids=["from afar", "from nearer than it can drive"])
def test_a_muv_that_stops_short_outside_the_fence_closes_up(separation, start):
    slit = [(-50, -50), (45, -50), (45, 20), (59, 20), (59, -50), (250, -50), (250, 80), (-50, 80)]
    crew = Crew(replace(site(separation), geofence=slit), Faults(muv_offset=7))
    crew.world.muvs["muv1"].command(0, Command(-1, Action.DRIVE, (Point(start, 0),)))
    crew.world.muvs["muv1"].advance(60)
    crew.world.muvs["muv1"].time = 0
    crew.assign(uav1=[swap(60, "muv1")], muv1=[swap(60, "uav1")])
    crew.finish()
    assert crew.state("uav1").swaps == 1 and crew.world.outside_fence == 0


def test_a_full_uav_steps_off_the_deck_for_a_swap_that_is_planned_a_little_further_on():
    crew = Crew(site())
    crew.assign(uav1=[swap(60, "muv1"), swap(70, "muv1", 1)], muv1=[swap(60, "uav1"), swap(70, "uav1", 1)])
    crew.finish()
    assert [made.position for made in crew.state("uav1").swap_log] == [(60, 0), (70, 0)]


def test_it_closes_up_at_a_hairpin_too():
    slit = [(-50, -50), (45, -50), (45, 40), (59, 40), (59, -50), (250, -50), (250, 80), (-50, 80)]
    scenario = replace(site(), road=[(0, 0), (60, 0), (0, -30)], geofence=slit)
    crew = Crew(scenario, Faults(muv_offset=5))
    crew.assign(uav1=[swap(60, "muv1")], muv1=[swap(60, "uav1")])
    crew.finish()
    assert crew.state("uav1").swaps == 1 and crew.world.outside_fence == 0


@pytest.mark.parametrize("last_heard", [Phase.LANDING, Phase.SWAPPING])
def test_nobody_lands_on_the_base_while_a_silent_uav_may_be_there(last_heard):
    crew = Crew(site(muvs=0))
    crew.assign(uav1=[collect(40, 0), swap(0, "base"), collect(0, 9000, 1)], uav2=[collect(250, 0), swap(0, "base")])
    crew.run_until(lambda: crew.state("uav1").phase is last_heard)
    crew.cut = {"uav1"}
    crew.run_until(lambda: crew.state("uav2").landed)
    assert crew.state("uav1").position == (0, 0) and math.dist(crew.state("uav2").position, (0, 0)) >= 4


def test_two_that_stand_on_one_spot_do_not_wait_for_each_other():
    stations = view(replace(OTHER, position=Point(0, 1)))
    assert [stations.deck(0, swap(0, "base"), Point(0, y)) for y in (0, 9)] == [(0, 0), None]


@pytest.mark.parametrize("separation", [0, 5])
def test_a_muv_that_stops_outside_the_fence_within_reach_of_a_landed_uav_serves_it_there(separation):
    slit = [(-50, -50), (45, -50), (45, 20), (59, 20), (59, -50), (250, -50), (250, 80), (-50, 80)]
    peers = Peers(Policy())
    peers.hear(0, replace(MUV, position=Point(58.5, 0), path=()))
    stations = Docking(replace(site(separation), geofence=slit), "uav1", Policy(), peers)
    places = (Point(60, 0), Point(60, 9), None)
    assert [stations.deck(0, swap(60, "muv1"), place) for place in places] == [(58.5, 0), None, None]


@pytest.mark.parametrize(("patience", "landings"), [(3, 2), (20, 1)])
def test_a_uav_hovers_for_a_muv_that_is_a_little_late_only_if_the_policy_says_so(patience, landings):
    crew = Crew(replace(site(), muv=Muv(speed=5)), policy=Policy(hover_for_muv=patience))
    crew.assign(uav1=[swap(150, "muv1")], muv1=[swap(150, "uav1")])
    landed = []
    crew.run_until(lambda: landed.append(crew.state("uav1").landed) or crew.state("uav1").phase is Phase.SWAPPING)
    assert sum(after and not before for before, after in pairwise(landed)) == landings


@pytest.mark.parametrize(("phase", "shut_in"), [(Phase.HOLDING, True), (Phase.TAKING_OFF, False)])
def test_a_uav_that_waits_in_the_air_over_a_deck_is_shut_in_by_one_above(phase, shut_in):
    peers = Peers(Policy())
    peers.hear(0, VehicleState("uav2", "m", 1, 0, phase, Point(60, 0), 1.5, landed=False))
    docking = Docking(site(), "uav1", Policy(), peers)
    assert (docking.shuts_someone_in(0, Point(60, 0)), docking.shuts_someone_in(0, Point(90, 0))) == (shut_in, False)
