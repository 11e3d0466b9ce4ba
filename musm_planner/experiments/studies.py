"""Each study, as data: which settings it varies and which figures it plots."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from musm_planner.experiments.setups import FieldSetup

LABELS = {
    "sensors": "sensors",
    "uavs": "UAVs",
    "muvs": "MUVs",
    "kb": "data per sensor (kB)",
    "battery": "battery (J)",
    "threshold": "threshold (J)",
    "uav_speed": "UAV speed (m/s)",
    "muv_speed": "MUV speed (m/s)",
    "average_aoi": "average AoI (s)",
    "makespan": "makespan (s)",
    "muv_time": "MUV time (s)",
    "distance": "distance flown (m)",
    "swaps": "battery swaps",
    "ratio": "average AoI / lower bound",
}


class Sweep(NamedTuple):
    """A field of `FieldSetup`, and the values that it takes."""

    key: str
    values: tuple[int, ...]


@dataclass(frozen=True)
class Study:
    """Every method on every value of `x` and, if there is one, of `series`. With `maps`, routes are drawn too."""

    name: str
    title: str
    x: Sweep
    metrics: tuple[str, ...]
    series: Sweep | None = None
    maps: bool = False

    @property
    def sweeps(self) -> tuple[Sweep, ...]:
        return (self.x, self.series) if self.series else (self.x,)

    @property
    def needs_bound(self) -> bool:
        return "ratio" in self.metrics

    @property
    def setups(self) -> list[FieldSetup]:
        """One for each combination of values."""
        setups = [FieldSetup()]
        for key, values in self.sweeps:
            setups = [replace(setup, **{key: value}) for setup in setups for value in values]
        return setups


_SENSORS = Sweep("sensors", (100, 200, 300, 400, 500, 600))
_UAVS = Sweep("uavs", (1, 3, 5, 10))
_BOTH = ("average_aoi", "makespan")

STUDIES = {
    study.name: study
    for study in (
        Study("fig3", "Routes by method", Sweep("sensors", (300, 600)), ("distance",), maps=True),
        Study("fig4", "Freshness by number of sensors", _SENSORS, _BOTH),
        Study("fig5", "Makespan by data volume", Sweep("kb", (100, 200, 300, 400, 500)), ("makespan",), _UAVS),
        Study("fig6", "Distance from the lower bound", _SENSORS, ("ratio",)),
        Study("fig7", "Routes by number of UAVs", _UAVS, ("distance",), maps=True),
        Study("fig8", "Swaps with one UAV and with three", Sweep("uavs", (1, 3)), ("swaps",), maps=True),
        Study("fig9", "Freshness by number of UAVs", _SENSORS, _BOTH, _UAVS),
        Study(
            "fig10",
            "Makespan by threshold and battery",
            Sweep("threshold", (500, 1000, 1500, 2000, 2500)),
            ("makespan",),
            Sweep("battery", (5000, 10_000, 15_000)),
        ),
        Study("fig11", "The MUV's working time", _SENSORS, ("muv_time",), _UAVS),
        Study("fig12", "With and without the MUV", _SENSORS, _BOTH, Sweep("muvs", (0, 1))),
        Study(
            "fig13",
            "Freshness by speed",
            Sweep("uav_speed", (10, 20, 30, 40, 50)),
            _BOTH,
            Sweep("muv_speed", (5, 10, 15)),
        ),
        Study("muvs", "Several MUVs", Sweep("muvs", (1, 2, 3)), _BOTH, Sweep("battery", (5000, 10_000))),
    )
}
