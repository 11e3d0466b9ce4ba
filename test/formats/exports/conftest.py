import json

import pytest
import yaml

from musm_planner.cli import main
from musm_planner.formats.plan import save_plan
from musm_planner.formats.scenario.reader import load_scenario
from musm_planner.model.fleet import initial_state
from musm_planner.model.flight.radio import upload_time
from musm_planner.model.itinerary import Collect, Itinerary, Service, Swap
from musm_planner.model.scenario import Radio
from musm_planner.model.schedule.timeline import timeline

KB_PER_SECOND = 1 / upload_time(Radio(), 1, 0, 50)


class Site:
    """A scenario and its plan on disk: uav1 holds 0.4 s at one sensor, swaps, and holds 7.5 s at the rest."""

    def __init__(self, folder, ids=("a", "b"), swaps=(400,), **keys):
        self.folder, self.scenario_path, self.plan_path = folder, folder / "field.yaml", folder / "plan.json"
        places = [(400, 300, 0.4), *((400 + n, -300, 7.5) for n in range(len(ids) - 1))]
        document = {
            "sensors": [
                {"id": i, "x": x, "y": y, "kb": s * KB_PER_SECOND} for i, (x, y, s) in zip(ids, places, strict=True)
            ],
            "origin": {"lat": -33.9, "lon": 151.2},
            "road": [[0, 0], [800, 0]],
            "uav": {"count": 2, "battery": 1e6},
            "geofence": [[-100, -400], [-100, 400], [900, 400], [900, -400]],
        } | keys
        self.scenario_path.write_text(yaml.safe_dump({key: value for key, value in document.items() if value}))
        self.scenario = load_scenario(self.scenario_path)
        first, *rest = (Collect(sensor.position, (sensor.id,)) for sensor in self.scenario.sensors)
        route = (*map(Swap, swaps[:-1]), first, *map(Swap, swaps[-1:]), *rest)
        itinerary = Itinerary({"uav1": route}, (Service("uav1", "muv1"),) * len(swaps))
        self.plan = timeline(self.scenario, initial_state(self.scenario), itinerary)
        save_plan(self.plan, self.scenario, self.plan_path)

    def run(self, form, output, *flags):
        return main(
            ["export", str(self.scenario_path), str(self.plan_path), "--format", form, "-o", str(output), *flags]
        )

    def export(self, form, *flags):
        assert self.run(form, self.folder / form, *flags) == 0
        return self.folder / form

    def features(self):
        return json.loads(self.export("geojson").read_text())["features"]


@pytest.fixture
def site(tmp_path):
    return lambda **keys: Site(tmp_path, **keys)
