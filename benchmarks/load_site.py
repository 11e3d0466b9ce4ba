"""Processor time and memory to load a site, and how they grow with the road and the raster.

Run: python benchmarks/load_site.py [SCENARIO...]
With no scenario, it generates a site and then the same with ten times the road or the raster.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyogrio.raw
import rasterio
import shapely

EAST, NORTH, SYSTEM = 400_000, 5_150_000, "EPSG:32632"
SIDE, BLOCK = 8000, 250  # metres: the smallest map, and the distance between its streets
LOAD = "import logging, sys, musm_planner; logging.disable(); musm_planner.load_scenario(sys.argv[1])"
CASES = {
    "generated: 530 km of road, 2.6 million cells": ("roads", "ground"),
    "ten times the road, over more land": ("wide roads", "ground"),
    "ten times the road, on the same land": ("dense roads", "ground"),
    "ten times the cells, over more land": ("roads", "wide ground"),
    "ten times the cells, on the same land": ("roads", "fine ground"),
}


def write_roads(path: Path, side: float, block: float) -> None:
    """A grid of winding streets, with a corner every 25 m."""
    along = np.arange(-side / 2, side / 2 + 1, 25)
    offsets = block * np.arange(-(side // (2 * block)), side // (2 * block) + 1)
    streets = [np.c_[along, at + 5 * np.sin(along / 40)] for at in offsets]
    lines = [shapely.LineString(street[:, ::turn] + np.array([EAST, NORTH])) for street in streets for turn in (1, -1)]
    pyogrio.raw.write(path, shapely.to_wkb(lines), [], [], crs=SYSTEM, geometry_type="LineString")


def write_ground(path: Path, side: float, cell: float) -> None:
    along = np.arange(-side / 2, side / 2, cell, dtype="float32")
    heights = 900 + 200 * np.outer(np.cos(along / 500), np.sin(along / 400))
    affine = rasterio.Affine(cell, 0, EAST - side / 2, 0, -cell, NORTH + side / 2)
    with rasterio.open(path, "w", "GTiff", *heights.shape, 1, SYSTEM, affine, "float32", tiled=True) as raster:
        raster.write(heights, 1)


def write_sites(folder: Path) -> None:
    write_roads(folder / "roads.shp", SIDE, BLOCK)
    write_roads(folder / "wide roads.shp", SIDE * 10**0.5, BLOCK)
    write_roads(folder / "dense roads.shp", SIDE, BLOCK / 10)
    write_ground(folder / "ground.tif", SIDE, 5)
    write_ground(folder / "wide ground.tif", SIDE * 10**0.5, 5)
    write_ground(folder / "fine ground.tif", SIDE, 5 / 10**0.5)
    sensors = (np.random.default_rng(1).uniform(-2000, 2000, (300, 2)) + np.array([EAST, NORTH])).tolist()
    for number, (road, ground) in enumerate(CASES.values()):
        keys = f"epsg: {SYSTEM}\nbase: [{EAST}, {NORTH}]\nroad: {road}.shp\nterrain: {ground}.tif\nsensors: {sensors}\n"
        (folder / f"{number}.yaml").write_text(keys)


def measure(label: str, scenario: Path) -> None:
    _, status, usage = os.wait4(subprocess.Popen([sys.executable, "-c", LOAD, scenario]).pid, 0)
    if status:
        raise SystemExit(f"{label} was refused")
    print(f"| {label} | {usage.ru_utime + usage.ru_stime:.1f} s | {usage.ru_maxrss / 1024:.0f} MB |", flush=True)


def main() -> None:
    print("| site | processor time | peak memory |\n| --- | --- | --- |")
    for path in map(Path, sys.argv[1:]):
        measure(path.resolve().parent.name, path)
    if sys.argv[1:]:
        return
    with tempfile.TemporaryDirectory() as name:
        # In a process of its own, since a child's peak memory starts from its parent's.
        writer = multiprocessing.Process(target=write_sites, args=(Path(name),))
        writer.start()
        writer.join()
        for number, label in enumerate(CASES):
            measure(label, Path(name, f"{number}.yaml"))


if __name__ == "__main__":
    main()
