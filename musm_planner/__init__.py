"""Plan and fly data-collection missions for UAVs whose batteries a ground vehicle swaps.

The names in `__all__` are the public API (docs/python-api.md). Each loads on first use, so that an executor on a
companion computer imports only what it needs.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

from musm_planner import moved_modules

# A source checkout would otherwise hide the generated msg and srv packages, which are installed elsewhere.
__path__ = extend_path(__path__, __name__)
__version__ = "0.1.0"

moved_modules.install()

_HOMES = {
    "formats.exports": ("export_plan",),
    "formats.plan": ("load_plan", "save_plan"),
    "formats.record": ("load_record", "save_record"),
    "formats.scenario.reader": ("load_scenario",),
    "formats.scenario.writer": ("save_scenario",),
    "mission.policy": ("Policy",),
    "mission.record": ("MissionRecord",),
    "model.check": ("Audit", "check"),
    "model.errors": ("InfeasibleError", "InputError", "MusmError"),
    "model.fleet": ("FleetState", "MuvState", "UavState"),
    "model.geometry": ("Point",),
    "model.plan": ("Metrics", "Plan", "Stop", "VehiclePlan"),
    "model.scenario": ("Muv", "Origin", "Radio", "Rotor", "Safety", "Scenario", "Sensor", "Uav", "Wind"),
    "model.flight.trajectory": ("trajectory_of",),
    "planning": ("PlanOptions", "Progress", "plan", "warm_up"),
    "planning.lower_bound": ("lower_bound",),
    "planning.paper_options": ("PaperOptions",),
    "report": ("write_report",),
    "backends.sim.simulation": ("simulate",),
    "mission.faults": ("Faults",),
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}

__all__ = [
    "Audit",
    "Faults",
    "FleetState",
    "InfeasibleError",
    "InputError",
    "Metrics",
    "MissionRecord",
    "MusmError",
    "Muv",
    "MuvState",
    "Origin",
    "PaperOptions",
    "Plan",
    "PlanOptions",
    "Point",
    "Policy",
    "Progress",
    "Radio",
    "Rotor",
    "Safety",
    "Scenario",
    "Sensor",
    "Stop",
    "Uav",
    "UavState",
    "VehiclePlan",
    "Wind",
    "check",
    "export_plan",
    "load_plan",
    "load_record",
    "load_scenario",
    "lower_bound",
    "plan",
    "save_plan",
    "save_record",
    "save_scenario",
    "simulate",
    "trajectory_of",
    "warm_up",
    "write_report",
]

if TYPE_CHECKING:
    from musm_planner.backends.sim.simulation import simulate
    from musm_planner.formats.exports import export_plan
    from musm_planner.formats.plan import load_plan, save_plan
    from musm_planner.formats.record import load_record, save_record
    from musm_planner.formats.scenario.reader import load_scenario
    from musm_planner.formats.scenario.writer import save_scenario
    from musm_planner.mission.faults import Faults
    from musm_planner.mission.policy import Policy
    from musm_planner.mission.record import MissionRecord
    from musm_planner.model.check import Audit, check
    from musm_planner.model.errors import InfeasibleError, InputError, MusmError
    from musm_planner.model.fleet import FleetState, MuvState, UavState
    from musm_planner.model.flight.trajectory import trajectory_of
    from musm_planner.model.geometry import Point
    from musm_planner.model.plan import Metrics, Plan, Stop, VehiclePlan
    from musm_planner.model.scenario import Muv, Origin, Radio, Rotor, Safety, Scenario, Sensor, Uav, Wind
    from musm_planner.planning import PlanOptions, Progress, plan, warm_up
    from musm_planner.planning.lower_bound import lower_bound
    from musm_planner.planning.paper_options import PaperOptions
    from musm_planner.report import write_report
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
