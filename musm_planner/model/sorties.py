"""A route cut into sorties: the flights between swaps, each timed from its own start."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from musm_planner.model.aircraft import Aircraft
from musm_planner.model.itinerary import Collect, Visit
from musm_planner.model.plan import Stop, StopKind


@dataclass(frozen=True)
class Sortie:
    """The stops of one flight. The last is its landing: a swap, or the return."""

    stops: tuple[Stop, ...]
    stamps: Mapping[str, float]
    """When each sensor's upload begins."""

    @property
    def duration(self) -> float:
        return self.stops[-1].arrive


def sorties_of(aircraft: Aircraft, visits: Iterable[Visit]) -> list[Sortie]:
    """Fly `visits` and then home, with no regard to whether the energy lasts."""
    here, energy, landed = aircraft.state.position, aircraft.state.energy, not aircraft.state.airborne
    sorties: list[Sortie] = []
    stops: list[Stop] = []
    stamps: dict[str, float] = {}
    clock = 0.0
    for visit in (*visits, None):
        kind: StopKind
        if isinstance(visit, Collect):
            kind, there, arc = "collect", visit.point, None
        elif visit is None:
            kind, there, arc = "return", aircraft.pad, None
        else:
            kind, there, arc = "swap", aircraft.havens.road.point_at(visit.arc), visit.arc
        leg = aircraft.leg(here, there, from_ground=landed, to_ground=kind != "collect")
        arrive = clock = clock + leg.time
        energy -= leg.energy
        sensors = visit.sensors if isinstance(visit, Collect) else ()
        for sensor in sensors:
            stamps[sensor] = clock
            clock += aircraft.upload_time(sensor, there)
        stops.append(Stop(kind, there.x, there.y, arrive, clock, sensors, arc=arc, energy=energy))
        energy -= (clock - arrive) * aircraft.flight.hover_power
        here, landed = there, kind != "collect"
        if landed:
            sorties.append(Sortie(tuple(stops), stamps))
            stops, stamps, clock, energy = [], {}, 0.0, aircraft.scenario.uav.battery
    return sorties
