"""What each vehicle was doing, in the few words that a timeline has room for."""

from itertools import pairwise
from typing import NamedTuple

from musm_planner.mission.messages import Phase
from musm_planner.mission.record import Track

ACTIVITIES = {
    Phase.TAKING_OFF.value: "flying",
    Phase.FLYING.value: "flying",
    Phase.COLLECTING.value: "flying",
    Phase.LANDING.value: "flying",
    Phase.DRIVING.value: "driving",
    Phase.HOLDING.value: "waiting",
    Phase.WAITING.value: "waiting",
    Phase.SWAPPING.value: "swapping",
    Phase.MANUAL.value: "out",
    Phase.DOWN.value: "out",
}
"""A vehicle in any other phase is standing at the base, which a timeline leaves blank."""


class Span(NamedTuple):
    """A stretch of time spent on one activity."""

    activity: str
    start: float
    end: float


def spans_of(track: Track) -> list[Span]:
    spans: list[Span] = []
    for sample, following in pairwise(track.samples):
        activity = ACTIVITIES.get(sample.phase)
        if activity is None or following.time <= sample.time:
            continue
        if spans and (spans[-1].activity, spans[-1].end) == (activity, sample.time):
            spans[-1] = spans[-1]._replace(end=following.time)
        else:
            spans.append(Span(activity, sample.time, following.time))
    return spans
