"""Getting this process and its children a ROS 2 domain to work in."""

import logging
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from musm_planner.model.errors import InputError

LAST_DOMAIN = 232
_LAST_PORTABLE_DOMAIN = 101  # above it, DDS's ports may fall among the system's ephemeral ones

log = logging.getLogger(__name__)


def require_ros() -> None:
    """Raise `InputError`, saying what to do, unless nodes can run here."""
    if not (find_spec("rclpy") and find_spec("musm_planner.msg")):
        raise InputError(
            "this command needs ROS 2. On x86-64 Linux, run pip install '.[ros]' in the checkout; elsewhere, build "
            "with colcon and source the workspace. `musm simulate` flies a mission without ROS"
        )
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    if not (domain.isdecimal() and int(domain) <= LAST_DOMAIN):
        raise InputError(f"ROS_DOMAIN_ID must be a whole number from 0 to {LAST_DOMAIN}, not {domain!r}")


@contextmanager
def simulation_domain() -> Iterator[None]:
    """Keep a simulation to itself while the block runs: on this computer, and in a domain with no other /clock.

    The environment's own ROS_AUTOMATIC_DISCOVERY_RANGE and ROS_DOMAIN_ID are respected.
    """
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    asked = os.environ.get("ROS_DOMAIN_ID")
    for domain in [int(asked)] if asked else range(_LAST_PORTABLE_DOMAIN + 1):
        # An abstract socket is a lock that needs no file, and that ends with its process however that ends.
        with socket.socket(socket.AF_UNIX) as lock:
            try:
                lock.bind(f"\0musm_planner simulation in domain {domain}")
            except OSError:
                continue
            if domain and not asked:
                log.info("another simulation is running, so this one has ROS_DOMAIN_ID=%d", domain)
                os.environ["ROS_DOMAIN_ID"] = str(domain)
            yield
            return
    raise InputError(f"another simulation is running in ROS domain {asked or 0}; set ROS_DOMAIN_ID to a free one")
