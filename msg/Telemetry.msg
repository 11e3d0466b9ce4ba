# What a vehicle knows of itself.

float64 time                    # when this was measured, s
geometry_msgs/Point position    # on the ground; z is not used
float64 height                  # m above the ground at the base
geometry_msgs/Vector3 velocity  # m/s east, north and up
float64 energy                  # J left; 0 for a MUV
bool landed
bool armed
int64 completed                 # the id of the latest command that is done
bool ready                      # false while a pre-flight check fails
string problem
bool overridden                 # a pilot or a failsafe has taken over
float64 datum                   # m of the base above sea level, for a vehicle that measures it
bool follows_trajectories       # whether it takes a Command's corners
