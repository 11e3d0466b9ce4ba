"""Random road networks."""

import random
from itertools import product

from musm_planner.model.site.network import RoadLink, network_of


def random_links(seed, side=4, block=250.0, one_way=0.25, bridges=0.1, missing=0.2, bends=2):
    """A crooked grid of `side` by `side` junctions that starts at (0, 0), with these shares of special streets.

    The street east from (0, 0) is always there, two-way, and fit to land on.
    """
    chance = random.Random(seed)

    def near(x, y, spread):
        return x + chance.uniform(-spread, spread) * block, y + chance.uniform(-spread, spread) * block

    spots = {(i, j): near(i * block, j * block, 0.25) for i, j in product(range(side), repeat=2)} | {(0, 0): (0.0, 0.0)}
    links = [RoadLink([spots[0, 0], spots[1, 0]])]
    for (i, j), (east, north) in product(spots, [(1, 0), (0, 1)]):
        if (i, j, east) == (0, 0, 1) or (i + east, j + north) not in spots or chance.random() < missing:
            continue
        (ax, ay), (bx, by) = ends = chance.sample([spots[i, j], spots[i + east, j + north]], 2)
        count = chance.randint(0, bends)
        shares = [(step + 1) / (count + 1) for step in range(count)]
        middle = [near(ax + (bx - ax) * share, ay + (by - ay) * share, 0.1 / count) for share in shares]
        is_bridge = chance.random() < bridges and (i, j) != (0, 0)
        links.append(RoadLink([ends[0], *middle, ends[1]], chance.random() < one_way, is_bridge))
    return links


def random_network(seed, **options):
    """The network of `random_links`, with the base at (0, 0)."""
    return network_of(random_links(seed, **options), (0, 0))
