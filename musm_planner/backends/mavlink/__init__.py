"""Vehicles that run PX4 or ArduPilot, driven over MAVLink 2.

Only `protocol.transport` touches a socket or a port, and nothing reads a clock, so the protocol can be flown against
the stand-ins inside one process.
"""
