"""What any flight log comes down to: where the UAV was, and what it drew."""

from dataclasses import dataclass
from typing import NamedTuple

from musm_planner.model.segments import Floats


class Series(NamedTuple):
    """Finite values, at times in seconds that never fall."""

    times: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class FlightLog:
    """One UAV's log, which may hold several flights. Each series has its own rate."""

    positions: Series
    """Rows of metres east, north and up, from any origin."""
    joules: Series
    """The energy drawn since the log began."""
    landed: Series | None = None
    """1 on the ground and 0 in the air, each until the next. Without it, the power tells."""
