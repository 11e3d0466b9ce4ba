"""Stand-in autopilots: simple physics behind real MAVLink, for rehearsals and tests.

They are not PX4 or ArduPilot. Each copies the behaviour that matters to this package from the source file named
beside it, and shares no table with the code that drives it.
"""
