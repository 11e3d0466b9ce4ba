# A small field for autopilots in Gazebo. docs/gazebo-sitl.md flies it.
format: 1
origin: {lat: 47.397742, lon: 8.545594}
base: [0, 0]
road: [[0, 0], [100, 0], [180, 40]]
sensors:
  - {id: n1, x: 40, y: 60}
  - {id: n2, x: 90, y: 80}
  - {id: n3, x: 140, y: 90}
  - {id: n4, x: 200, y: 100}
  - {id: n5, x: 240, y: 60}
  - {id: s1, x: 50, y: -60}
  - {id: s2, x: 100, y: -70}
  - {id: s3, x: 150, y: -60}
  - {id: s4, x: 200, y: -40}
  - {id: s5, x: 250, y: 0}
uav:
  count: 2
  speed: 10
  altitude: 10
  separation: 5
  battery: 56000
  threshold: 11000
  reserve: 7000
  acceleration: 2.5
  climb_speed: 2
  descent_speed: 0.7
  climb_power: 380
  descent_power: 340
  power_table: [[0, 355], [10, 380], [20, 500]]
muv: {count: 1, speed: 4, acceleration: 0.6, swap_time: 10}
safety: {headwind: 3, extra_drain: 0.1, reaction_time: 1}
