"""Where a mission takes place: the ground, the airspace, the road, and the places to land."""
