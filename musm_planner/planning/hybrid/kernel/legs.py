"""A leg's time, energy and need, as the travel model gives them. Property tests bound the difference."""

import math
from typing import NamedTuple

from musm_planner.model.flight.travel import RAMP_STEPS
from musm_planner.model.geometry import SAME_PLACE
from musm_planner.model.site.airspace import INSET
from musm_planner.planning.hybrid.kernel.compiling.compiler import compiled, inlined
from musm_planner.planning.hybrid.kernel.corrections import packed, place_of, priced, tag_of, unpacked
from musm_planner.planning.hybrid.kernel.fence import first_and_last_corner, norm
from musm_planner.planning.hybrid.kernel.tables import COLLECT, NONE, START, SWAP, Record, Search
from musm_planner.planning.hybrid.kernel.turns import slow_pass


class Way(NamedTuple):
    """The level part of a leg."""

    length: float
    time: float
    energy: float


@inlined
def _straight(rules: Record, uav: Record, length: float) -> Way:
    ramps = uav.ramp_energies
    if length >= rules.ramp_length:
        cruise = (length - rules.ramp_length) * rules.seconds_per_metre * uav.cruise_power
        return Way(length, (length + rules.ramp_length) * rules.seconds_per_metre, ramps[RAMP_STEPS] + cruise)
    steps = math.sqrt(length / rules.ramp_length) * RAMP_STEPS
    step = min(int(steps), RAMP_STEPS - 1)
    time = 2.0 * steps / RAMP_STEPS * rules.ramp_length * rules.seconds_per_metre
    return Way(length, time, ramps[step] + (ramps[step + 1] - ramps[step]) * (steps - step))


@compiled
def _winding(search: Search, uav: Record, x: float, y: float, to_x: float, to_y: float) -> Way:
    rules, fence = search.rules, search.fence
    corner, last = first_and_last_corner(fence, x, y, to_x, to_y)
    length = time = energy = 0.0
    while True:
        turn_x, turn_y = (to_x, to_y) if corner == NONE else (fence.corners[corner].x, fence.corners[corner].y)
        piece = _straight(rules, uav, norm(turn_x - x, turn_y - y))
        length, time, energy = length + piece.length, time + piece.time, energy + piece.energy
        if corner == NONE:
            return Way(length, time, energy)
        x, y, corner = turn_x, turn_y, NONE if corner == last else fence.ways[corner, last].next


@inlined
def way_to(search: Search, uav: Record, start: Record, x: float, y: float) -> Way:
    """From a stop to a point, which is the same as the way back."""
    if search.rules.winding:
        return _winding(search, uav, start.x, start.y, x, y)
    return _straight(search.rules, uav, norm(x - start.x, y - start.y))


@compiled
def _corrected(search: Search, uav: Record, first: int, last: int, length: float) -> Way:
    rules, start, end = search.rules, search.site.anchors[first], search.site.anchors[last]
    (index, tag), between = place_of(search, first, last), norm(end.x - start.x, end.y - start.y)
    entry = search.site.corrections[index]
    if tag_of(entry) != tag:
        # Always against the first UAV's figures, so that the entry does not depend on who asked.
        (time, energy, turns), plain = priced(search, first, last), _straight(rules, search.uavs[0], between)
        entry = packed(search, tag, time - plain.time, energy - plain.energy / search.uavs[0].drain, turns)
        search.site.corrections[index] = entry
    (time, energy, turns), way = unpacked(search, entry), _straight(rules, uav, length)
    # Hills and wind cost by the metre. A way round a corner costs the same wherever near the anchors the leg ends.
    share = 1.0 if turns else min(length / (between + 1e-9), 2.0)
    return Way(
        length + turns * time / rules.seconds_per_metre,
        way.time + share * time,
        way.energy + share * energy * uav.drain,
    )


@inlined
def way_between(
    search: Search, uav: Record, start: Record, x: float, y: float, end: Record, to_x: float, to_y: float
) -> Way:
    """From `start` to `end`, were they at these points. Unlike `way_to`, it knows hills and wind."""
    if search.rules.corrected:
        return _corrected(search, uav, start.anchor, end.anchor, norm(to_x - x, to_y - y))
    if search.rules.winding:
        return _winding(search, uav, x, y, to_x, to_y)
    return _straight(search.rules, uav, norm(to_x - x, to_y - y))


@inlined
def leg_way(search: Search, uav: Record, start: Record, end: Record) -> Way:
    return way_between(search, uav, start, start.x, start.y, end, end.x, end.y)


@inlined
def on_ground(uav: Record, stop: Record) -> bool:
    return bool(stop.kind != COLLECT and not (stop.kind == START and uav.airborne))


@inlined
def estimate_leg(search: Search, uav: Record, start: Record, end: Record) -> float:
    """The time of a leg that is not in a route yet."""
    time = leg_way(search, uav, start, end).time
    time += 0.5 * search.rules.turn_time * (1.0 * (start.kind != COLLECT) + 1.0 * (end.kind != COLLECT))
    return float(time + on_ground(uav, start) * uav.take_off_time + on_ground(uav, end) * uav.landing_time)


@inlined
def measure_upload(rules: Record, uav: Record, stop: Record) -> None:
    slant_squared = (stop.x - stop.sensor_x) ** 2 + (stop.y - stop.sensor_y) ** 2 + uav.altitude**2
    seconds = rules.contact_time + stop.upload_work / math.log1p(rules.signal_to_noise / slant_squared)
    stop.airtime, stop.upload = 0.0, stop.weight * seconds
    if rules.flies_through:
        edge_squared = rules.radius**2 + uav.altitude**2
        moving = rules.contact_time + stop.upload_work / math.log1p(rules.signal_to_noise / edge_squared)
        stop.airtime = min(stop.weight * moving, rules.time_in_range)
        stop.upload = min(slow_pass(rules, stop.weight * moving), stop.upload + rules.turn_time)


@inlined
def _haven(search: Search, uav: Record, stop: Record) -> tuple[float, float, float]:
    """A haven near `stop`, and how far it is. It is the sensor's nearest, which errs on the safe side."""
    to_pad = way_to(search, uav, stop, uav.pad_x, uav.pad_y).length
    to_road = way_to(search, uav, stop, stop.haven_x, stop.haven_y).length if search.spans.size else math.inf
    return (stop.haven_x, stop.haven_y, to_road) if to_road <= to_pad else (uav.pad_x, uav.pad_y, to_pad)


@compiled
def _margin_on_leg(search: Search, uav: Record, start: Record, end: Record, length: float) -> tuple[float, float]:
    """The margin over `end`, and the energy to get there with; neither is ever less than the model's.

    The distance to one haven is convex along a leg, so each end's haven gives a chord that bounds it. The need peaks
    at an end, or where the chords cross.
    """
    first_x, first_y, first = _haven(search, uav, start)
    last_x, last_y, last = _haven(search, uav, end)
    worst = max(uav.margin_rate * last, uav.margin_rate * first - uav.least_rate * length)
    lead_start = way_to(search, uav, start, last_x, last_y).length - first
    lead_end = way_to(search, uav, end, first_x, first_y).length - last
    if lead_start > 0.0 and lead_end > 0.0:
        share = lead_start / (lead_start + lead_end)
        crossing = first + (last + lead_end - first) * share
        worst = max(worst, uav.margin_rate * crossing - uav.least_rate * length * (1.0 - share))
    if search.rules.winding:
        worst += 2.0 * INSET * uav.margin_rate  # by which a way can jump when a corner comes into it
    return uav.margin_fixed + uav.margin_rate * last, uav.margin_fixed + worst


@inlined
def _margin_by_anchor(search: Search, uav: Record, stop: Record) -> float:
    anchor = search.site.anchors[stop.anchor]
    aside = norm(stop.x - anchor.x, stop.y - anchor.y) if stop.kind == COLLECT else 0.0
    return float(uav.margin_fixed + uav.margin_rate * (anchor.haven_distance + 0.5 * aside))


@compiled
def measure_leg(search: Search, uav: Record, start: Record, end: Record) -> None:
    """Set the time, energy and need of the leg that arrives at `end`."""
    rules, way = search.rules, leg_way(search, uav, start, end)
    climbs, lands = on_ground(uav, start), end.kind != COLLECT
    if rules.flies_through:
        scale = 1.0 / (norm(end.x - start.x, end.y - start.y) + 1e-12)
        end.heading_x, end.heading_y = (end.x - start.x) * scale, (end.y - start.y) * scale
        # A sortie speeds up once and brakes once, and each loses half of what a hairpin does.
        ramps = 0.5 * rules.turn_time * (1.0 * (start.kind != COLLECT) + 1.0 * lands)
        way = Way(way.length, way.time + ramps, way.energy + ramps * uav.cruise_power)
    if climbs and lands and way.length <= SAME_PLACE:
        end.leg_time, end.leg_energy, end.need = 0.0, 0.0, -math.inf
        return
    if climbs and lands and way.length <= uav.hop_reach and way.length <= norm(end.x - start.x, end.y - start.y):
        end.leg_time, end.leg_energy, end.need = way.time + uav.hop_time, way.energy + uav.hop_energy, rules.reserve
        return
    up, down = 1.0 * climbs, 1.0 * lands
    if rules.corrected:
        up *= 1.0 + search.site.anchors[start.anchor].shift / uav.altitude
        down *= 1.0 + search.site.anchors[end.anchor].shift / uav.altitude
    end.leg_time = way.time + up * uav.take_off_time + down * uav.landing_time
    end.leg_energy = way.energy + up * uav.take_off_energy + down * uav.landing_energy
    margin, end.need = 0.0, rules.reserve + (end.kind == SWAP) * uav.wait_allowance
    if rules.guarded:
        if rules.corrected:
            margin = _margin_by_anchor(search, uav, end)
            overhead = max(margin, _margin_by_anchor(search, uav, start) - way.energy)
        else:
            margin, overhead = _margin_on_leg(search, uav, start, end, way.length)
        end.need = overhead - down * uav.landing_energy
    if not lands:
        end.need = max(end.need, max(rules.threshold, margin) + end.upload * uav.hover_power)
    end.need += rules.allowance
