"""Time and memory that `musm sensors` takes on the largest field that it accepts, in each format.

Run: python benchmarks/read_files.py [SENSORS]
"""

import json
import multiprocessing
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import openpyxl

Sensors = list[tuple[str, float, float]]


def write_files(folder: Path, count: int) -> None:
    sensors = random_sensors(count)
    (folder / "field.csv").write_text("id,lat,lon\n" + "".join(f"{n},{lat},{lon}\n" for n, lat, lon in sensors))
    features = [
        {"type": "Feature", "properties": {"id": n}, "geometry": {"type": "Point", "coordinates": [lon, lat]}}
        for n, lat, lon in sensors
    ]
    (folder / "field.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    placemarks = (
        f"<Placemark><name>{n}</name><Point><coordinates>{lon},{lat}</coordinates></Point></Placemark>\n"
        for n, lat, lon in sensors
    )
    (folder / "field.kml").write_text(f"<kml>{''.join(placemarks)}</kml>")
    waypoints = (f'<wpt lat="{lat}" lon="{lon}"><name>{n}</name></wpt>\n' for n, lat, lon in sensors)
    (folder / "field.gpx").write_text(f"<gpx>{''.join(waypoints)}</gpx>")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [("id", "lat", "lon"), *sensors]:
        sheet.append(row)
    book.save(folder / "field.xlsx")


def measure(path: Path) -> str:
    command = [sys.executable, "-m", "musm_planner", "sensors", str(path)]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).pid, 0)
    if status:
        raise SystemExit(f"{path.name} was refused")
    size, seconds = path.stat().st_size / 1e6, usage.ru_utime + usage.ru_stime
    return f"| {path.suffix[1:]} | {size:.1f} MB | {seconds:.1f} s | {usage.ru_maxrss / 1024:.0f} MB |"


def random_sensors(count: int) -> Sensors:
    dice = random.Random(1)
    return [(f"s{i}", round(dice.uniform(46.5, 46.6), 7), round(dice.uniform(6.6, 6.7), 7)) for i in range(count)]


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
    with tempfile.TemporaryDirectory() as name:
        # In a process of its own, since a child's peak memory starts from its parent's.
        writer = multiprocessing.Process(target=write_files, args=(Path(name), count))
        writer.start()
        writer.join()
        print("| format | file | processor time | peak memory |\n| --- | --- | --- | --- |")
        for path in sorted(Path(name).iterdir()):
            print(measure(path))


if __name__ == "__main__":
    main()
