"""On the ideal model, `check` and the independent referee accept and refuse the same plans."""

import copy
import random
import runpy
from collections import Counter
from dataclasses import asdict

import pytest
import yaml

from musm_planner.formats.plan import plan_from_json, plan_to_json
from musm_planner.formats.scenario.reader import load_scenario
from musm_planner.model.check import check
from musm_planner.planning import PlanOptions, plan
from support.airspace import rounded

pytestmark = pytest.mark.shared

OPEN = [[0, 0], [250, 250], [750, 250], [750, 750]]


def mutate(rng, document):
    """One change, by an amount on either side of the tolerances."""
    vehicle = rng.choice(document["uavs"] + document["muvs"])
    stops, amount = vehicle["stops"], rng.choice([-1, 1]) * rng.choice([3e-4, 0.05, 1, 30])
    index = rng.randrange(len(stops))
    stop, how = stops[index], rng.choice(["number", "number", "delay", "drop", "twice", "sensors", "kind", "metric"])
    if how == "number":
        stop[rng.choice(["x", "y", "arrive", "leave"])] += amount
    elif how == "delay":
        stop["leave"] += amount
        for later in stops[index + 1 :]:
            later.update(arrive=later["arrive"] + amount, leave=later["leave"] + amount)
    elif how == "drop":
        del stops[index]
    elif how == "twice":
        stops.insert(index, dict(stop))
    elif how == "sensors" and "sensors" in stop:
        stop["sensors"] = rng.choice([[], stop["sensors"] * 2, stop["sensors"][::-1], ["s0"], ["nobody"]])
    elif how == "kind":
        stop.update(
            {"kind": rng.choice(["collect", "swap", "via", "wait"]), "sensors": [], "muv": "muv1", "uav": "uav1"}
        )
    else:
        document["metrics"][rng.choice(list(document["metrics"]))] += amount


@pytest.mark.parametrize(("muvs", "road"), [(1, OPEN), (2, [*OPEN, [0, 0]]), (0, OPEN)])
def test_they_agree_on_legal_and_mutated_plans(shared, tmp_path, muvs, road):
    referee, rng = runpy.run_path(str(shared / "referee.py")), random.Random(muvs)
    sensors = [{"id": f"s{n}", "x": rng.uniform(0, 700), "y": rng.uniform(0, 700)} for n in range(40)]
    path = tmp_path / "field.yaml"
    verdicts = Counter()

    def both(**uav):
        path.write_text(yaml.safe_dump({"sensors": sensors, "road": road, "uav": uav, "muv": {"count": muvs}}))
        return load_scenario(path), referee["read_scenario"](path)

    def compare(ours, theirs, document):
        audit = check(ours, plan_from_json(document))
        try:
            judged = referee["judge"](theirs, document)
        except referee["Foul"] as foul:
            assert not audit.legal, foul
        else:
            assert audit.violations == ()
            expected = {**asdict(audit.metrics), "lowest_energy": audit.lowest_energy}
            assert {key: judged[key] for key in expected} == pytest.approx(expected)
        verdicts[audit.legal] += 1
        return audit.legal

    ours, theirs = both(count=2, battery=7000)
    made = plan(ours, PlanOptions("greedy"))
    document = rounded(plan_to_json(made))
    assert made.swap_count and compare(ours, theirs, document)
    for _ in range(400):
        mutant = copy.deepcopy(document)
        mutate(rng, mutant)
        compare(ours, theirs, mutant)
    lowest = check(ours, made).lowest_energy
    for limits in ({"reserve": lowest}, {"reserve": lowest + 1}, {"threshold": 5000}):
        assert compare(*both(count=2, battery=7000, **limits), document) == (limits == {"reserve": lowest})
    assert min(verdicts[True], verdicts[False]) > 30
