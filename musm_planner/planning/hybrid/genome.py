"""A solution as a flat table of visits: how it leaves the kernel, and how it becomes an itinerary and back."""

from collections import defaultdict
from itertools import groupby

import numpy as np

from musm_planner.model.fleet import stations
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect, Itinerary, Service, Swap, Visit
from musm_planner.planning.hybrid.kernel.tables import COLLECT, GENE, NONE, Search, Table
from musm_planner.planning.job import Job

EMPTY = np.zeros(0, GENE)


def genome_of(search: Search, stops: Table) -> Table:
    """The routes that `stops`, the kept or the best ones of `search`, are linked into."""
    following, indices = stops["next"].tolist(), []
    for start, home in zip(search.uavs["start"].tolist(), search.uavs["home"].tolist(), strict=True):
        index = start
        while (index := following[index]) != home:
            indices.append(index)
    visits, genome = stops[indices], np.zeros(len(indices), GENE)
    for name in ("route", "x", "y", "arc", "priority", "station"):
        genome[name] = visits[name]
    genome["sensor"] = np.where(visits["kind"] == COLLECT, visits["index"], NONE)
    genome["to_go"] = stops["clock"][search.uavs["home"]][visits["route"]] - visits["clock"]
    return genome


def decode(job: Job, genome: Table) -> Itinerary:
    """The itinerary that `genome` stands for. Collections in a row at one place become one stop."""
    uavs, servers = job.state.uavs, stations(job.state)
    routes: dict[str, list[Visit]] = {uav.name: [] for uav in uavs}
    speeds = (job.scenario.uav.speed,) * 2 if job.scenario.uav.fly_through else None
    for (route, swap, x, y), run in groupby(genome.tolist(), lambda gene: (gene[0], gene[1] == NONE, *gene[2:4])):
        visits = routes[uavs[route].name]
        if swap:
            visits += [Swap(arc) for _, _, _, _, arc, *_ in run]
        else:
            visits.append(Collect(Point(x, y), tuple(job.state.sensors[gene[1]] for gene in run), speeds))
    swaps = genome[genome["sensor"] == NONE]
    swaps = swaps[np.argsort(swaps["priority"], kind="stable")]
    services = (Service(uavs[swap["route"]].name, servers[swap["station"]].name) for swap in swaps)
    return Itinerary({name: tuple(visits) for name, visits in routes.items()}, tuple(services), late_starts=True)


def encode(job: Job, itinerary: Itinerary) -> Table:
    """The part of `itinerary` that still applies to `job`, which may have fewer vehicles and other sensors."""
    sensors = {name: index for index, name in enumerate(job.state.sensors)}
    servers = {station.name: index for index, station in enumerate(stations(job.state))}
    turns = defaultdict(list)
    for turn, service in enumerate(itinerary.services):
        turns[service.uav].append((turn, servers.get(service.station, NONE)))
    genes: list[tuple[float, ...]] = []
    for route, uav in enumerate(job.state.uavs):
        upcoming = iter(turns[uav.name])
        for visit in itinerary.routes.get(uav.name, ()):
            if isinstance(visit, Swap):
                genes.append((route, NONE, 0.0, 0.0, visit.arc, *next(upcoming), 0.0))
            else:
                due = (sensors.pop(name) for name in visit.sensors if name in sensors)
                genes += [(route, sensor, *visit.point, 0.0, 0.0, NONE, 0.0) for sensor in due]
    return np.array(genes, GENE)
