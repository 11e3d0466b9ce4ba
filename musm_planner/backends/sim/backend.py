"""The default backend: the built-in simulator."""

from musm_planner.backends.interface import Backend, Option, Setup
from musm_planner.model.scenario import Scenario
from musm_planner.ros.parameters import fault_parameters
from musm_planner.ros.processes import RosNode

OPTIONS: tuple[Option, ...] = ()


def adapt(scenario: Scenario) -> Scenario:
    return scenario


def prepare(setup: Setup) -> Backend:
    parameters = {"scenario": str(setup.scenario_path), "speed_up": setup.speed_up, **fault_parameters(setup.faults)}
    return Backend(processes=(RosNode("simulator", "musm_planner.backends.sim.node", parameters),))
