"""Flight logs: PX4's ULog, ArduPilot's DataFlash, MAVLink telemetry logs, tables and mission records."""
