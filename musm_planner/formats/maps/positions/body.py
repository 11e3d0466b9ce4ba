"""A table's rows of data, column by column."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TypeVar

from musm_planner.formats.maps.features import Pair, Source
from musm_planner.formats.numbers import Cell, as_text
from musm_planner.model.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Row:
    """A row that is not blank, with its number in the file."""

    number: int
    cells: Sequence[Cell]


@dataclass(frozen=True)
class Body:
    """Every row has a cell for each of the `names`."""

    names: Sequence[str]
    rows: Sequence[Row]
    source: Source
    decimal: str | None = "."
    remarks: Sequence[str] = ()
    """The titles, comments and footnotes."""
    has_arrays: bool = False
    """Whether a pair in square brackets is an array of JSON, in which either coordinate may be first."""

    def only(self, wanted: Callable[[Row], object]) -> "Body":
        return replace(self, rows=[row for row in self.rows if wanted(row)])

    def texts(self, index: int) -> Iterator[str]:
        """The column's cells that are not empty."""
        return (as_text(row.cells[index]) for row in self.rows if row.cells[index] != "")

    def all_are(self, index: int, test: Callable[[str], object]) -> bool:
        """Whether the column has cells that are not empty, and all of those pass."""
        seen = set()
        for text in self.texts(index):
            if text not in seen and not test(text):
                return False
            seen.add(text)
        return bool(seen)

    def most_are(self, index: int, test: Callable[[str], object]) -> bool:
        """Whether half of the column's first cells pass. One typing error must not change what a column is."""
        passes = [bool(test(text)) for text in islice(self.texts(index), 100)]
        return 2 * sum(passes) >= len(passes) > 0

    def filled(self, index: int) -> list[str]:
        """The column's text for every row. If it has only one value, that goes for its empty cells too."""
        values = set(self.texts(index))
        return [*values] * len(self.rows) if len(values) == 1 else [as_text(row.cells[index]) for row in self.rows]

    def each(self, index: int, parse: Callable[..., T], *beside: Sequence[object]) -> list[T]:
        """`parse` of each cell, with that row's entry of each list `beside`. Errors name the row and the column."""
        parsed = []
        for row, *others in zip(self.rows, *beside, strict=True):
            try:
                parsed.append(parse(row.cells[index], *others))
            except InputError as error:
                raise InputError(f"row {row.number}: {self.names[index]} {error}") from None
        return parsed


@dataclass(frozen=True)
class Coordinates:
    """The position of every row, in the system `epsg` or else in local metres."""

    positions: list[Pair]
    epsg: int | None
    notation: str
    """How they were read, in words."""
    used: set[int] = field(default_factory=set)
    """The columns that had a say, beside those of the positions."""
    grid: int | None = None
    """The EPSG code of the projection that the table itself named, if it has just one."""


def settle(key: str, example: str) -> str:
    """How a user says what a file leaves open."""
    return f"--{key} {example}, or `{key}` in the scenario"
