"""The paper's first phase: few hover points, each above a sensor, by repeated affinity propagation.

Sensors that no chain of radio ranges links can never share a hover point, so each linked group is clustered alone.
"""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from musm_planner.model.itinerary import Collect
from musm_planner.model.segments import Indices, Points, as_columns, as_complex
from musm_planner.planning.job import Job
from musm_planner.planning.paper_options import PaperOptions
from musm_planner.planning.points import distances_between

LARGEST_GROUP = 150
"""Affinity propagation is quadratic in time and memory, so a larger group is cut in two."""

MOST_PAIRS = 2_000_000
"""Listing more pairs of neighbours than this would take too much memory, so such a field is cut in two first."""

LEAST_PRICE = 1.01
"""Coverage radii. Were an exemplar cheaper, a sensor in range of one would rather be its own."""

MOST_ROUNDS = 8
Cluster = tuple[int, Indices]
"""The index of an exemplar, and those of its members."""


def hover_points(job: Job, rounds: int = MOST_ROUNDS) -> list[Collect]:
    """Stops that between them cover each sensor of the job once. With no `rounds`, the cover is merely greedy."""
    sensors = [job.scenario.sensor_by_id[name] for name in job.state.sensors]
    points = as_complex(sensor.position for sensor in sensors)
    found = clusters(points, job.scenario.radio.coverage_radius, job.options.paper, rounds)
    return [Collect(sensors[above].position, tuple(sensors[index].id for index in members)) for above, members in found]


def clusters(points: Points, radius: float, options: PaperOptions, rounds: int = MOST_ROUNDS) -> list[Cluster]:
    """Split `points` into clusters whose members lie within `radius` of their exemplar.

    The members of clusters that come out too wide are pooled and clustered again. Each round halves the price of an
    exemplar, since the same pool at the same price could give the same clusters for ever.
    """
    done: list[Cluster] = []
    pool = np.arange(len(points))
    for attempt in range(rounds):
        too_wide = []
        for group in _groups(points, pool, radius):
            for exemplar, members in _clustered(points[group], radius, options, discount=0.5**attempt):
                if np.abs(points[group[members]] - points[group[exemplar]]).max() <= radius:
                    done.append((int(group[exemplar]), group[members]))
                else:
                    too_wide.append(group[members])
        pool = np.sort(np.concatenate(too_wide)) if too_wide else pool[:0]
    for group in _groups(points, pool, radius):
        done += [(int(group[exemplar]), group[members]) for exemplar, members in _covered(points[group], radius)]
    return sorted(done, key=lambda cluster: cluster[0])


def _groups(points: Points, pool: Indices, radius: float) -> Iterator[Indices]:
    """The linked groups of `pool`, cut until each is small or can be served from one point."""
    if len(pool) == 0:
        return
    tree = KDTree(as_columns(points[pool]))
    if len(pool) ** 2 > MOST_PAIRS and tree.count_neighbors(tree, radius) > MOST_PAIRS:
        linked = [pool]
    else:
        pairs = tree.query_pairs(radius, output_type="ndarray")
        links = coo_matrix((np.ones(len(pairs), np.bool_), pairs.T), shape=(len(pool), len(pool)))
        labels = connected_components(links, directed=False)[1]
        linked = np.split(pool[np.argsort(labels, kind="stable")], np.cumsum(np.bincount(labels))[:-1])
    for group in linked:
        if len(group) <= LARGEST_GROUP or _sole_exemplar(points[group], radius) is not None:
            yield group
        else:
            columns = as_columns(points[group])
            across = columns[:, np.ptp(columns, axis=0).argmax()]
            for half in np.array_split(group[np.argsort(across, kind="stable")], 2):
                yield from _groups(points, np.sort(half), radius)


def _sole_exemplar(points: Points, radius: float) -> int | None:
    """One of `points` that has all the others in range, if there is one. Of very many, only the middle one is tried."""
    if len(points) <= 2:
        return 0 if abs(points[0] - points[-1]) <= radius else None
    if len(points) <= LARGEST_GROUP:
        central = int(distances_between(points).max(axis=1).argmin())
    else:
        columns = as_columns(points)
        central = int(np.abs(points - complex(*(columns.min(axis=0) + columns.max(axis=0)) / 2)).argmin())
    return central if np.abs(points - points[central]).max() <= radius else None


def _clustered(points: Points, radius: float, options: PaperOptions, discount: float) -> list[Cluster]:
    """One run of affinity propagation. If it does not converge, the group comes back as one cluster."""
    everyone = np.arange(len(points))
    if (sole := _sole_exemplar(points, radius)) is not None:
        return [(sole, everyone)]
    # Importing scikit-learn takes a second, and a sparse field never needs it.
    from sklearn.cluster import affinity_propagation

    distances = distances_between(points)
    neighbours = (distances <= radius).sum() / len(points)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        exemplars, labels = affinity_propagation(
            -distances,
            preference=-radius * max(LEAST_PRICE, options.preference * neighbours * discount),
            damping=options.damping,
            random_state=0,
        )
    found = [(int(exemplar), np.flatnonzero(labels == label)) for label, exemplar in enumerate(exemplars)]
    return found or [(0, everyone)]


def _covered(points: Points, radius: float) -> Iterator[Cluster]:
    """The last resort: again and again, hover above the point that has the most of those left in range."""
    in_range = distances_between(points) <= radius
    while in_range.any():
        exemplar = int(in_range.sum(axis=1).argmax())
        members = np.flatnonzero(in_range[exemplar])
        in_range[:, members] = False
        yield exemplar, members
