# The parameters of a mission with real vehicles. Give the same file to the ground station and to every vehicle.
# docs/ros.md lists the nodes' parameters, and docs/real-vehicles.md those of the autopilot link.

/**:
  ros__parameters:
    autostart: false         # nothing arms before mission/start
    position_tolerance: 1.5  # m of GPS error
    reaction: 1.0            # s for a command to take effect
    hover_for_muv: 20.0      # s, which is what landing beside the road and hopping onto the deck would take
    collect_service: true    # your radio's node serves <uav>/collect; false only hovers for the modelled time
    confirm_swaps: true      # a UAV stays disarmed until <uav>/confirm_swap is called
    publish_telemetry: true  # odom, battery and TF, from the autopilot

# One vehicle's own settings go under its name:
#
# /**/uav2:
#   ros__parameters:
#     connection: udpin:127.0.0.1:14550
#     system_id: 12
