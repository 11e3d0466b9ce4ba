"""What the generated models and the code that steers them must agree on. A model's origin is at its feet."""

PHYSICS_STEP = 0.005
"""Seconds."""
ODOMETRY_RATE = 20.0
"""Hz of simulated time. Each pose is answered with one velocity command."""

HORIZONTAL_RESPONSE = 2.0
VERTICAL_RESPONSE = 2.5
"""The quadcopter's own controller accelerates by this many m/s² for each m/s of velocity error."""
DRAG = 0.2
"""The air slows a quadcopter by this many m/s² for each m/s of airspeed."""

DECK_SIZE = 3.0
DECK_HEIGHT = 0.5
"""Metres. The deck is the MUV's square top."""

MAX_MUVS = 16
"""MUVs pass through each other, which takes one of SDF's 16 collision bits each."""
