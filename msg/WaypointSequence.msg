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
geometry_msgs/Point[] road   # the road that is still open
bool served                  # whether a MUV still serves it; if none does, only the base swaps batteries
uint32 diversions            # how many of this UAV's diversions the plan allows for
uint32 hand_backs            # how often the operator has handed this vehicle back
string[] lost                # vehicles that are out of the mission: nobody is to wait for them
string[] gone                # silent vehicles that the operator has retired, and so vouches are not in the air
float64[] network            # in place of road, a network that is still open, packed as the manual's ROS 2 page says
float64[] zones              # the no-fly zones, if they are not the scenario's, packed likewise
float64[<=2] wind            # m/s east and north that the plan was made for; empty for the forecast
