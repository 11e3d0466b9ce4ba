"""Saying once what is true of several vehicles."""

from collections.abc import Iterable, Sequence

PLURALS = {"is": "are", "was": "were"}


def merged(reasons: Iterable[str], vehicles: Sequence[str]) -> str:
    """`reasons` as one line. Those that differ only in the vehicle that they begin with become one."""
    subjects: dict[str, list[str]] = {}
    for reason in dict.fromkeys(reasons):
        name, _, rest = reason.partition(" ")
        if name in vehicles:
            subjects.setdefault(rest, []).append(name)
        else:
            subjects[reason] = []
    return "; ".join(_sentence(sorted(names, key=vehicles.index), rest) for rest, names in subjects.items())


def _sentence(names: list[str], rest: str) -> str:
    if len(names) < 2:
        return " ".join([*names, rest])
    verb, *words = rest.split(" ")
    return " ".join([", ".join(names[:-1]), "and", names[-1], PLURALS.get(verb, verb), *words])
