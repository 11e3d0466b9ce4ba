"""The built-in simulator, as a ROS 2 node and as a loop that needs no ROS."""
