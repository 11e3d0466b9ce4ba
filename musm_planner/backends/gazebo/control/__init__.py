"""Odometry in, velocity commands out. Nothing here needs ROS or Gazebo."""
