# Everything that one vehicle is to do. Each message is complete, and an old revision is ignored.

string MODE_HOLD="hold"    # before the start: nothing arms or moves
string MODE_RUN="run"
string MODE_PAUSE="pause"  # stay where you are, for as long as that is safe

std_msgs/Header header
string mission               # tells this mission from earlier ones
string vehicle
uint32 revision
float64 time                 # mission time: s since the start
string mode
Waypoint[] waypoints
geometry_msgs/Point[] road   # the road that a MUV still serves; only the base when none does
uint32 diversions            # how many of this UAV's diversions the plan allows for
uint32 hand_backs            # how often the operator has handed this vehicle back
string[] lost                # vehicles that the planner no longer hears
