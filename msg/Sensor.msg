# A sensor on the ground.

string id
float64 x         # m east
float64 y         # m north
float64 kb 150.0  # data to upload, in kilobytes of 1000 bytes
