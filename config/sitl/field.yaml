# Ten sensors for two simulated quadcopters and a rover. docs/sitl.md flies it.
format: 1
origin: {lat: 47.397742, lon: 8.545594}
base: [0, 0]
road: [[0, 0], [180, 0], [300, 50], [400, 50]]
sensors:
  - {id: n1, x: 80, y: 100}
  - {id: n2, x: 190, y: 160}
  - {id: n3, x: 290, y: 130}
  - {id: n4, x: 380, y: 190}
  - {id: n5, x: 450, y: 100}
  - {id: s1, x: 100, y: -90}
  - {id: s2, x: 200, y: -150}
  - {id: s3, x: 290, y: -70}
  - {id: s4, x: 390, y: -120}
  - {id: s5, x: 460, y: -20}
uav:
  count: 2
  speed: 10
  altitude: 15
  separation: 5
  battery: 63000  # 1400 mAh at the 12.5 V of ArduCopter's simulated pack
  threshold: 8000
  reserve: 6300
  acceleration: 2.5
  climb_speed: 2.5
  descent_speed: 0.6  # the mean of a whole landing, to the stop of the motors
  climb_power: 380
  descent_power: 340
  power_table: [[0, 352], [10, 378], [20, 500]]
  fly_through: false
muv: {count: 1, speed: 5, acceleration: 0.6, swap_time: 15}
safety: {headwind: 3, extra_drain: 0.1, reaction_time: 1}
