"""Vehicles that run PX4 or ArduPilot, driven over MAVLink 2.

Only `transport` touches a socket or a port, and nothing reads a clock, so the protocol can be flown against
`simulation.standin` inside one process.
"""
