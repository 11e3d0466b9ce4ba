# The demo's field in real flight: a quadcopter that accelerates, climbs and keeps its distance, and collects on the move.
format: 1
sensors: demo.csv
base: [0, 0]
road: [[0, 0], [250, 250], [750, 250], [750, 750], [250, 750]]
uav:
  count: 3
  fly_through: true
  speed: 15
  altitude: 20
  battery: 10000
  acceleration: 4
  climb_speed: 4
  descent_speed: 3
  separation: 4
muv: {acceleration: 3}
