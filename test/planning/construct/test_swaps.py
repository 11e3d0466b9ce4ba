import inspect
import math
import pickle
import re
from dataclasses import replace

import pytest

from musm_planner.model.check import check
from musm_planner.model.errors import InfeasibleError
from musm_planner.model.fleet import initial_state
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Muv, Uav
from musm_planner.model.schedule.timeline import timeline
from musm_planner.planning import PlanOptions, plan
from musm_planner.planning.construct.swaps import NoRoomError, with_swaps
from musm_planner.planning.options import METHODS
from support.baselines import field, greedy, kinds, scattered, swapped, tight_mission, with_uavs

ROAD = [(0, 0), (3000, 0)]
BENT_ROAD = [(0, 0), (250, 250), (750, 250), (750, 750), (250, 750)]
ONE = Uav(count=1)


def places(vehicle):
    return [(round(stop.x), round(stop.y)) for stop in vehicle.swaps]


def test_the_swap_is_at_the_road_point_nearest_the_last_stop_that_kept_the_threshold():
    # A battery flies 3010 m, of which the threshold keeps 301 m. The third sensor is 2805 m along the route.
    scenario = field((1000, 100), (1900, 100), (1000, 50), road=ROAD, uav=ONE)
    (uav,) = swapped(scenario, {"uav1": ["s1", "s2", "s3"]}).uavs
    assert (kinds(uav), places(uav)) == ("dccscr", [(1900, 0)])


def test_it_swaps_early_when_the_threshold_would_not_reach_the_road():
    # The second sensor would leave 1350 J, above the threshold, but is 3000 J from the road.
    scenario = field((1500, 0), (870, 900), road=ROAD, uav=ONE)
    (uav,) = swapped(scenario, {"uav1": ["s1", "s2"]}).uavs
    assert kinds(uav) == "dcscr"


def test_it_swaps_before_a_last_leg_that_is_too_long():
    (uav,) = swapped(field((2000, 100), road=ROAD, uav=ONE), {"uav1": ["s1"]}).uavs
    assert (kinds(uav), places(uav)) == ("dcsr", [(2000, 0)])


def test_it_hops_along_the_road_to_a_sensor_several_batteries_away():
    (uav,) = greedy(field((10_000, 200), road=[(0, 0), (10_000, 0)], uav=ONE)).uavs
    assert kinds(uav) == "dssscsssr"


def test_a_hop_cuts_across_a_bend():
    hairpin = [(0, 0), (20_000, 0), (20_000, 2500), (0, 2500)]
    (uav,) = greedy(field((0, 3500), road=hairpin, uav=ONE)).uavs
    assert places(uav) == [(0, 2500), (0, 2500)]


def test_hops_take_the_short_way_round_a_loop():
    loop = [(0, 0), (9000, 0), (9000, 9000), (0, 9000), (0, 0)]
    (uav,) = greedy(field((-100, 8000), road=loop, uav=ONE)).uavs
    assert all(x == 0 for x, _ in places(uav))


@pytest.mark.parametrize("spares", [None, 0])
def test_a_hover_point_with_more_data_than_a_battery_is_split(spares):
    # Each upload takes 2260 J, so three fit in a sortie.
    result = greedy(field(*[(100, 100)] * 8, kb=300_000, road=ROAD, muv=Muv(spare_batteries=spares)))
    assert max(len(stop.sensors) for uav in result.uavs for stop in uav.stops) <= 3


def test_with_no_muv_swaps_are_at_the_base():
    result = greedy(field(*scattered(60), road=BENT_ROAD, muv=Muv(count=0)))
    assert {place for uav in result.uavs for place in places(uav)} == {(0, 0)}


def test_the_waiting_uav_with_the_oldest_data_is_served_first():
    scenario = field(road=[(0, 0), (9000, 0)])
    state = replace(initial_state(scenario), time=500.0)
    down = [
        {"position": Point(x, 0), "energy": 10.0, "ready": 500.0, "aboard": {f"s{x}": stamp}}
        for x, stamp in ((1000, 400.0), (2000, 100.0), (1500, 300.0))
    ]
    state = with_uavs(replace(state, muvs=(replace(state.muvs[0], ready=500.0),)), *down)
    assert [stop.partner for stop in swapped(scenario, {}, state).muvs[0].swaps] == ["uav2", "uav3", "uav1"]


def test_two_muvs_share_the_work_and_an_empty_one_serves_nobody():
    scenario = field((2000, 0), (-2000, 0), road=[(-3000, 0), (3000, 0)], base=(0, 0), muv=Muv(count=2))
    routes, state = {"uav1": ["s1"], "uav2": ["s2"]}, initial_state(scenario)
    assert [len(muv.swaps) for muv in swapped(scenario, routes).muvs] == [1, 1]
    state = replace(state, muvs=(replace(state.muvs[0], spares=0), state.muvs[1]))
    assert [len(muv.swaps) for muv in swapped(scenario, routes, state).muvs] == [0, 2]


def test_a_stop_that_a_thirsty_uav_cannot_serve_changes_hands():
    scenario = field((500, 1400), (600, 100), road=ROAD, uav=Uav(count=2))
    result = swapped(scenario, {"uav1": ["s1", "s2"]}, with_uavs(initial_state(scenario), {"drain": 1.5}))
    assert [[stop.sensors for stop in uav.stops if stop.sensors] for uav in result.uavs] == [[("s2",)], [("s1",)]]


def test_sensors_by_a_base_far_from_the_road_are_served_on_the_way_out_and_home():
    near_base, near_road = [(0, 2000), (300, 2200), (-300, 2200)], [(2500, 100), (2800, 900)]
    scenario = field(*near_base, *near_road, base=(0, 2400), road=ROAD, uav=ONE)
    (uav,) = swapped(scenario, {"uav1": ["s4", "s2", "s1", "s5", "s3"]}).uavs
    assert re.fullmatch("dc+s.*sc+r", kinds(uav))


def test_sensors_that_each_need_a_whole_uav_are_refused_only_when_the_uavs_run_out():
    behind = [(-1300, 2900), (1300, 2900)]
    assert greedy(field(*behind, base=(0, 2400), road=ROAD, uav=Uav(count=2))).swap_count == 0
    with pytest.raises(InfeasibleError, match="only a UAV's first or last flight") as raised:
        greedy(field(*behind, base=(0, 2400), road=ROAD, uav=ONE))
    assert len(raised.value.sensors) == 1


def test_the_last_spare_goes_to_the_uav_with_most_data_and_the_other_is_named():
    scenario = field(road=ROAD, uav=Uav(count=2), muv=Muv(spare_batteries=1))
    far_out = {"position": Point(2000, 0), "energy": 2000.0}
    state = with_uavs(initial_state(scenario), {**far_out, "aboard": {"a": 0}}, {**far_out, "aboard": {"b": 0, "c": 0}})
    with pytest.raises(InfeasibleError, match="uav1 needs 1 swap to get home") as raised:
        swapped(scenario, {}, state)
    assert raised.value.uavs == ("uav1",)


def test_routes_are_remade_to_fit_the_spares():
    scenario = field(*scattered(150), road=BENT_ROAD)
    assert greedy(scenario).swap_count >= 3
    assert greedy(replace(scenario, muv=Muv(spare_batteries=1))).swap_count <= 1


def test_what_did_fit_can_be_flown_without_packing_it_again(monkeypatch):
    scenario = field(*scattered(40), road=BENT_ROAD, uav=Uav(count=2, battery=5000), muv=Muv(spare_batteries=1))
    with pytest.raises(NoRoomError) as raised:
        greedy(scenario)
    fitted = raised.value.fitted
    served = tuple(name for stops in fitted.values() for stop in stops for name in stop.sensors)
    assert sorted([*served, *raised.value.sensors]) == sorted(scenario.sensor_by_id)
    state = replace(initial_state(scenario), sensors=served)
    monkeypatch.setattr(f"{with_swaps.__module__}.repack", lambda *_: pytest.fail("it was packed again"))
    itinerary = with_swaps(scenario, state, fitted)
    assert check(scenario, timeline(scenario, state, itinerary), state).legal


@pytest.mark.parametrize("method", METHODS)
def test_a_caller_can_break_off_a_packing(method):
    def break_off(progress):
        if any(frame.function == "repack" for frame in inspect.stack(0)):
            raise KeyboardInterrupt

    scenario = field(*scattered(40), road=BENT_ROAD, uav=Uav(count=2, battery=5000), muv=Muv(spare_batteries=1))
    with pytest.raises(KeyboardInterrupt):
        plan(scenario, PlanOptions(method, iterations=1, workers=1), on_progress=break_off)


@pytest.mark.parametrize("muvs", [0, 2])
def test_too_few_spares_are_refused_with_a_number_that_does(muvs):
    scenario = field(*scattered(40, 600), road=BENT_ROAD, uav=Uav(count=1, battery=7000 - 2000 * muvs))
    with pytest.raises(InfeasibleError, match="too few spare batteries") as raised:
        greedy(replace(scenario, uav=replace(scenario.uav, speed=10), muv=Muv(count=muvs, spare_batteries=1)))
    enough = int(re.search(r"(\d+) (on each MUV|at the base) would do", str(raised.value))[1])
    assert 0 < len(raised.value.sensors) < 40
    from_a_worker = pickle.loads(pickle.dumps(raised.value))
    assert (str(from_a_worker), from_a_worker.sensors) == (str(raised.value), raised.value.sensors)
    assert greedy(replace(scenario, uav=replace(scenario.uav, speed=10), muv=Muv(count=muvs, spare_batteries=enough)))


def comb(gap):
    """Two teeth, `gap` apart, joined 600 m south of a road that crosses both."""
    far = 200 + gap
    return [
        (-100, -800),
        (far + 2000, -800),
        (far + 2000, 100),
        (far, 100),
        (far, -600),
        (200, -600),
        (200, 100),
        (-100, 100),
    ]


def test_it_flies_round_a_gap_that_the_fence_cuts_in_the_road():
    (uav,) = greedy(field((3000, 50), road=[(0, 0), (5000, 0)], geofence=comb(1500), uav=ONE)).uavs
    assert (1701, 0) in places(uav) and "vv" in kinds(uav)


def test_road_beyond_a_gap_that_no_battery_bridges_is_no_use():
    with pytest.raises(InfeasibleError, match="from the nearest road that it can land on"):
        greedy(field((3000, 50), road=[(0, 0), (5000, 0)], geofence=comb(2500), uav=ONE))


@pytest.mark.parametrize("seed", range(60))
def test_any_mission_gets_a_legal_plan_or_a_refusal_with_a_cause(seed):
    scenario, state = tight_mission(seed)
    try:
        result = plan(scenario, PlanOptions(("greedy", "paper")[seed % 2], iterations=2, allow_partial=True), state)
    except InfeasibleError as error:
        assert error.uavs or (error.sensors and "first or last flight" in str(error)), str(error)
    else:
        assert math.isfinite(result.metrics.average_aoi)
