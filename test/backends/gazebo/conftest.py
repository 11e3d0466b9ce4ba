import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def rig():
    """The folder that stands in for an install of Gazebo and its bridge."""
    return Path(__file__).parent / "rig"


@pytest.fixture(scope="session")
def chroot(rig):
    """Gazebo Classic's chroot. Setting it up also installs libsdformat."""
    return Path(subprocess.run([rig / "setup"], stdout=subprocess.PIPE, text=True, check=True).stdout.strip())
