"""Each fault takes effect in the simulated world as its flag says."""

import pytest

from musm_planner.backends.sim.world import World
from musm_planner.mission.faults import Faults
from musm_planner.mission.vehicle import Action, Command
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario, Sensor, Uav
from support.missions import field, mission

SCENARIO = Scenario([Sensor("s", 100, 0)], road=[(0, 0), (100, 0), (100, 100)], uav=Uav(count=1, battery=10_000))
HOVER = Command(1, Action.FLY, (), 50)
DRIVE = Command(1, Action.DRIVE, (Point(100, 0), Point(100, 2)))


def error_of_gauge(world, time):
    world.advance(time)
    return world.telemetry("uav1").energy - world.uavs["uav1"].energy


def swap(world, number):
    for command in (Command(number, Action.LAND, (Point(0, 0),), 50), Command(number + 1, Action.REFILL)):
        world.command("uav1", command)
        world.advance(world.next_event())


def test_spares_come_in_order_and_the_rest_are_full():
    world, held = World(SCENARIO, Faults(spares=(0.9, 0.15))), []
    for number in (1, 3, 5):
        swap(world, number)
        held.append(world.telemetry("uav1").energy)
    assert held == [9000, 1500, 10_000]


def test_a_gauge_steps_recovers_and_starts_afresh_with_the_next_battery():
    world = World(SCENARIO, Faults(gauge_step=(("uav1", 10, 0.1), ("uav1", 20, -0.06))))
    world.command("uav1", HOVER)
    assert [error_of_gauge(world, time) for time in (9, 11, 21)] == pytest.approx([0, -1000, -400])
    swap(world, 2)
    assert error_of_gauge(world, 30) == 0


def test_a_gauge_sags_only_in_the_air():
    world = World(SCENARIO, Faults(gauge_sag=0.05))
    assert error_of_gauge(world, 1) == 0
    world.command("uav1", HOVER)
    assert error_of_gauge(world, 5) == pytest.approx(-500)


def test_a_coarse_gauge_rounds_down():
    world = World(SCENARIO, Faults(gauge_resolution=0.05))
    world.command("uav1", HOVER)
    world.advance(10)  # at 56.29 W
    assert world.telemetry("uav1").energy == 9000


def test_a_late_vehicle_stands_unarmed_and_then_sets_off():
    world = World(SCENARIO, Faults(late_start=(("muv1", 30),)))
    world.command("muv1", DRIVE)
    assert world.next_event() == 30
    world.advance(29)
    assert (world.telemetry("muv1").position, world.telemetry("muv1").armed) == ((0, 0), False)
    world.advance(30)
    world.advance(35)
    assert (world.telemetry("muv1").position, world.telemetry("muv1").armed) == (pytest.approx((50, 0)), True)


def test_a_muv_stops_short_along_its_way_and_says_that_it_has_arrived():
    world = World(SCENARIO, Faults(muv_offset=5))
    world.command("muv1", DRIVE)
    world.advance(60)
    assert (world.telemetry("muv1").position, world.telemetry("muv1").completed) == ((97, 0), 1)


def test_a_cut_radio_is_silent_for_just_that_while():
    simulation = mission(field(sensors=10), Faults(cut=(("uav1", 5, 9),)))
    simulation.run(until=8.9)
    assert {name: round(state.time) <= 5 for name, state in simulation.coordinator.states.items()} == {
        "uav1": True,
        "uav2": False,
        "muv1": False,
    }
    simulation.run(until=10)
    assert simulation.coordinator.states["uav1"].time > 9


def test_a_backend_refuses_what_it_cannot_play():
    Faults(cut=(("uav1", 5, 9),), drain=1.2).check_backend("gazebo")
    with pytest.raises(InputError, match="gazebo backend cannot play --gauge-sag, --muv-offset"):
        Faults(gauge_sag=0.1, muv_offset=2).check_backend("gazebo")
