"""The profile that `musm calibrate` writes."""

from collections.abc import Sequence

from musm_planner.formats.scenario.values import BATTERY_WH, JOULES_PER_WH
from musm_planner.formats.scenario.writer import flow
from musm_planner.formats.text import tidy
from musm_planner.model.scenario import Uav

THRESHOLD_SHARE, RESERVE_SHARE = 0.25, 0.20

_MEASURED = {
    "speed": "m/s; the fastest that the logs cover",
    "acceleration": "m/s²",
    "climb_speed": "m/s",
    "descent_speed": "m/s; the mean, with the slow last metres",
    "climb_power": "W",
    "descent_power": "W",
}


def profile_text(uav: Uav, watt_hours: float, remarks: Sequence[str]) -> str:
    """The measured settings of `uav` and its battery, under `remarks`, which `musm init` copies into a scenario."""
    joules = watt_hours * JOULES_PER_WH
    entries = [
        (f"{BATTERY_WH}: {flow(watt_hours)}", "Wh"),
        (f"threshold: {round(joules * THRESHOLD_SHARE)}", f"J; {THRESHOLD_SHARE:.0%} of the battery"),
        (f"reserve: {round(joules * RESERVE_SHARE)}", f"J; {RESERVE_SHARE:.0%}, which a lithium pack should keep"),
    ]
    for key, note in _MEASURED.items():
        value = getattr(uav, key)
        entries.append((f"{key}: {flow(value)}", note) if value else (f"# {key}:", "the logs do not show it"))
    entries.append(("power_table:", "[m/s of airspeed, W] in level flight"))
    lines = [f"# {' '.join(tidy(remark).splitlines())}" for remark in remarks]
    lines += ["uav:", *(f"  {entry:<22}  # {note}" for entry, note in entries)]
    return "\n".join([*lines, *(f"    - {flow(row)}" for row in uav.power_table or ())]) + "\n"
