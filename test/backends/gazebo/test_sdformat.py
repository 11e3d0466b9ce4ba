"""The generated world, judged by the library that gz-sim reads it with."""

import subprocess
import sys

import pytest

from musm_planner.backends.gazebo.profile import fit_for_gazebo
from musm_planner.backends.gazebo.world.builder import world_sdf
from musm_planner.model.scenario import Muv, Origin, Scenario, Sensor, Uav

pytestmark = [pytest.mark.gazebo, pytest.mark.usefixtures("chroot")]

# What `gz sdf --check` calls. It reports from C++, so it runs in a process whose output can be read.
CHECK = "import ctypes, sys; sys.exit(ctypes.CDLL('libsdformat12.so.12').cmdCheck(sys.argv[1].encode()))"
SENSORS = [Sensor('<"odd" & id>', 40, 30), Sensor("a::b", 90, 60), Sensor("__x__", 90, 60)]
SCENARIOS = {
    "defaults": Scenario(SENSORS, road=[(0, 0), (50, 50), (100, 50)]),
    "no road and no MUV": Scenario(SENSORS, uav=Uav(count=1), muv=Muv(count=0)),
    "no sensors": Scenario([]),
    "everything": Scenario(
        SENSORS,
        road=[(0, 0), (100, 0), (100, 100), (0, 0)],
        uav=Uav(count=10),
        muv=Muv(count=16),
        geofence=[(-200, -200), (300, -200), (300, 300), (-200, 300)],
        origin=Origin(-37.8, 144.96),
    ),
}


def check(text, folder):
    (folder / "world.sdf").write_text(text)
    return subprocess.run([sys.executable, "-c", CHECK, folder / "world.sdf"], capture_output=True, text=True)


@pytest.mark.parametrize("name", SCENARIOS)
def test_libsdformat_accepts_the_world_without_a_warning(name, tmp_path):
    result = check(world_sdf(fit_for_gazebo(SCENARIOS[name])), tmp_path)
    assert (result.returncode, result.stdout.strip(), result.stderr) == (0, "Valid.", "")


@pytest.mark.parametrize(("good", "bad"), [("<izz>0.04<", "<izz>4<"), ("<parent>body<", "<parent>hull<")])
def test_libsdformat_would_notice_a_broken_model(good, bad, tmp_path):
    result = check(world_sdf(fit_for_gazebo(SCENARIOS["defaults"])).replace(good, bad), tmp_path)
    assert result.returncode != 0
    assert "Error" in result.stderr
