"""The generated world with autopilots in SITL in place of our driver. A mission reaches them over MAVLink."""
