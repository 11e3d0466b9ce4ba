"""What executors drive. Each kind of vehicle implements `musm_planner.mission.vehicle.Vehicle`."""
