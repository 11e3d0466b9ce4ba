"""A scenario as the SDF world that Gazebo loads."""
