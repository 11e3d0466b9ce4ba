# An executor's goal for its vehicle. The same id always means the same goal.

string ACTION_STAY="stay"
string ACTION_FLY="fly"
string ACTION_LAND="land"
string ACTION_DRIVE="drive"
string ACTION_REFILL="refill"    # the battery has just been swapped
string ACTION_RELEASE="release"  # a pilot has the vehicle
string ACTION_RECLAIM="reclaim"  # the operator has handed it back

int64 id
string action
geometry_msgs/Point[] path  # the corners to pass, ending at the target
float64 height              # m above the ground at the base
float64 speed               # m/s
string deck                 # the MUV to land on; empty for the ground
float64[<=1] datum          # empty until the mission starts; then Telemetry's datum as it was at the start
float64[] corners           # a trajectory in place of path: x, y, entry speed, exit speed and dwell of each corner
float64 start_time          # Telemetry's time at which that trajectory begins, s
