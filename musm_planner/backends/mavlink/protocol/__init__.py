"""MAVLink itself: ports, frames, commands and what an autopilot has said."""
