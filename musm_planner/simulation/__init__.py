"""Whole missions without ROS: the real executors and coordinator, in a simulated world with faults."""
