"""A repair keeps the routes, fits in orphans, and places the swaps anew."""

from dataclasses import replace

import pytest

from musm_planner.model.check import check
from musm_planner.model.errors import InfeasibleError
from musm_planner.model.fleet import initial_state, without_vehicles
from musm_planner.model.itinerary import Collect, Swap, stops_among
from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav
from musm_planner.model.schedule.timeline import timeline
from musm_planner.planning.construct.repair import repaired

EAST = [Sensor(f"e{n}", 300 * n, 60) for n in (1, 2, 3)]
NORTH = [Sensor(f"n{n}", 60, 300 * n) for n in (1, 2, 3)]
FIELD = Scenario([*EAST, *NORTH], road=[(0, 0), (500, 500)], uav=Uav(count=2, battery=8000))
"""Each arm is 1.8 km there and back, or 6000 of a battery's 8000 J."""


def route(sensors):
    return [Collect(sensor.position, (sensor.id,)) for sensor in sensors]


def mend(routes, scenario=FIELD, drain=1.0, retired=(), **changes):
    """Each UAV's sensors in order, and the number of swaps. Every repair must be legal."""
    state = replace(initial_state(scenario), **changes)
    state = replace(state, uavs=tuple(replace(uav, drain=drain) for uav in state.uavs))
    itinerary = repaired(scenario, state, without_vehicles(state, retired), routes, lambda: None)
    assert check(scenario, timeline(scenario, state, itinerary), state).legal
    served = [[name for stop in stops_among(visits) for name in stop.sensors] for visits in itinerary.routes.values()]
    return [" ".join(names) for names in served], len(itinerary.services)


def test_the_order_is_kept_and_a_swap_that_is_not_needed_goes():
    routes = {"uav1": [Swap(100), *route(EAST[::-1])], "uav2": route(NORTH)}
    assert mend(routes) == (["e3 e2 e1", "n1 n2 n3"], 0)


def test_a_heavier_drain_adds_swaps_and_moves_no_sensor():
    served, swaps = mend({"uav1": route(EAST), "uav2": route(NORTH)}, drain=1.8)
    assert served == ["e1 e2 e3", "n1 n2 n3"] and swaps >= 2


def test_a_sensor_that_is_no_longer_wanted_is_passed_by():
    served, _ = mend({"uav1": route(EAST), "uav2": route(NORTH)}, sensors=("e1", "e3", "n2"))
    assert served == ["e1 e3", "n2"]


def test_an_orphan_goes_where_it_is_no_detour():
    served, _ = mend({"uav1": route(EAST[::2]), "uav2": route(NORTH[::2])})
    assert served == ["e1 e2 e3", "n1 n2 n3"]


def test_a_retired_uav_gets_no_orphan():
    served, swaps = mend({"uav1": route(EAST)}, retired=["uav2"])
    assert sorted(served[0].split()) == ["e1", "e2", "e3", "n1", "n2", "n3"] and served[1] == "" and swaps >= 1


def test_with_too_few_spares_it_names_the_sensors_that_do_not_fit():
    scenario = replace(FIELD, uav=replace(FIELD.uav, count=1), muv=Muv(spare_batteries=0))
    with pytest.raises(InfeasibleError) as refusal:
        mend({"uav1": route([*EAST, *NORTH[::-1]])}, scenario)
    left = tuple(sensor.id for sensor in scenario.sensors if sensor.id not in refusal.value.sensors)
    assert 3 <= len(left) < 6
    assert mend({"uav1": route([*EAST, *NORTH[::-1]])}, scenario, sensors=left)[1] == 0


@pytest.mark.parametrize(("energy", "before_the_swap"), [(11_500, 2), (9000, 1)])
def test_a_planned_swap_keeps_its_place_on_the_road_and_comes_sooner_if_it_must(energy, before_the_swap):
    # A metre takes 10 J. The swap is 300 m past the road's nearest point to any sensor.
    uav = Uav(count=1, speed=10, power_table=((0, 100),), battery=20_000, threshold=0)
    scenario = Scenario(
        [Sensor(name, 100, y, kb=0) for name, y in zip("abc", (100, 500, 650), strict=True)],
        road=[(0, 0), (400, 0)],
        uav=uav,
    )
    a, b, c = (Collect(sensor.position, (sensor.id,)) for sensor in scenario.sensors)
    state = initial_state(scenario)
    state = replace(state, uavs=(replace(state.uavs[0], energy=energy),))
    visits = repaired(scenario, state, state, {"uav1": [a, b, Swap(400), c]}, lambda: None).routes["uav1"]
    assert visits.index(Swap(400)) == before_the_swap
