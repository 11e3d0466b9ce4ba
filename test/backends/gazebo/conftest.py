import os

import pytest

from musm_planner.backends.gazebo.installation import find_harmonic


@pytest.fixture(scope="session")
def gazebo():
    """The installed Harmonic. Its transport is kept on loopback, apart from any other."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GZ_IP", "127.0.0.1")
        patch.setenv("GZ_PARTITION", f"musm_test{os.getpid()}")
        yield find_harmonic() or pytest.skip("needs Gazebo Harmonic: make setup-gazebo")
