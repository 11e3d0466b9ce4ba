# Every sensor that the mission is to visit. A new map replaces the old one, in flight too.

std_msgs/Header header  # frame_id must be "map"
Sensor[] sensors
