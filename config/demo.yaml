# The bundled demo: 300 sensors scattered at random over a square kilometre, each with 100 to 200 kB.
# Three UAVs and one MUV, with the paper's figures for everything that is not set here.
format: 1
sensors: demo.csv
base: [0, 0]
road: [[0, 0], [250, 250], [750, 250], [750, 750], [250, 750]]
uav: {count: 3, battery: 10000}
