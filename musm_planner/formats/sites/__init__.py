"""A real site from users' files: the ground, the airspace, the road network and the clearings, in local metres."""
