# A 4 kg class quadcopter, such as a DJI Matrice 100, with a 60 s automatic swap.
# 130 Wh and about 500 W in cruise are published for that drone. The other powers are estimates: measure your own.
uav:
  speed: 10
  altitude: 30
  battery_wh: 130
  threshold: 117000  # 25% of the battery
  reserve: 93600     # 20%, which a lithium polymer pack should keep
  acceleration: 2.5
  climb_speed: 2.5
  descent_speed: 1   # the mean of a 1.5 m/s descent and a slow last few metres
  climb_power: 620
  descent_power: 490
  power_table: [[0, 510], [5, 490], [10, 500], [15, 600], [20, 850]]
  separation: 8
muv:
  speed: 5
  acceleration: 1
  swap_time: 60
  spare_batteries: 12
safety:
  headwind: 5
  extra_drain: 0.15
  reaction_time: 1
