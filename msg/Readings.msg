# Sensors' data, as three columns of one length. Hundreds of nested messages would be slow to send.

string[] sensors
float64[] taken      # mission time at which each upload began, s
float64[] delivered  # mission time at which it reached the base, s; 0 while it is aboard
