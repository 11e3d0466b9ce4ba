"""The autopilot's own failsafes: read before the start, named if they would get in the way, and kept from firing."""

import math
import re
from dataclasses import replace

import pytest

from musm_planner.backends.mavlink.protocol.wire import mavlink
from musm_planner.backends.mavlink.settings import MavlinkSettings
from musm_planner.mission.vehicle import Action
from musm_planner.model.scenario import with_settings
from support.mavlink import FIELD, KINDS, SETTINGS, Bench

# The road ends 283 m from the base, and the UAV flies at 20 m. The stand-ins' packs hold 5000 mAh, from 14 to 16.8 V.
GUARDED = with_settings(FIELD, {"uav.reserve": 2000})
SHORT_LINKS = replace(SETTINGS, link_range=200.0)

WRONG = [
    ("px4", {"COM_FLTT_LOW_ACT": 3}, "set COM_FLTT_LOW_ACT to 1"),
    ("px4", {"COM_LOW_BAT_ACT": 0}, "set COM_LOW_BAT_ACT to 2 or 3"),
    (
        "px4",
        {"BAT_CRIT_THR": 0.15},
        "BAT_CRIT_THR is 0.15, above the plan's reserve: set it to 0.1 or less, or uav.reserve to 3000 or more",
    ),
    ("px4", {"BAT1_CAPACITY": -1.0}, "from the voltage alone: set BAT1_CAPACITY"),
    ("px4", {"COM_FLT_TIME_MAX": 60}, "set COM_FLT_TIME_MAX"),
    ("px4", {"COM_OBL_RC_ACT": 0}, "set COM_OBL_RC_ACT to 5"),
    ("px4", {"COM_OF_LOSS_T": 5.0}, "fly on for 5 s if the companion died: set COM_OF_LOSS_T to 1"),
    ("px4", {"COM_RC_OVERRIDE": 1}, "set COM_RC_OVERRIDE to 3"),
    ("px4", {"COM_HOME_EN": 0}, "set COM_HOME_EN to 1"),
    ("px4", {"GF_MAX_HOR_DIST": 250.0}, "GF_MAX_HOR_DIST is 250, but it may go 303 m from home"),
    ("px4", {"GF_MAX_VER_DIST": 22.0}, "GF_MAX_VER_DIST is 22, but it may go 25 m above home"),
    ("ardupilot", {"BATT_LOW_MAH": 1000}, "set it to 500 or less, or uav.reserve to 4000 or more"),
    ("ardupilot", {"BATT_CRT_VOLT": 14.7}, "BATT_CRT_VOLT is 14.7, above the plan's reserve: set it to 14.2 or less"),
    ("ardupilot", {"BATT_FS_CRT_ACT": 0}, "set BATT_FS_CRT_ACT to 1"),
    ("ardupilot", {"GUID_TIMEOUT": 3.0}, "set GUID_TIMEOUT to 1"),
    ("ardupilot", {"FENCE_ENABLE": 1}, "FENCE_RADIUS is 300, but it may go 303 m from home"),
    ("ardupilot", {"FENCE_ENABLE": 1, "FENCE_TYPE": 1, "FENCE_ALT_MAX": 20.0}, "it may go 25 m above home"),
    ("rover", {"FENCE_ENABLE": 1}, "FENCE_RADIUS is 300"),
    ("rover", {"WP_RADIUS": 3.0}, "set WP_RADIUS to 2 or less"),
    ("rover", {"OA_TYPE": 1}, "set OA_TYPE to 0"),
]


def bench_of(kind, settings=SETTINGS, **parameters):
    bench = Bench(*(("ardupilot", "muv1") if kind == "rover" else (kind,)), settings=settings, scenario=GUARDED)
    bench.firmware.parameters.update(parameters)
    return bench


@pytest.mark.parametrize(("kind", "parameters", "words"), WRONG)
def test_a_parameter_in_the_way_is_named_with_its_value_and_a_mend_is_seen(kind, parameters, words):
    good = dict(bench_of(kind).firmware.parameters)
    bench = bench_of(kind, **parameters)
    telemetry = bench.wait(9)
    assert not telemetry.ready and words in telemetry.problem and ";" not in telemetry.problem
    bench.firmware.parameters.update(good)
    assert bench.wait(4).ready
    assert "PARAM_SET" not in {each.get_type() for each in bench.cable.sent}


@pytest.mark.parametrize(
    ("kind", "guards", "mends"),
    [
        ("px4", {"NAV_DLL_ACT": 2}, {"COM_RCL_EXCEPT": "6", "NAV_DLL_ACT": "0"}),
        ("ardupilot", {"FS_GCS_ENABLE": 1}, {"FS_OPTIONS": "20", "FS_GCS_ENABLE": "0"}),
        ("rover", {}, {"FS_THR_ENABLE": "0"}),
    ],
)
def test_link_loss_failsafes_count_only_beyond_the_links_range(kind, guards, mends):
    assert bench_of(kind, replace(SETTINGS, link_range=400.0), **guards).wait(9).ready
    bench = bench_of(kind, SHORT_LINKS, **guards)
    assert dict(re.findall(r"set (\w+) to (\d+)", bench.wait(9).problem)) == mends
    bench.firmware.parameters.update({name: int(value) for name, value in mends.items()})
    assert bench.wait(4).ready


def test_a_parameter_that_this_firmware_lacks_is_no_obstacle_but_having_none_is():
    lean, mute = bench_of("ardupilot"), bench_of("ardupilot")
    del lean.firmware.parameters["FENCE_ENABLE"]
    mute.firmware.parameters.clear()
    assert lean.wait(15).ready
    assert "does not give its parameters" in mute.wait(15).problem


def test_lost_answers_do_not_hide_a_parameter():
    for seed in range(5):
        bench = Bench("px4", packet_loss=0.3, seed=seed)
        bench.firmware.parameters["COM_FLTT_LOW_ACT"] = 3
        assert not any(bench.wait(0.5).ready for _ in range(50))


def test_px4_1_14_is_refused():
    bench = bench_of("px4")
    bench.firmware.version = (1, 14, 3)
    assert bench.wait(9).problem == "PX4 1.14.3 is too old: it must be 1.15 or later"


@pytest.mark.parametrize("kind", KINDS)
def test_a_real_autopilot_is_never_taken_for_a_simulated_one(kind):
    assert (
        "a real battery must never be taken for full" in bench_of(kind, replace(SETTINGS, sitl=True)).wait(15).problem
    )


def test_px4s_simulated_battery_must_drain_as_the_scenarios_does():
    bench = bench_of("px4", replace(SETTINGS, sitl=True), SIM_BAT_DRAIN=60.0, SIM_BAT_MIN_PCT=50.0)
    problem = bench.wait(9).problem
    assert "set SIM_BAT_MIN_PCT to 0" in problem
    seconds = float(re.search(r"set SIM_BAT_DRAIN to (\d+)", problem)[1])
    bench.firmware.parameters.update(SIM_BAT_DRAIN=seconds, SIM_BAT_MIN_PCT=0.0)
    assert bench.wait(4).ready


@pytest.mark.parametrize("kind", KINDS)
def test_after_a_hot_swap_the_autopilots_count_does_not_end_the_next_sortie(kind):
    bench = Bench(kind, scenario=with_settings(FIELD, {"uav.battery": 8000, "uav.reserve": 800})).start()
    for target in ((750, 0), (0, 0)):
        bench.do(Action.LAND, target)
        assert not bench.telemetry.overridden and bench.body.charge < 0.45
        bench.body.joules = 8000
        assert bench.do(Action.REFILL).energy == pytest.approx(8000, abs=80)
        assert bench.firmware.counted_charge > 0.98


def test_ardupilot_is_told_of_a_weak_pack_that_a_restart_made_it_call_full():
    bench = bench_of("ardupilot").start()
    bench.body.joules = 12_000
    bench.unit.power_off(5)
    bench.do(Action.REFILL)
    assert bench.firmware.counted_charge == pytest.approx(0.6, abs=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_with_no_voltages_to_go_by_a_pack_is_never_called_full(kind):
    bench = bench_of(kind, MavlinkSettings()).start()
    bench.do(Action.LAND, (100, 0))
    before, bench.body.joules = bench.body.joules, 20_000
    bench.cable.sent.clear()
    assert bench.do(Action.REFILL).energy == pytest.approx(before, abs=200)
    assert not bench.cable.orders


def test_a_simulated_arducopter_is_refilled_at_a_swap_and_at_no_other_landing():
    bench = bench_of("ardupilot", MavlinkSettings(sitl=True), SIM_BATT_VOLTAGE=12.6).start()
    assert bench.do(Action.LAND, (100, 0)).energy < 18_000
    assert bench.do(Action.REFILL).energy == 20_000


@pytest.mark.parametrize(("set_up", "deck", "precise"), [(1, "muv1", True), (1, "", False), (0, "muv1", False)])
def test_px4_lands_by_precision_on_a_deck_where_that_is_set_up(set_up, deck, precise):
    bench = bench_of("px4", RTL_PLD_MD=set_up).start()
    bench.give(Action.LAND, (40, 0))
    bench.goal = replace(bench.goal, deck=deck)
    bench.until(lambda: bench.body.position.x > 39 and bench.height < 10)
    assert bench.firmware.mode == (bench.firmware.PRECISION_LAND if precise else bench.firmware.LAND)
    assert not bench.finish().overridden
    assert not bench.do(Action.FLY, (80, 0)).overridden


def test_setpoints_that_arducopters_fence_drops_are_not_believed():
    bench = Bench("ardupilot").start()
    bench.firmware.fence_radius = 100
    bench.give(Action.FLY, (400, 0))
    telemetry = bench.wait(40)
    assert telemetry.completed != bench.goal.id
    assert "does not keep up with its setpoints" in telemetry.problem


def test_arducopter_is_given_the_acceleration_in_the_only_message_that_keeps_it():
    setpoints = Bench("ardupilot").cruise().cable.setpoints
    assert {each.get_msgId() for each in setpoints} == {mavlink.MAVLINK_MSG_ID_SET_POSITION_TARGET_LOCAL_NED}
    assert max(math.hypot(each.afx, each.afy) for each in setpoints) == pytest.approx(2.5)
