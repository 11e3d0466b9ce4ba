import numpy as np
import pytest
import sklearn.cluster
from hypothesis import given, settings
from hypothesis import strategies as st

from musm_planner.planning.construct import hover_points
from musm_planner.planning.construct.hover_points import clusters
from musm_planner.planning.paper_options import PaperOptions


def covering(points, radius=20.0):
    """The clusters, once they are seen to cover each point once, from above a point in range."""
    points = np.array(points, complex)
    found = clusters(points, radius, PaperOptions())
    assert sorted(index for _, members in found for index in members) == list(range(len(points)))
    assert all(np.abs(points[members] - points[exemplar]).max() <= radius for exemplar, members in found)
    return found


def grid(side, spacing):
    return [complex(x, y) * spacing for x in range(side) for y in range(side)]


@pytest.mark.parametrize(
    ("points", "count"),
    [
        ([], 0),
        ([5 + 5j], 1),
        ([7j] * 8, 1),
        ([0, 20], 1),
        ([0, 20.001], 2),
        ([0, 20, 40], 1),
        ([0, 20, 20j, 20 + 20j], 2),
        ([0] * 5 + [30] * 5, 2),
        (grid(4, 21), 16),
        ([3] * 5000, 1),
    ],
    ids=lambda value: str(len(value)) if isinstance(value, list) else None,
)
def test_plain_cases_get_the_fewest_hover_points(points, count):
    assert len(covering(points)) == count


@pytest.mark.parametrize("spacing", [5, 10, 14, 20])
def test_a_grid_full_of_ties_is_covered_by_few_points(spacing):
    assert len(covering(grid(12, spacing))) <= 144 / 2


def test_with_no_range_only_sensors_at_one_spot_share():
    assert len(covering([0, 0, 1, 2, 2], radius=0.0)) == 3


def test_it_ends_when_affinity_propagation_never_converges(monkeypatch):
    monkeypatch.setattr(sklearn.cluster, "affinity_propagation", lambda matrix, **_: ([], np.full(len(matrix), -1)))
    assert len(covering([10 * step for step in range(20)])) == 4


def test_a_large_dense_field_is_clustered_in_small_pieces(monkeypatch):
    sizes, real = [], sklearn.cluster.affinity_propagation

    def watched(matrix, **keywords):
        sizes.append(len(matrix))
        return real(matrix, **keywords)

    monkeypatch.setattr(sklearn.cluster, "affinity_propagation", watched)
    monkeypatch.setattr(hover_points, "MOST_PAIRS", 10_000)
    assert len(covering(np.random.default_rng(0).uniform(0, 200, (1000, 2)) @ [1, 1j])) < 150
    assert 0 < max(sizes) <= hover_points.LARGEST_GROUP


@settings(max_examples=40)
@given(st.lists(st.builds(complex, st.integers(0, 8), st.integers(0, 8)), max_size=30), st.sampled_from([1, 1.5, 3]))
def test_any_field_is_covered(points, radius):
    assert len(covering(points, radius)) <= len(points)
