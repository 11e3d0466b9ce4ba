"""The paper's third phase: turn routes into a legal itinerary, by placing swaps and deciding who is served first."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

from musm_planner.model.errors import InfeasibleError
from musm_planner.model.fleet import FleetState, stations
from musm_planner.model.itinerary import Collect, Itinerary
from musm_planner.model.phrases import some
from musm_planner.model.scenario import Scenario
from musm_planner.planning.lookahead import swap_count, walk
from musm_planner.planning.pilot import pilots_of, spare_batteries
from musm_planner.planning.reach import SENSORS_SHOWN, refuse_if_stranded
from musm_planner.planning.repacking import Packing, repack
from musm_planner.planning.service_order import services


class _NoRoomError(InfeasibleError):
    """Its advice takes several more packings, so it is worked out only if it is read. A replan in flight never does."""

    def __init__(self, left_out: Sequence[str], advice: Callable[[], str]) -> None:
        super().__init__("not every sensor could be fitted in", sensors=left_out)
        self._advice = cache(advice)

    def __str__(self) -> str:
        return self._advice()

    def __reduce__(self) -> tuple[object, ...]:
        return InfeasibleError, (str(self),), {"sensors": self.sensors}


def with_swaps(scenario: Scenario, state: FleetState, routes: Mapping[str, Sequence[Collect]]) -> Itinerary:
    """A legal itinerary that follows `routes`, by UAV name, as far as it can. Every sensor must be within reach.

    Stops change hands only if a UAV cannot serve its own, or if there are too few spare batteries. Raises
    `InfeasibleError`, naming the sensors that did not fit, if no way is found.
    """
    stops = [routes.get(uav.name, ()) for uav in state.uavs]
    packing = _packed(scenario, state, stops)
    if not _is_whole(packing, state):
        raise _NoRoomError(packing.left_out, partial(_advice, scenario, state, stops, packing.left_out))
    named = {uav.name: tuple(visits) for uav, visits in zip(state.uavs, packing.visits, strict=True)}
    return Itinerary(named, services(scenario, state, named))


def _packed(scenario: Scenario, state: FleetState, stops: Sequence[Sequence[Collect]]) -> Packing:
    pilots = pilots_of(scenario, state)
    for thrifty in (False, True):
        walks = [walk(pilot, route, thrifty=thrifty) for pilot, route in zip(pilots, stops, strict=True)]
        packing = Packing([visits for visits in walks if visits is not None], [])
        if None not in walks and _is_whole(packing, state):
            return packing
    refuse_if_stranded(scenario, state)
    return repack(pilots, stops, spare_batteries(state))


def _is_whole(packing: Packing, state: FleetState) -> bool:
    return not packing.left_out and sum(map(swap_count, packing.visits)) <= spare_batteries(state)


def _advice(scenario: Scenario, state: FleetState, stops: Sequence[Sequence[Collect]], left_out: list[str]) -> str:
    """Why sensors were left out and, if spares are the trouble, a number of them that was tried and did."""
    names = some(left_out, SENSORS_SHOWN)
    unlimited = _packed(scenario, _restocked(state, None), stops)
    if unlimited.left_out:
        return (
            f"no way was found to serve {names}: only a UAV's first or last flight can reach them, "
            "and those are full. More UAVs, a larger battery or a road that passes the base would help"
        )

    def would_do(each: int) -> bool:
        return _is_whole(_packed(scenario, _restocked(state, each), stops), _restocked(state, each))

    too_few = int(spare_batteries(state)) // len(stations(state))
    enough = max(too_few + 1, math.ceil(sum(map(swap_count, unlimited.visits)) / len(stations(state))))
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if would_do(middle) else (middle, enough)
    where = "on each MUV" if state.muvs else "at the base"
    loss = f"{len(left_out)} of the sensors would be left out ({names})" if left_out else "not every UAV can get home"
    return (
        f"too few spare batteries: with {spare_batteries(state):.0f}, {loss}; {enough} {where} would do "
        "(muv.spare_batteries)"
    )


def _restocked(state: FleetState, each: int | None) -> FleetState:
    return replace(state, muvs=tuple(replace(muv, spares=each) for muv in state.muvs), base_spares=each)
