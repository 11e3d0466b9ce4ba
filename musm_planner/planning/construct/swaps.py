"""Turn routes into a legal itinerary, by placing swaps and deciding who is served first."""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

from musm_planner.model.errors import InfeasibleError
from musm_planner.model.fleet import FleetState, stations
from musm_planner.model.itinerary import Itinerary, Visit, stops_among
from musm_planner.model.phrases import some
from musm_planner.model.scenario import Scenario
from musm_planner.planning.construct.flying_through import ALLOWANCES, flown_through, passing_budget
from musm_planner.planning.construct.repacking import THOROUGH, Packing, PackingLimits, repack
from musm_planner.planning.construct.service_order import services
from musm_planner.planning.reach import SENSORS_SHOWN, refuse_if_stranded
from musm_planner.planning.reach.energy_budget import EnergyBudget, budgets_of, spare_batteries
from musm_planner.planning.reach.swap_placement import place_swaps, swap_count

Routes = Mapping[str, Sequence[Visit]]
"""Each UAV's stops in order, by its name, with any swaps that it should keep."""


class NoRoomError(InfeasibleError):
    """Some sensors did not fit. `fitted` serves all the others, so they need not be packed again.

    Its advice takes several more packings, so it is worked out only if it is read. A replan in flight never does.
    """

    def __init__(self, left_out: Sequence[str], fitted: Routes, advice: Callable[[], str]) -> None:
        super().__init__("not every sensor could be fitted in", sensors=left_out)
        self.fitted = fitted
        self._advice = cache(advice)

    def __str__(self) -> str:
        return self._advice()

    def __reduce__(self) -> tuple[object, ...]:
        return InfeasibleError, (str(self),), {"sensors": self.sensors}


def with_swaps(
    scenario: Scenario,
    state: FleetState,
    routes: Routes,
    *,
    retired: Container[str] = (),
    limits: PackingLimits = THOROUGH,
) -> Itinerary:
    """A legal itinerary that follows `routes` as far as it can. Every sensor must be within reach.

    Stops change hands only if a UAV cannot serve its own, or if there are too few spare batteries, and never go to one
    that is `retired`. Raises `InfeasibleError`, naming the sensors that did not fit, if no way is found.
    """
    pack = partial(_packed, scenario, routes, retired)
    packing = pack(state, limits)
    named = {uav.name: tuple(visits) for uav, visits in zip(state.uavs, packing.visits, strict=True)}
    if not _is_whole(packing, state):
        fitted = {name: stops_among(visits) for name, visits in named.items()}
        raise NoRoomError(packing.left_out, fitted, partial(_advice, pack, state, packing.left_out))
    return Itinerary(named, services(scenario, state, named))


def _packed(
    scenario: Scenario,
    routes: Routes,
    retired: Container[str],
    state: FleetState,
    limits: PackingLimits = THOROUGH,
) -> Packing:
    hovering = budgets_of(scenario, state)
    if not scenario.uav.fly_through:
        return _packed_by(hovering, scenario, routes, retired, state, limits)
    # Prices for hovering come last. They need no allowance, since a sortie that they pass can always stop instead.
    for allowance in (*ALLOWANCES, None):
        budgets = [
            passing_budget(budget, routes.get(budget.aircraft.name, ()), allowance) if allowance else budget
            for budget in _between_checkpoints(hovering, limits)
        ]
        packing = _packed_by(budgets, scenario, routes, retired, state, limits)
        pairs = zip(_between_checkpoints(budgets, limits), packing.visits, strict=True)
        flown = [flown_through(budget.aircraft, visits) for budget, visits in pairs]
        if all(is_legal for _, is_legal in flown):
            break
    return packing._replace(visits=[visits for visits, _ in flown])


def _between_checkpoints(budgets: Iterable[EnergyBudget], limits: PackingLimits) -> Iterator[EnergyBudget]:
    for budget in budgets:
        limits.checkpoint()
        yield budget


def _packed_by(
    fleet: Sequence[EnergyBudget],
    scenario: Scenario,
    routes: Routes,
    retired: Container[str],
    state: FleetState,
    limits: PackingLimits,
) -> Packing:
    budgets = {budget.aircraft.name: budget for budget in fleet}
    stops = {name: stops_among(routes.get(name, ())) for name in budgets}
    for given, thrifty in ((routes, False), (stops, True)):
        placed = {
            (name := budget.aircraft.name): place_swaps(budget, given.get(name, ()), thrifty=thrifty)
            for budget in _between_checkpoints(fleet, limits)
        }
        packing = Packing([visits for visits in placed.values() if visits is not None], [])
        if None not in placed.values() and _is_whole(packing, state):
            return packing
    refuse_if_stranded(scenario, state)
    visits = {name: placed[name] or [] for name in budgets if name in retired}
    if not (working := [name for name in budgets if name not in retired]):
        return Packing(list(visits.values()), [])
    spares = spare_batteries(state) - sum(map(swap_count, visits.values()))
    packing = repack([budgets[name] for name in working], [stops[name] for name in working], spares, limits)
    visits |= zip(working, packing.visits, strict=True)
    return Packing([visits[name] for name in budgets], packing.left_out)


def _is_whole(packing: Packing, state: FleetState) -> bool:
    return not packing.left_out and sum(map(swap_count, packing.visits)) <= spare_batteries(state)


def _advice(pack: Callable[[FleetState], Packing], state: FleetState, left_out: list[str]) -> str:
    """Why sensors were left out and, if spares are the trouble, a number of them that was tried and did."""
    names = some(left_out, SENSORS_SHOWN)
    unlimited = pack(_restocked(state, None))
    if unlimited.left_out:
        return (
            f"no way was found to serve {names}: only a UAV's first or last flight can reach them, "
            "and those are full. More UAVs, a larger battery or a road that passes the base would help"
        )

    def would_do(each: int) -> bool:
        return _is_whole(pack(_restocked(state, each)), _restocked(state, each))

    too_few = int(spare_batteries(state)) // len(stations(state))
    enough = max(too_few + 1, math.ceil(sum(map(swap_count, unlimited.visits)) / len(stations(state))))
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if would_do(middle) else (middle, enough)
    where = "on each MUV" if state.muvs else "at the base"
    return (
        f"too few spare batteries: with {spare_batteries(state):.0f}, {len(left_out)} of the sensors would be left out "
        f"({names}); {enough} {where} would do (muv.spare_batteries)"
    )


def _restocked(state: FleetState, each: int | None) -> FleetState:
    return replace(state, muvs=tuple(replace(muv, spares=each) for muv in state.muvs), base_spares=each)
