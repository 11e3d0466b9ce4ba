"""Every kind of install, made in a new environment and used from outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import venv
from dataclasses import dataclass
from pathlib import Path

import pytest

from support.project import PYPROJECT, ROOT, system_pip_lines

pytestmark = [pytest.mark.install, pytest.mark.timeout(1200)]

NOT_INHERITED = ("AMENT_PREFIX_PATH", "LD_LIBRARY_PATH", "PYTHONPATH", "VIRTUAL_ENV", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")
NODES = {"planner", "uav_executor", "muv_executor", "sensor_map_publisher", "simulator"}
# What apt gives Jazzy's users. Matplotlib 3.6 has wheels up to Python 3.11, and the others up to 3.12.
UBUNTU_24_04 = ["numpy==1.26.4", "scipy==1.11.4", "scikit-learn==1.4.1.post1", "joblib==1.3.2", "coverage==7.4.4"]
UBUNTU_24_04 += ["matplotlib==3.6.3" if sys.version_info < (3, 12) else "matplotlib==3.7.*"]
UBUNTU_24_04 += ["jinja2", "openpyxl", "pyproj", "pyyaml", "rich", "shapely"]
SMALL_FIELD = """
sensors: [{id: a, x: 600, y: 300}, {id: b, x: 700, y: -300}, {id: c, x: 100, y: 100}]
road: [[0, 0], [700, 0]]
uav: {count: 1, battery: 5000}
"""


@dataclass(frozen=True)
class Environment:
    """A virtual environment, with a working folder far from the checkout."""

    folder: Path

    @classmethod
    def create(cls, folder):
        venv.create(folder / "venv", with_pip=True, symlinks=True)
        (folder / "small.yaml").write_text(SMALL_FIELD)
        (folder / "greedy.yaml").write_text("/**:\n  ros__parameters:\n    warm_up: [greedy]\n")  # spares a compile
        return cls(folder)

    @property
    def prefix(self):
        return self.folder / "venv"

    def run(self, *command, status=0, **variables):
        """What the command printed, on both streams."""
        environment = {name: value for name, value in os.environ.items() if name not in NOT_INHERITED}
        environment |= {"PATH": f"{self.prefix}/bin:{os.environ['PATH']}", "ROS_DOMAIN_ID": "71", **variables}
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True)
        assert done.returncode == status, done.stdout[-4000:] + done.stderr[-4000:]
        return done.stdout + done.stderr

    def install(self, *requirements, **variables):
        self.run("pip", "install", "--quiet", "--no-compile", *requirements, **variables)

    def read(self, name):
        return json.loads((self.folder / name).read_text())


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The work tree as a repository of its own, without what git ignores."""
    folder = tmp_path_factory.mktemp("workspace") / "musm_planner"
    listing = subprocess.check_output(["git", "ls-files", "-zco", "--exclude-standard"], cwd=ROOT, text=True)
    for name in listing.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
    for arguments in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "Snapshot"]):
        subprocess.run(["git", *arguments], cwd=folder, check=True)
    return folder


@pytest.fixture(scope="module")
def ros_environment(tmp_path_factory):
    return Environment.create(tmp_path_factory.mktemp("with_ros"))


@pytest.fixture
def with_ros(ros_environment):
    """An environment without the package. Its dependencies stay from test to test, which saves minutes."""
    yield ros_environment
    ros_environment.run("pip", "uninstall", "--yes", "musm_planner")


@pytest.fixture(scope="module")
def sdist(repository):
    subprocess.run([sys.executable, "-m", "build", "--sdist", repository], check=True)
    return next((repository / "dist").glob("*.tar.gz"))


@pytest.fixture(scope="module")
def wheel(sdist, ros_environment):
    """Built from the sdist, just as `pip install` would build it, so that one build tests both."""
    ros_environment.run("pip", "wheel", "--no-deps", "--wheel-dir", "wheels", sdist)
    return next((ros_environment.folder / "wheels").glob("*.whl"))


def assert_it_works(environment, *launcher):
    """Fly over DDS, draw the result, and find the bundled files."""
    quickly = ("--method", "greedy", "--params", "greedy.yaml", "--speed-up", "100")
    environment.run(*launcher, "musm", "run", "small.yaml", *quickly, "-o", "out.json")
    record = environment.read("out.json")
    assert (record["outcome"], sorted(record["delivered"])) == ("completed", ["a", "b", "c"])
    environment.run(*launcher, "musm", "report", "small.yaml", "out.json", "-o", "out.html")
    assert bundled_demo(environment, *launcher).is_relative_to(environment.folder)


def bundled_demo(environment, *launcher):
    script = "from musm_planner.resources import config_path; print(config_path('demo.yaml').resolve(strict=True))"
    return Path(environment.run(*launcher, "python", "-c", script).strip())


def assert_laid_out_for_ament(prefix):
    assert (prefix / "share/ament_index/resource_index/packages/musm_planner").exists()
    assert {path.name for path in (prefix / "lib/musm_planner").iterdir() if os.access(path, os.X_OK)} >= NODES
    for name in ("launch/mission.launch.py", "config/demo.yaml", "msg/SensorMap.msg", "srv/Replan.srv", "package.xml"):
        assert (prefix / "share/musm_planner" / name).is_file()


def test_wheel_built_from_the_sdist(with_ros, wheel):
    with_ros.install(f"{wheel}[ros]")
    assert_laid_out_for_ament(with_ros.prefix)
    assert_it_works(with_ros)
    with_ros.run("python", "-c", "from tf2_msgs.msg import TFMessage; TFMessage.__import_type_support__()")


@pytest.mark.shared
def test_wheel_flies_a_real_field_as_planned(with_ros, wheel, shared):
    with_ros.install(f"{wheel}[ros]")
    with_ros.run("musm", "run", shared / "outside/porotomo.yaml", "--speed-up", "20", "-o", "record.json")
    record = with_ros.read("record.json")
    assert (record["outcome"], len(set(record["delivered"])), record["stranded"]) == ("completed", 242, [])
    assert record["swaps"] and not record["diversions"]
    assert record["metrics"]["average_aoi"] == pytest.approx(record["plan"]["metrics"]["average_aoi"], rel=0.05)


def test_git_url(with_ros, repository):
    """Without the interfaces, which take minutes: the sdist's files are among these, and its wheel has them."""
    with_ros.install(f"musm_planner[ros] @ git+file://localhost{repository}", MUSM_NO_ROS="1")
    with_ros.run("musm", "plan", bundled_demo(with_ros), "--method", "greedy", "-o", "plan.json")
    assert len(with_ros.read("plan.json")["uavs"]) == 3


def test_colcon(with_ros, repository):
    project = PYPROJECT["project"]
    with_ros.install(*project["dependencies"], *project["optional-dependencies"]["ros"])
    with_ros.install(*PYPROJECT["dependency-groups"]["interfaces"], "colcon-ros", "colcon-bash")
    underlay = {"AMENT_PREFIX_PATH": str(with_ros.prefix), "CMAKE_PREFIX_PATH": str(with_ros.prefix)}
    faster = ("--cmake-args", "-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0")
    with_ros.run("colcon", "build", "--paths", repository, *faster, **underlay)

    sourced = ("bash", "-c", 'source install/local_setup.bash && exec "$@"', "bash")
    installed = with_ros.folder / "install/musm_planner"
    assert_laid_out_for_ament(installed)
    assert with_ros.run(*sourced, "which", "musm").strip() == str(installed / "bin/musm")
    assert_it_works(with_ros, *sourced)


@pytest.mark.skipif(sys.version_info >= (3, 13), reason="Ubuntu 24.04's libraries have no wheels for this Python")
def test_sdist_without_ros_after_the_manuals_steps_for_ubuntu(sdist, tmp_path):
    plain = Environment.create(tmp_path)
    plain.install(*UBUNTU_24_04)
    for words in system_pip_lines("deployment.md"):
        plain.install(*words)
    plain.install(sdist, "--no-deps", MUSM_NO_ROS="1")  # colcon installs none either
    imports = "import joblib, numba, numpy, pyulog; joblib.Parallel(return_as='generator_unordered')"
    assert plain.run("python", "-c", f"{imports}; print(numpy.__version__)").split()[-1] == "1.26.4"
    assert "rclpy" not in plain.run("pip", "list")

    demo = bundled_demo(plain)
    assert demo.is_relative_to(plain.prefix)
    plain.run("musm", "plan", demo, "--method", "greedy", "-o", "plan.json")
    plain.run("musm", "check", demo, "plan.json")
    plain.run("musm", "report", demo, "plan.json", "-o", "plan.html")
    plain.run("musm", "simulate", "small.yaml", "--method", "paper", "-o", "record.json")
    plain.run("musm", "report", "small.yaml", "record.json", "-o", "record.png")
    refusal = plain.run("musm", "run", "small.yaml", status=2)
    assert "ROS" in refusal and "Traceback" not in refusal
