# An area that UAVs keep out of, at every height.

geometry_msgs/Point[] outline  # its corners in order; z is not used
