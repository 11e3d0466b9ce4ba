# From a simulator to an executor, which answers each with a SimulatorAnswer.

uint64 tick
float64 time                # the simulator's clock, s
Telemetry[<=1] telemetry    # empty once the vehicle is lost
