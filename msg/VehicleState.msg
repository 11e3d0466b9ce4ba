# All there is to know about one vehicle. The planner and the other executors listen to it.

string PHASE_IDLE="idle"              # on the ground, with nowhere to go yet
string PHASE_TAKING_OFF="taking_off"
string PHASE_FLYING="flying"
string PHASE_COLLECTING="collecting"
string PHASE_HOLDING="holding"        # paused, or giving way
string PHASE_LANDING="landing"
string PHASE_DRIVING="driving"
string PHASE_WAITING="waiting"        # standing at a rendezvous or a safe place
string PHASE_SWAPPING="swapping"
string PHASE_HOME="home"              # at the base with every waypoint done
string PHASE_MANUAL="manual"          # a pilot or a failsafe has the vehicle
string PHASE_DOWN="down"              # the battery is flat

std_msgs/Header header
string vehicle
string mission                # empty until the executor has had a waypoint sequence
uint32 revision               # of the sequence in force
float64 time                  # mission time: s since the start
string phase
geometry_msgs/Point position  # on the ground; z is not used
float64 height                # m above the ground at the base
geometry_msgs/Vector3 velocity  # m/s east, north and up
bool landed
float64 energy                # J left; 0 for a MUV
uint32 waypoint               # the index of the waypoint that it is heading for or standing at
geometry_msgs/Point[] path    # the corners of the rest of its present leg; on the ground, the place it landed for
float64 path_height           # m at which it is to fly that path
string partner                # the other party of the swap that it is heading for, ready for or making
float64 since                 # mission time at which this phase began, s
Swap[] swap_log               # the swaps that it has made
Readings aboard
Readings delivered
string[] failed               # sensors that never answered
float64 drain                 # measured consumption over the model's, on average; 0 until it has flown enough to tell
float64 worst_drain           # the same, over the worst stretch so far
float64 pace                  # a MUV's measured speed over the model's
uint32 diversions
bool diverted                 # it has left its waypoints for a safe place, and waits for a plan that allows for that
uint32 hand_backs
bool ready                    # false without telemetry, and while a pre-flight check fails
string problem                # what the operator should know
float64[<=2] wind             # m/s east and north as this UAV has measured it; empty until it has
float64[] corners             # while it flies through: the next seconds of its trajectory, packed as in Command
