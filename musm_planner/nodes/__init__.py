"""The ROS 2 side of a mission: thin nodes over the objects in `mission`, and the means to start them."""
