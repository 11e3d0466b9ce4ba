# The mission at a glance.

string STAGE_PLANNING="planning"    # no first plan yet
string STAGE_READY="ready"          # waiting for the vehicles, or for the operator's start
string STAGE_RUNNING="running"
string STAGE_PAUSED="paused"
string STAGE_ABORTING="aborting"    # everyone is coming home
string STAGE_COMPLETED="completed"
string STAGE_PARTIAL="partial"      # over, with sensors missed
string STAGE_ABORTED="aborted"
string STAGE_FAILED="failed"        # no first plan exists; message says why

std_msgs/Header header
string mission
string stage
float64 time         # s since the start
uint32 revision
uint32 sensors
uint32 collected     # sensors whose data is aboard or delivered
uint32 delivered
string[] missed
string[] lost        # vehicles
uint32 replans
bool planning        # a plan is being made now
float64 average_aoi  # s; as planned until the mission is over, then as flown
float64 makespan     # s; likewise
string message       # the latest thing that happened
string[] problems    # vehicles' problems, and inputs that were refused
