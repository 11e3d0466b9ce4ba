import pytest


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
