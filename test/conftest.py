"""What every test shares: a closed ROS network, the markers' requirements, and the rule against silent skips."""

import importlib.util
import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from support.browser import find_browser

SHARED = Path(__file__).resolve().parents[2] / "shared"

# Without the field check, a value of the wrong type is sent as noise instead of being refused.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "repeatable", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")


def has_ros():
    return all(importlib.util.find_spec(module) for module in ("rclpy", "musm_planner.msg"))


def has_network_namespaces():
    if not (shutil.which("ip") and shutil.which("unshare")):
        return False
    return subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode == 0


REQUIREMENTS = {
    "ros": (cache(has_ros), "needs rclpy and the generated interfaces: pip install -e '.[ros]'"),
    "browser": (find_browser, "needs Chromium on PATH"),
    "netns": (cache(has_network_namespaces), "needs root and iproute2 to make network namespaces"),
    "shared": (SHARED.is_dir, "needs the reference data in ../shared"),
}


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that would be skipped")


def pytest_runtest_setup(item):
    for marker, (is_met, reason) in REQUIREMENTS.items():
        if item.get_closest_marker(marker) and not is_met():
            pytest.skip(reason)


def refuse_skip(report, config):
    if report.skipped and not hasattr(report, "wasxfail") and config.getoption("--no-skips"):
        report.outcome = "failed"
        report.longrepr = f"{report.longrepr[2]} (a failure under --no-skips)"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item):
    return refuse_skip((yield), item.config)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report(collector):
    return refuse_skip((yield), collector.config)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data; mark the test `shared` too."""
    return SHARED


@pytest.fixture
def domain(monkeypatch):
    """Puts this test, and the processes that it starts, in a ROS domain of their own."""
    from support.ros import private_domain

    with private_domain(monkeypatch) as number:
        yield number


@pytest.fixture
def probe(domain):
    """Makes a probe in a namespace, and closes it afterwards."""
    from support.ros import Probe

    probes = []

    def make(namespace=""):
        probes.append(Probe(namespace))
        return probes[-1]

    yield make
    for made in probes:
        made.close()
