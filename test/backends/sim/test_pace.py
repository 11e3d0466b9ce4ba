"""What a MUV learns of its own speed."""

import pytest

from musm_planner.mission.onboard.meters import PaceMeter
from musm_planner.mission.vehicle import Telemetry
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario


def pace_after(seconds, top_speed, acceleration):
    """Drive from rest to rest, with a sample every quarter of a second, where the model says 10 m/s."""
    meter = PaceMeter(Scenario([]))
    for time in (quarter / 4 for quarter in range(4 * seconds)):
        speed = min(top_speed, acceleration * time, acceleration * (seconds - time))
        meter.add(Telemetry(time, Point(0, 0), velocity=(speed, 0, 0)), driving=True)
    return meter.pace


@pytest.mark.parametrize("acceleration", [0.5, 1, 3])
@pytest.mark.parametrize("seconds", range(2, 12))
def test_a_drive_too_short_for_full_speed_says_nothing(seconds, acceleration):
    assert pace_after(seconds, 10, acceleration) == 1


def test_a_slow_cruise_is_measured():
    assert pace_after(8, 4, 3) == pytest.approx(0.4)
