"""Lists and counts, as a message words them."""

from collections.abc import Sequence


def some(names: Sequence[str], most: int = 5) -> str:
    """The first few of `names`, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(number: int, noun: str) -> str:
    """Such as `1 swap` or `2 swaps`."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
