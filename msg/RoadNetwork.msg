# Every road that MUVs may drive, in the frame `map`.

std_msgs/Header header
RoadLink[] links
