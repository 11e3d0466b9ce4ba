# Every no-fly zone, in the frame `map`.

std_msgs/Header header
Zone[] zones
