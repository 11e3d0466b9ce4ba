"""A flown mission in a few lines, for `musm simulate` and `musm run`."""

from collections.abc import Iterator, Sequence

from musm_planner.mission.record import MissionRecord

SHOWN = 8
"""The most replans, and the most missed sensors, that a summary lists."""


def summarise(record: MissionRecord) -> str:
    """A few lines on how a mission went."""
    return "\n".join(_summary(record))


def _summary(record: MissionRecord) -> Iterator[str]:
    metrics, total = record.metrics, len(record.delivered) + len(record.missed)
    planned = f" (planned {record.plan.metrics.average_aoi:.1f} s)" if record.plan else ""
    yield f"{record.outcome}: {len(record.delivered)} of {total} sensors delivered"
    yield f"  average AoI {metrics.average_aoi:.1f} s{planned}, makespan {metrics.makespan:.1f} s"
    yield (
        f"  swaps: {len(record.swaps)}, replans: {len(record.replans)}, diversions: {record.diversions}, "
        f"lowest energy: {metrics.lowest_energy:.0f} J"
    )
    yield from _some([f"  at {replan.time:.0f} s: {replan.reason}" for replan in record.replans])
    for label, names in (("stranded", record.stranded), ("lost", record.lost)):
        if names:
            yield f"  {label}: {', '.join(names)}"
    yield from _some([f"  missed {name}: {record.why_missed.get(name, 'not delivered')}" for name in record.missed])


def _some(lines: Sequence[str]) -> Iterator[str]:
    yield from lines[:SHOWN]
    if len(lines) > SHOWN:
        yield f"  and {len(lines) - SHOWN} more, which the record lists"
