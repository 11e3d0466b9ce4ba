"""The files that Gazebo needs for a scenario: a world and its `ros_gz_bridge` configuration."""
