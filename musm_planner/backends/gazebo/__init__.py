"""Vehicles in Gazebo: the generated world, the controllers, and the node that joins them."""
