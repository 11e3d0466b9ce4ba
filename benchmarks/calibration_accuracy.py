"""How well a profile predicts the energy of real flights that it was not fitted to, through the travel model's power.

FOLDER has flights of the DJI Matrice 100 of Rodrigues et al. (doi:10.1184/R1/12683453), each as NUMBER.csv.
"""

import argparse
from pathlib import Path

from musm_planner.calibration.accuracy import Logs, accuracy_of, all_flights, error_of
from musm_planner.calibration.fit import fit_power
from musm_planner.calibration.flights import flights_in
from musm_planner.formats.logs.reader import read_logs
from musm_planner.formats.logs.source import LogSource
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Wind

M100_ROUTE = ("148", "78", "119", "79", "80")
"""One route at rising speeds, with no payload."""
COLUMNS = {"lat": "position_y", "lon": "position_x", "alt": "position_z"}


def m100_logs(folder: Path) -> Logs:
    logs = {}
    for path in sorted(folder.glob("*.csv")):
        try:
            logs[path.stem] = flights_in(*read_logs(LogSource(path, COLUMNS)).values())
        except InputError as error:
            print(f"{path.stem}: not used: {error}")
    return logs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("../shared/outside/logs/m100"), metavar="FOLDER")
    logs = dict(m100_logs(parser.parse_args().folder))
    if missing := [name for name in M100_ROUTE if name not in logs]:
        parser.error(f"the folder lacks flights {', '.join(missing)}")
    route = {name: logs.pop(name) for name in M100_ROUTE}
    fit = fit_power(all_flights(route), Wind())
    left_out = {row.name: row.unseen_error or 0.0 for row in accuracy_of(fit, route)}
    others = {name: error_of(fit, flights) for name, flights in logs.items()}
    for title, errors in (("each of the five, from the other four", left_out), ("others, from the five", others)):
        print(f"{title}: {sum(abs(error) < 0.05 for error in errors.values())} of {len(errors)} within 5%")
        print("  " + ", ".join(f"{name} {error:+.1%}" for name, error in errors.items()))
    return int(any(abs(error) >= 0.05 for error in (left_out | others).values()))


if __name__ == "__main__":
    raise SystemExit(main())
