"""Joules from each set of BATTERY_STATUS fields that an autopilot may fill. Values are worked out by hand."""

import pytest

from musm_planner.backends.mavlink.battery import EnergyGauge, VoltageRange
from musm_planner.backends.mavlink.protocol.wire import mavlink

PACK = VoltageRange(20.0, 25.0)


def feed(gauge, now, *, armed=True, cells=(), centiamperes=-1, mah=-1, hectojoules=-1, percent=-1, rounds_down=False):
    voltages = [*cells, *[65535] * 10][:10]
    extension = [*cells[10:], 0, 0, 0, 0][:4]
    message = mavlink.MAVLink_battery_status_message(
        0, 0, 0, 32767, voltages, centiamperes, mah, hectojoules, percent, voltages_ext=extension
    )
    gauge.update(message, now, armed=armed, rounds_down=rounds_down)
    return gauge.joules(now)


@pytest.mark.parametrize(
    ("at_rest", "later", "expected"),
    [
        ({"percent": 100}, {"percent": 73}, 73_000),
        ({"hectojoules": 0}, {"hectojoules": 120}, 88_000),
        ({"mah": 0, "cells": [25_000]}, {"mah": 100, "cells": [20_000]}, 100_000 - 0.1 * 3600 * 20),
        ({"percent": 50}, {"percent": 50, "cells": [4000] * 6, "centiamperes": 1000}, 50_000 - 24 * 10),
        ({"percent": 50}, {"percent": 50, "cells": [4000] * 12, "centiamperes": 1000}, 50_000 - 48 * 10),
    ],
    ids=["percent", "energy", "charge", "current", "twelve cells"],
)
def test_whichever_fields_are_known(at_rest, later, expected):
    gauge = EnergyGauge(100_000, 300)
    feed(gauge, 0, armed=False, **at_rest)
    assert feed(gauge, 1, **later) == pytest.approx(expected)


def test_voltage_alone_needs_its_range_and_never_rises_in_flight():
    blind = EnergyGauge(100_000, 300)
    feed(blind, 0, armed=False, cells=[24_000])
    assert blind.read_at < 0
    gauge = EnergyGauge(100_000, 300, PACK)
    assert feed(gauge, 0, armed=False, cells=[24_000]) == pytest.approx(80_000)
    assert feed(gauge, 1, cells=[23_000]) == pytest.approx(60_000)
    assert feed(gauge, 2, cells=[23_500]) == pytest.approx(60_000)


def test_the_percentage_holds_a_current_sensor_that_reads_low():
    gauge = EnergyGauge(100_000, 300)
    feed(gauge, 0, armed=False, percent=100)
    assert feed(gauge, 1, percent=90, cells=[24_000], centiamperes=100) == pytest.approx(90_500)


def test_a_truncated_percentage_means_the_middle_of_its_step():
    assert feed(EnergyGauge(100_000, 300), 0, armed=False, percent=41, rounds_down=True) == pytest.approx(41_500)


def test_the_resting_voltage_overrules_a_count_that_began_at_boot():
    gauge = EnergyGauge(100_000, 300, PACK)
    assert feed(gauge, 0, armed=False, percent=100, cells=[24_950]) == pytest.approx(100_000)
    assert feed(gauge, 1, armed=False, percent=100, cells=[23_000]) == pytest.approx(60_000)
    assert feed(gauge, 2, percent=90, cells=[21_000]) == pytest.approx(50_000)


def test_a_hot_swap_outlasts_a_count_that_has_run_out():
    gauge = EnergyGauge(100_000, 300, PACK)
    assert feed(gauge, 0, armed=False, percent=5, hectojoules=950, cells=[25_000]) == pytest.approx(100_000)
    assert feed(gauge, 90, percent=0, hectojoules=1250, cells=[23_000]) == pytest.approx(70_000)


def test_energy_goes_on_falling_when_the_readings_stop_in_flight():
    gauge = EnergyGauge(100_000, 300)
    feed(gauge, 0, armed=False, percent=80)
    assert gauge.joules(100) == 80_000
    feed(gauge, 100, percent=80)
    assert feed(gauge, 110) == pytest.approx(77_000)
