"""Fewer rows for a table that the page interpolates in, since a track over hills has a sample every few metres."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from musm_planner.model.segments import Floats


def needed_rows(table: Floats, tolerances: Sequence[float]) -> Floats:
    """The rows between which, by the first column, each other column is straight to within its tolerance."""
    key, values = table[:, 0], table[:, 1:] / np.array(tolerances)
    # Where the key stands still, the other columns may jump, so both sides stay.
    stills = np.flatnonzero(np.diff(key) <= 0)
    kept = sorted({0, len(table) - 1, *stills.tolist(), *(stills + 1).tolist()})
    spans = list(pairwise(kept))
    while spans:
        first, last = spans.pop()
        if last - first > 1:
            shares = (key[first:last, None] - key[first]) / (key[last] - key[first])
            errors = np.abs(values[first] + shares * (values[last] - values[first]) - values[first:last]).max(axis=1)
            if errors.max() > 1:
                kept.append(worst := first + int(errors.argmax()))
                spans += [(first, worst), (worst, last)]
    return table[sorted(kept)]
