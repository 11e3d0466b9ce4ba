# One road of a network. Roads meet where they share a point.

geometry_msgs/Point[] points  # on the ground; z is not used
bool one_way                  # it may be driven only from its first point towards its last
bool no_landing               # it is a bridge or a tunnel
