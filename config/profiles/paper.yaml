# The rotorcraft, MUV and radio of Lu et al. (Drones 7(7), 408, 2023), in the ideal model. These are the defaults.
uav:
  count: 3
  speed: 20
  altitude: 50
  battery: 10000
  threshold: 1000
muv:
  count: 1
  speed: 10
  swap_time: 5
radio:
  coverage_radius: 20
  bandwidth: 5000000
  gain_db: -60
  sensor_power: 0.1
  noise_dbm: -110
rotor:
  blade_power: 14.7517
  induced_power: 41.5409
  tip_speed: 80
  induced_velocity: 5.0463
  drag_ratio: 0.5009
  air_density: 1.225
  solidity: 0.1248
  disc_area: 0.1256
