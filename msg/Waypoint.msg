# One stop. Doing it twice is harmless: sensors already collected and swaps already made are skipped.

string TASK_DEPART="depart"    # stay on the ground until not_before
string TASK_COLLECT="collect"
string TASK_LAND="land"        # put down at a safe place, then go on
string TASK_SWAP="swap"
string TASK_RETURN="return"

string task
geometry_msgs/Point position  # on the ground; z is not used
uint32 sortie                 # swaps that the UAV has made before this stop
float64 not_before            # the earliest mission time to leave, s
Sensor[] sensors              # in the order of their uploads
string partner                # the other vehicle of a swap; empty at the base
float64[<=2] speeds           # m/s at which the turn here begins and ends; empty to stop here
