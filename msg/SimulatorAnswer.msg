# From an executor to a simulator: after every tick, and whenever the goal changes.

uint64 tick              # the latest tick that it has acted on
Command[<=1] command     # empty until it has a goal
float64 wake_at          # when it wants its next tick, s on the simulator's clock; may be infinite
bool real_time           # it is waiting for hardware or a person, so the clock should not run fast
