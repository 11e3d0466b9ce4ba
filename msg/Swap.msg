# A battery swap that was finished.

string uav
string muv                    # empty for a swap made by the base
geometry_msgs/Point position
float64 start                 # mission time, s
float64 end
float64 energy                # J in the new battery
