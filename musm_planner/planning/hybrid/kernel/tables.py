"""The kernel's data. Times are seconds and energies joules; a cost is a plan's, times the number of sensors."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from musm_planner.model.flight.travel import RAMP_STEPS

Record: TypeAlias = Any
"""One row of the tables below. In compiled code it is a pointer, with the fields as attributes."""
Table: TypeAlias = NDArray[Any]

NONE = -1
COLLECT, START, HOME, SWAP = range(4)

_INT, _REAL, _FLAG = np.int64, np.float64, np.bool_


def _record(*fields: tuple[Any, ...]) -> np.dtype[Any]:
    return np.dtype(list(fields), align=True)


RULES = _record(
    ("sensors", _INT),
    ("radius", _REAL),
    ("seconds_per_metre", _REAL),  # of cruise
    ("ramp_length", _REAL),  # metres to reach cruise and brake again; 0 with no acceleration limit
    ("drive_acceleration", _REAL),
    ("battery", _REAL),
    ("threshold", _REAL),
    ("reserve", _REAL),
    ("swap_time", _REAL),
    ("deck_time", _REAL),  # with a separation, how long a station stands ready before a swap can begin
    ("signal_to_noise", _REAL),  # at 1 m
    ("makespan_weight", _REAL),
    ("road_length", _REAL),
    ("loop", _FLAG),
    ("guarded", _FLAG),  # plans keep the safety margin
    ("above_sensors", _FLAG),
    ("gathers", _FLAG),  # sharing a hover point saves time, so moves seek it
    ("winding", _FLAG),  # the fence is not convex, so legs may turn corners
    ("contact_time", _REAL),
    ("flies_through", _FLAG),  # legs are flown at full speed, and turns have a price
    ("turn_time", _REAL),  # what a hairpin then loses
    ("time_in_range", _REAL),  # seconds of upload that passing a sensor gives for free
    ("allowance", _REAL),  # joules that every sortie keeps for the error of `corrected`
    ("corrected", _FLAG),  # a leg is a straight, level one plus a correction for hills, wind and corners
    ("branching", _FLAG),  # the road is a network
    ("road_scale", _REAL),  # metres of road over which swaps are moved about
)

SITE = _record(
    ("speed", _REAL),
    ("acceleration", _REAL),
    ("climb_speed", _REAL),
    ("descent_speed", _REAL),
    ("climb_watts", _REAL),  # on top of level flight, for each m/s
    ("descent_watts", _REAL),
    ("wind_x", _REAL),
    ("wind_y", _REAL),
    ("airspeed_step", _REAL),  # between two entries of `Site.watts`
    ("west", _REAL),
    ("south", _REAL),
    ("cell", _REAL),
    ("step", _REAL),  # metres between the points at which a leg meets the surface
    ("corners", _FLAG),
    ("passing_speed", _REAL),  # the most at the ends of a straight piece
)

ANCHOR = _record(
    # A fixed place that stands for the stops near it, so that a correction can be kept for a pair of them.
    ("x", _REAL),
    ("y", _REAL),
    ("haven_distance", _REAL),  # as the margin counts it
    ("shift", _REAL),  # how far the surface lies above the ground
)

DRIVE = _record(
    # A stretch of a road network. `model.site.network.DriveTables` says what each field means.
    ("junctions", _INT, (2,)),
    ("to_junction", _REAL, (2,)),
    ("from_junction", _REAL, (2,)),
    ("link", _INT),
    ("along", _REAL),
    ("sense", _REAL),
    ("one_way", _FLAG),
)

STOP = _record(
    # The solution. The first `rules.sensors` stops collect one sensor each; neighbours at one place form a hover point.
    ("x", _REAL),
    ("y", _REAL),
    ("prev", _INT),
    ("next", _INT),
    ("route", _INT),  # NONE while it is in no route
    ("kind", _INT),
    ("index", _INT),
    ("anchor", _INT),
    # What it costs.
    ("leg_time", _REAL),  # of the leg that arrives here
    ("leg_energy", _REAL),
    ("heading_x", _REAL),
    ("heading_y", _REAL),
    ("upload", _REAL),  # seconds that the upload holds the UAV up
    ("airtime", _REAL),  # seconds of it that are made on the move
    ("need", _REAL),  # the least energy to arrive with
    # Where it stood at the last `survey` of its route.
    ("rank", _INT),
    ("aboard", _REAL),  # sensors carried on leaving
    ("clock", _REAL),  # of arrival, from the route's start
    ("stamps", _REAL),  # the sum of the clocks of the collections so far, this one included
    ("used", _REAL),  # energy from the route's start to arrival, across swaps
    ("landing", _INT),  # the stop that ends the sortie which arrives here
    # A collection's sensor.
    ("sensor_x", _REAL),
    ("sensor_y", _REAL),
    ("weight", _REAL),  # the sensors that it stands for: more than one only in a sketch
    ("sure_x", _REAL),  # a hover point from which it can be served
    ("sure_y", _REAL),
    ("in_the_open", _FLAG),  # all of its radio range is well inside the airspace
    ("upload_work", _REAL),  # seconds of upload times ln(1 + signal to noise)
    ("haven_x", _REAL),  # its nearest point of the swap road
    ("haven_y", _REAL),
    ("arc", _REAL),  # the arc of that point; for a swap, its own
    # A swap.
    ("station", _INT),  # NONE lets the schedule choose
    ("priority", _REAL),  # lower is served first
    ("end", _REAL),
    ("drive", _REAL),  # the station's time to get here
    # The sortie that lands here.
    ("duration", _REAL),
    ("collected", _REAL),
    ("stamp_sum", _REAL),  # from the sortie's start
    ("spare", _REAL),  # energy; negative if overdrawn
    ("next_landing", _INT),
    # Bookkeeping.
    ("visit", _INT),  # the last search for a place that looked at its leg
    ("journaled", _FLAG),
    ("loose", _FLAG),  # a neighbour has changed, so its hover point may have a better place
)

UAV = _record(
    ("start", _INT),
    ("home", _INT),
    ("ready", _REAL),
    ("energy", _REAL),
    ("airborne", _FLAG),
    ("aboard", _REAL),
    ("aboard_stamps", _REAL),
    ("altitude", _REAL),
    ("drain", _REAL),
    ("hover_power", _REAL),
    ("cruise_power", _REAL),
    ("take_off_time", _REAL),
    ("take_off_energy", _REAL),
    ("landing_time", _REAL),
    ("landing_energy", _REAL),
    ("least_rate", _REAL),
    ("margin_rate", _REAL),
    ("margin_fixed", _REAL),
    ("wait_allowance", _REAL),
    ("hop_reach", _REAL),
    ("hop_time", _REAL),  # of its climb and descent
    ("hop_energy", _REAL),
    ("pad_x", _REAL),
    ("pad_y", _REAL),
    # Its route in the search.
    ("length", _INT),  # stops, with the start and home
    ("clock", _REAL),  # home's clock; an estimate during a move
    ("finish", _REAL),  # the mission time at which it is home; likewise
    ("kept_finish", _REAL),
    ("changed", _FLAG),
    ("unsaved", _FLAG),
    ("upcoming", _INT),  # scratch for the schedule
    ("free", _REAL),
    ("ramp_energies", _REAL, (RAMP_STEPS + 1,)),
)

STATION = _record(
    ("start_arc", _REAL),
    ("ready", _REAL),
    ("speed", _REAL),
    ("spares", _INT),
    ("arc", _REAL),  # scratch for the schedule
    ("free", _REAL),
    ("served", _INT),
)

ROAD = _record(("x", _REAL), ("y", _REAL), ("arc", _REAL))
SPAN = _record(("first", _REAL), ("last", _REAL), ("anchor", _INT), ("anchor_step", _REAL))
WALL = _record(("x", _REAL), ("y", _REAL), ("end_x", _REAL), ("end_y", _REAL), ("run_x", _REAL), ("run_y", _REAL))
CORNER = _record(("x", _REAL), ("y", _REAL), ("sight", _REAL))  # the last is scratch
CORNER_WAY = _record(("length", _REAL), ("next", _INT))

STATE = _record(
    ("random", np.uint64),
    ("cost", _REAL),  # of the kept solution, without the penalty
    ("overdraft", _REAL),  # what it lacks, in seconds of flight
    ("trial_cost", _REAL),
    ("trial_overdraft", _REAL),
    ("best_cost", _REAL),
    ("penalty", _REAL),  # per second of overdraft
    ("least_penalty", _REAL),
    ("least_gain", _REAL),  # a hover point stays where it is for less
    ("makespan", _REAL),
    ("journaled", _INT),
    ("pending", _INT),
    ("queued", _INT),
    ("swaps", _INT),
    ("visits", _INT),
    ("surveyed", _FLAG),  # the move has surveyed routes, so undoing it must too
)

GENE = _record(
    ("route", _INT),
    ("sensor", _INT),  # NONE for a swap
    ("x", _REAL),
    ("y", _REAL),
    ("arc", _REAL),
    ("priority", _REAL),
    ("station", _INT),
    ("to_go", _REAL),  # seconds from here until its UAV is home, without waiting; 0 if it comes from an itinerary
)
"""One visit. A genome is a table of them, route after route."""


class FenceTables(NamedTuple):
    """The geofence; empty tables if there is none."""

    walls: Table
    corners: Table
    ways: Table
    """The shortest way between each two corners."""


class Site(NamedTuple):
    """What corrections and drives through a network are worked out from; all but empty if there is no need."""

    rules: Record
    anchors: Table
    surface: NDArray[np.float64]
    watts: NDArray[np.float64]
    """Of level flight, by airspeed."""
    corrections: NDArray[np.int64]
    """Those found so far. All searches of a job share them."""
    sights: NDArray[np.float32]
    """From each anchor to each corner of the airspace, as far as they have been needed. These are shared too."""
    scratch: NDArray[np.float64]
    drives: Table
    between_junctions: NDArray[np.float64]


class Search(NamedTuple):
    """Everything that one annealing run reads and writes."""

    rules: Record
    state: Record
    stops: Table
    uavs: Table
    stations: Table
    road: Table
    spans: Table
    """The parts of the road that may serve swaps."""
    fence: FenceTables
    site: Site
    neighbours: NDArray[np.int32]
    """For each sensor, itself and then its nearest sensors."""
    focus: NDArray[np.int32]
    """The sensors at which moves begin."""
    order: NDArray[np.int32]
    """Each route's stops by rank."""
    journal: Table
    """The stops that the current move has touched, as they were before it."""
    best: Table
    """The stops of the best legal solution so far."""
    pending: NDArray[np.int64]
    """Sensors waiting to be put back."""
    queue: NDArray[np.int64]
    """The swaps of the trial solution, in the order served."""
    swaps: NDArray[np.int64]
    """The same for the kept solution."""
