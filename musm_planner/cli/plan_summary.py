"""A plan in a few lines, for `musm plan` and `musm check`."""

from dataclasses import replace

from musm_planner.model.check import check
from musm_planner.model.phrases import counted
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Scenario
from musm_planner.planning.lower_bound import lower_bound


def summary_of(scenario: Scenario, plan: Plan, makespan_weight: float) -> str:
    """The headline figures of a legal plan."""
    audit, skipped = check(scenario, plan), set(plan.skipped)
    metrics = audit.metrics
    planned = tuple(sensor for sensor in scenario.sensors if sensor.id not in skipped)
    bound = lower_bound(replace(scenario, sensors=planned))
    collects = [stop for uav in plan.uavs for stop in uav.stops if stop.kind == "collect"]
    passed = sum(len(stop.sensors) for stop in collects if any(stop.speeds or ()))
    where = f"{passed} of them on the move" if passed else f"from {counted(len(collects), 'hover point')}"
    flying = sum(any(stop.sensors for stop in uav.stops) for uav in plan.uavs)
    rows = {
        "sensors": f"{len(audit.ages)} of {len(scenario.sensors)}, {where}",
        "UAVs": f"{flying} of {len(plan.uavs)} fly; battery swaps: {plan.swap_count}",
        "average AoI": f"{metrics.average_aoi:.1f} s"
        + (f", {metrics.average_aoi / bound:.2f} times the lower bound of {bound:.1f} s" if bound else ""),
        "makespan": f"{metrics.makespan:.1f} s" + (f"; MUVs home at {metrics.muv_time:.1f} s" if plan.muvs else ""),
        "cost": f"{metrics.cost(makespan_weight):.2f} (AoI + {makespan_weight:g} × makespan)",
        "lowest energy": f"{max(0.0, audit.lowest_energy):.0f} J of {scenario.uav.battery:.0f} J",
    }
    return "\n".join(f"{label:<15}{text}" for label, text in rows.items())
