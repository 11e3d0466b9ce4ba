"""What every ROS 2 process of a mission shares: names, message conversion, parameters and time."""
