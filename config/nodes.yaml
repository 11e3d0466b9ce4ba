# The parameters of a mission on one computer, at their defaults. docs/ros.md lists them all.
# To change any, pass a copy as `params:=FILE` or `musm run --params FILE`. A flag that is not at its default wins.

# The planner and the executors must agree on these.
/**:
  ros__parameters:
    autostart: true
    replan: true
    report_period: 0.5       # s
    silence: 10.0            # s, after which a vehicle's work goes to the others
    position_tolerance: 0.0  # m
    tracking_error: 1.0      # m, for UAVs that fly through
    upload_attempts: 5

/**/planner:
  ros__parameters:
    method: hybrid
    makespan_weight: 0.1
    replan_time: 1.0         # s
    warm_up: [hybrid, paper, greedy]

/**/simulator:
  ros__parameters:
    step: 0.5                # s
    hold: 5.0                # s of wall time
