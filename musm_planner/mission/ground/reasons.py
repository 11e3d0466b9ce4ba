"""Why a plan is called for, a vehicle is out of the mission or a sensor is left out, and how that is worded."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum


class Cause(str, Enum):
    """A snapshot stores these by their lower-case names."""

    SILENT = "silent"
    MANUAL = "manual"
    FLAT = "flat"
    STUCK = "stuck"
    BACK = "back"
    DIVERTED = "diverted"
    STAYED_DOWN = "stayed_down"
    AT_HAVEN = "at_haven"
    OUT_OF_TURN = "out_of_turn"
    SHORT_OF_ENERGY = "short_of_energy"
    IN_THE_WAY = "in_the_way"
    OFF_MARK = "off_mark"
    DRAIN = "drain"
    WIND = "wind"
    PACE = "pace"
    BETTER_SPARE = "better_spare"
    STALL = "stall"
    BETTER_PLAN = "better_plan"
    ASKED = "asked"
    RETIRED = "retired"
    ABORTED = "aborted"
    NEW_MAP = "new_map"
    NEW_ROAD = "new_road"
    NEW_ZONES = "new_zones"
    UNFIT = "unfit"
    NO_SPARE = "no_spare"
    OUT_OF_REACH = "out_of_reach"
    NO_ROOM = "no_room"
    TURNED_BACK = "turned_back"
    QUOTED = "quoted"


_WORDING = {
    Cause.SILENT: "{who} fell silent",
    Cause.MANUAL: "{who} {was} taken by a pilot or a failsafe",
    Cause.FLAT: "{who} ran flat",
    Cause.STUCK: "{who} cannot take off",
    Cause.BACK: "{who} {is} back",
    Cause.DIVERTED: "{who} diverted",
    Cause.STAYED_DOWN: "{who} stayed down",
    Cause.AT_HAVEN: "{who} {is} waiting at a haven",
    Cause.OUT_OF_TURN: "{who} swapped out of turn",
    Cause.SHORT_OF_ENERGY: "{who} would run short of energy| at {0:.2f} times the modelled power",
    Cause.IN_THE_WAY: "{who} stood in the way of a swap",
    Cause.OFF_MARK: "{who} stopped short of a swap, where no UAV may land",
    Cause.DRAIN: "{who} draws| {0:.2f} times the modelled power|, and {1:.2f} at worst",
    Cause.WIND: "the wind is {0:.1f} m/s from {1:.0f}°",
    Cause.PACE: "{who} makes {0:.2f} times the modelled speed",
    Cause.BETTER_SPARE: "a spare battery held {0:.0f} J, more than was planned with",
    Cause.STALL: "every vehicle was waiting for another",
    Cause.BETTER_PLAN: "a search found a clearly better plan",
    Cause.ASKED: "the operator asked",
    Cause.RETIRED: "the operator retired {listed}",
    Cause.ABORTED: "the operator aborted the mission",
    Cause.NEW_MAP: "a new sensor map: {detail}",
    Cause.NEW_ROAD: "a new road, {0:.0f} m long",
    Cause.NEW_ZONES: "new no-fly zones: {detail}",
    Cause.UNFIT: "{who} gets nowhere with any plan",
    Cause.NO_SPARE: "{who} has no spare battery to get home on",
    Cause.OUT_OF_REACH: "out of reach with the safety margin: {detail}",
    Cause.NO_ROOM: "there are too few spare batteries",
    Cause.TURNED_BACK: "UAVs had to turn back from it {0:.0f} times",
    Cause.QUOTED: "{who} {detail}",
}
"""Each bar begins a part that is said only if the reason has a figure for it."""


@dataclass(frozen=True)
class Reason:
    """Decisions go by `cause`. `str` gives the words for the operator and the record."""

    cause: Cause
    vehicles: tuple[str, ...] = ()
    figures: tuple[float, ...] = ()
    detail: str = ""
    """Words to pass on, such as a planner's own explanation."""

    def __str__(self) -> str:
        *others, last = self.vehicles or ("",)
        verbs = {"is": "are", "was": "were"} if others else {"is": "is", "was": "was"}
        who = f"{', '.join(others)} and {last}" if others else last
        wording = "".join(_WORDING[self.cause].split("|")[: 1 + len(self.figures)])
        words = wording.format(*self.figures, who=who, listed=", ".join(self.vehicles), detail=self.detail, **verbs)
        return words.strip()


def merged(reasons: Iterable[Reason], vehicles: Sequence[str]) -> str:
    """`reasons` as one line. Those that differ only in their vehicles become one, in the order of `vehicles`."""
    subjects: dict[Reason, set[str]] = {}
    for reason in reasons:
        if reason.cause is Cause.RETIRED:  # each is one request, with its names as the operator gave them
            subjects[reason] = set()
        else:
            subjects.setdefault(replace(reason, vehicles=()), set()).update(reason.vehicles)
    return "; ".join(
        str(replace(reason, vehicles=reason.vehicles or tuple(sorted(names, key=vehicles.index))))
        for reason, names in subjects.items()
    )
