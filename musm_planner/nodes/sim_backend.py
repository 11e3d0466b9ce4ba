"""The default backend: the built-in simulator."""

from musm_planner.nodes.backend import Backend, Option, Setup
from musm_planner.nodes.parameters import fault_parameters
from musm_planner.nodes.processes import RosNode

OPTIONS: tuple[Option, ...] = ()


def prepare(setup: Setup) -> Backend:
    parameters = {"scenario": str(setup.scenario_path), "speed_up": setup.speed_up, **fault_parameters(setup.faults)}
    return Backend(processes=(RosNode("simulator", "musm_planner.nodes.simulator", parameters),))
