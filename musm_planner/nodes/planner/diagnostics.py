"""The mission and each vehicle, as standard diagnostics."""

from collections.abc import Iterable, Mapping

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from musm_planner.mission.messages import MissionStatus, Phase, Stage, VehicleState
from musm_planner.ros import convert

STALE_AFTER = 5.0  # s


def diagnostics(
    status: MissionStatus, vehicles: Iterable[str], states: Mapping[str, VehicleState], namespace: str, stamp: Time
) -> DiagnosticArray:
    """/diagnostics is not namespaced, so each entry's name starts with the mission's namespace."""
    entries = {"mission": _mission(status)}
    entries |= {name: _vehicle(states.get(name), status) for name in vehicles}
    for name, entry in entries.items():
        entry.name, entry.hardware_id = f"{namespace}/{name}".lstrip("/"), name
    return DiagnosticArray(header=convert.header(stamp, ""), status=list(entries.values()))


def _mission(status: MissionStatus) -> DiagnosticStatus:
    level = DiagnosticStatus.WARN if status.problems or status.missed or status.lost else DiagnosticStatus.OK
    return _entry(
        DiagnosticStatus.ERROR if status.stage is Stage.FAILED else level,
        "; ".join(status.problems) or status.message,
        stage=status.stage.value,
        revision=status.revision,
        sensors=status.sensors,
        collected=status.collected,
        delivered=status.delivered,
        missed=len(status.missed),
        replans=status.replans,
    )


def _vehicle(state: VehicleState | None, status: MissionStatus) -> DiagnosticStatus:
    if state is None:
        return _entry(DiagnosticStatus.STALE, "not heard yet")
    lost = state.vehicle in status.lost
    if lost or state.phase is Phase.DOWN:
        level, message = DiagnosticStatus.ERROR, state.problem or ("lost" if lost else "the battery is flat")
    elif status.time - state.time > STALE_AFTER:
        level, message = DiagnosticStatus.STALE, f"not heard for {status.time - state.time:.0f} s"
    elif state.problem or state.diverted or not state.ready:
        level, message = DiagnosticStatus.WARN, state.problem or ("diverted" if state.diverted else "not ready")
    else:
        level, message = DiagnosticStatus.OK, state.phase.value
    return _entry(
        level,
        message,
        phase=state.phase.value,
        revision=state.revision,
        joules=round(state.energy),
        drain=round(state.drain, 2),
        pace=round(state.pace, 2),
        aboard=len(state.aboard),
        swaps=len(state.swap_log),
    )


def _entry(level: bytes, message: str, **values: object) -> DiagnosticStatus:
    pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
    return DiagnosticStatus(level=level, message=message, values=pairs)
