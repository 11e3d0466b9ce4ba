"""What the generated models and the code that steers them must agree on. A model's origin is at its feet."""

from typing import NamedTuple

PHYSICS_STEP = 0.01
"""Seconds."""
ODOMETRY_RATE = 20.0
"""Hz of simulated time. Each pose is answered with one velocity command."""

DRAG = 0.2
"""The air slows a quadcopter by this many m/s² for each m/s of airspeed."""

DECK_SIZE = 3.0
DECK_HEIGHT = 0.5
"""Metres. The deck is the MUV's square top."""

MAX_MUVS = 16
"""MUVs pass through each other, which takes one of SDF's 16 collision bits each."""


class Tuning(NamedTuple):
    """How hard a quadcopter is steered. Each figure is a rate, in 1/s."""

    attitude: float
    """That at which roll and pitch settle."""
    horizontal: float
    vertical: float
    """Its own controller accelerates by this many m/s² for each m/s of velocity error."""
    position: float
    """The driver asks for this many m/s for each metre of error."""


TIGHT = Tuning(16.0, 3.5, 4.0, 1.5)
"""For lockstep, where no command is late."""
FORGIVING = Tuning(12.0, 2.0, 2.5, 1.0)
"""For the bridge. A late command is in the frame of an earlier tilt, which makes a tight loop oscillate."""
