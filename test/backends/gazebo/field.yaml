# A field small enough to fly in CI, with batteries that last about half of it.
road: [[0, 0], [120, 120], [380, 120]]
uav:
  count: 3
  fly_through: true
  speed: 15
  altitude: 20
  battery: 4500
  threshold: 600
  acceleration: 4
  climb_speed: 4
  descent_speed: 3
  separation: 4
muv: {acceleration: 3, sideways_acceleration: 4}
radio: {contact_time: 0.3}
sensors:
  - {id: s1, x: 348, y: 130}
  - {id: s2, x: 213, y: 14}
  - {id: s3, x: 268, y: 127}
  - {id: s4, x: 362, y: 26}
  - {id: s5, x: 110, y: 57}
  - {id: s6, x: 220, y: 240}
  - {id: s7, x: 156, y: 194}
  - {id: s8, x: 308, y: 52}
  - {id: s9, x: 323, y: 127}
  - {id: s10, x: 36, y: 110}
  - {id: s11, x: 238, y: 143}
  - {id: s12, x: 123, y: 199}
  - {id: s13, x: 111, y: 36}
  - {id: s14, x: 101, y: 227}
  - {id: s15, x: 94, y: 67}
  - {id: s16, x: 30, y: 2}
  - {id: s17, x: 137, y: 110}
  - {id: s18, x: 114, y: 85}
  - {id: s19, x: 178, y: 160}
  - {id: s20, x: 131, y: 104}
  - {id: s21, x: 123, y: 100}
  - {id: s22, x: 226, y: 152}
  - {id: s23, x: 41, y: 184}
  - {id: s24, x: 242, y: 84}
  - {id: s25, x: 104, y: 135}
  - {id: s26, x: 63, y: 169}
  - {id: s27, x: 184, y: 1}
  - {id: s28, x: 335, y: 173}
  - {id: s29, x: 63, y: 158}
  - {id: s30, x: 211, y: 156}
  - {id: s31, x: 276, y: 161}
  - {id: s32, x: 124, y: 246}
