# The quadcopter and the MUV of the generated Gazebo world. They draw the paper's power.
uav:
  speed: 15
  altitude: 20
  battery: 10000
  threshold: 1000
  acceleration: 4
  climb_speed: 4
  descent_speed: 3
  separation: 4
muv:
  speed: 10
  swap_time: 5
  acceleration: 3
  sideways_acceleration: 4
