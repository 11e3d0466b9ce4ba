import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from musm_planner.formats.geodesy import middle_of, to_degrees, to_local, unproject
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Origin

origins = st.builds(Origin, st.floats(-90, 90), st.floats(-180, 180) | st.sampled_from([179.99, -180.0]))
points = st.tuples(st.floats(-7000, 7000), st.floats(-7000, 7000))


def earth_centred(lat, lon):
    """From WGS 84's two defining constants alone. Over 20 km a chord is within 1 cm of its arc."""
    flattening = 1 / 298.257223563
    squared = flattening * (2 - flattening)
    lat, lon = math.radians(lat), math.radians(lon)
    radius = 6378137 / math.sqrt(1 - squared * math.sin(lat) ** 2)
    ring = radius * math.cos(lat)
    return ring * math.cos(lon), ring * math.sin(lon), radius * (1 - squared) * math.sin(lat)


@given(origins, points, points)
def test_distances_are_true_to_two_centimetres_anywhere_on_earth(origin, a, b):
    chord = math.dist(earth_centred(*to_degrees(origin, *a)), earth_centred(*to_degrees(origin, *b)))
    assert chord == pytest.approx(math.dist(a, b), abs=0.02)
    assert to_local(origin, *to_degrees(origin, *a)) == pytest.approx(a, abs=1e-6)


def test_x_is_east_and_y_is_north_across_the_180th_meridian():
    assert to_local(Origin(0, 179.99), 0, -179.99) == pytest.approx((6378137 * math.radians(0.02), 0), abs=1e-3)
    assert to_local(Origin(0, 179.99), 0.01, 179.99) == pytest.approx((0, 1105.743), abs=1e-3)


def test_the_middle_is_among_the_points():
    assert middle_of([(179.9, 1), (-179.9, 3), (-179.8, 2)]).lon == pytest.approx(-179.9)
    assert middle_of([(-0.1, 50), (0.1, 51), (0.2, 52)]) == Origin(51, 0.1)


@pytest.mark.parametrize(("epsg", "message"), [(99999, "not a known"), (5703, "not a system of map coordinates")])
def test_an_unusable_epsg_code_is_named(epsg, message):
    with pytest.raises(InputError, match=f"EPSG:{epsg} .*{message}"):
        unproject(epsg, [(1, 2)])
