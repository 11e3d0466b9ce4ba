"""Gazebo in a process of its own, stepped through its Python bindings in time with the nodes."""
