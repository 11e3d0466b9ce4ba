"""Joules left in the battery, from whichever fields of BATTERY_STATUS the autopilot fills."""

import math
from dataclasses import dataclass

from musm_planner.backends.mavlink.protocol.wire import Message

_UNUSED_CELL = 65535
_JOULES_PER_MAH_VOLT = 3.6
_LONGEST_POWER_GAP = 2.0
"""Seconds over which one reading of current may be taken to have held."""

# How far the resting voltage must differ from the autopilot's own figure to overrule it, as a share of a full battery.
# It takes less to be believed emptier than fuller.
_EMPTIER = 0.03
_FULLER = 0.10


@dataclass(frozen=True)
class VoltageRange:
    """A pack's resting voltage when it has nothing usable left, and when it is full."""

    empty: float
    full: float

    def share(self, volts: float) -> float:
        """The share of a full battery that `volts` stands for."""
        return min(1.0, max(0.0, (volts - self.empty) / (self.full - self.empty)))


@dataclass(frozen=True)
class _BatterySample:
    """One BATTERY_STATUS in SI units. None is unknown."""

    time: float
    volts: float | None
    watts: float | None
    mah_used: float | None
    joules_used: float | None
    percent: float | None


class EnergyGauge:
    """Follows one battery.

    Whole percents are too coarse to learn a consumption from, so the gauge subtracts the measured draw and lets the
    percentage keep that sum from drifting. On the ground it starts afresh from every reading, so it assumes nothing
    about a swap.
    """

    def __init__(self, capacity: float, usual_watts: float, voltages: VoltageRange | None = None) -> None:
        self._capacity = capacity
        self._usual_watts = usual_watts
        self._voltages = voltages
        self._last: _BatterySample | None = None
        self._joules = 0.0
        self._watts = 0.0
        self._correction = 0.0

    @property
    def read_at(self) -> float:
        """When a reading last told how full the battery is."""
        return -math.inf if self._last is None else self._last.time

    @property
    def share(self) -> float:
        """The share of a full battery that the latest reading showed."""
        return self._joules / self._capacity

    @property
    def counted_share(self) -> float:
        """The same by the autopilot's own count, where the resting voltage has overruled that."""
        return (self._joules - self._correction) / self._capacity

    def joules(self, now: float) -> float:
        """The energy left. Between readings, and if they stop in flight, it goes on falling at the latest rate."""
        return 0.0 if self._last is None else max(0.0, self._joules - self._watts * (now - self._last.time))

    def stop(self, now: float) -> None:
        """The motors have stopped, so the energy stops falling."""
        self._joules, self._watts = self.joules(now), 0.0

    def update(self, message: Message, now: float, *, armed: bool, rounds_down: bool) -> None:
        """Take in a BATTERY_STATUS. `rounds_down` says that 41.9% is sent as 41."""
        reading = _read(message, now, 0.5 if rounds_down else 0.0)
        joules = self._in_flight(self._last, reading) if armed and self._last else self._at_rest(reading)
        if joules is not None:
            self._joules = min(self._capacity, max(0.0, joules))
            self._watts = (self._usual_watts if reading.watts is None else reading.watts) if armed else 0.0
            self._last = reading

    def _at_rest(self, reading: _BatterySample) -> float | None:
        """Autopilots count charge from boot: any pack may read full after a restart, and none after a hot swap."""
        claimed, measured = self._claimed(reading), self._by_voltage(reading)
        self._correction = 0.0
        if claimed is None or measured is None:
            return measured if claimed is None else claimed
        if not -_EMPTIER <= (measured - claimed) / self._capacity <= _FULLER:
            self._correction = measured - claimed
        return claimed + self._correction

    def _in_flight(self, last: _BatterySample, reading: _BatterySample) -> float | None:
        joules, drawn = self._joules, _drawn(last, reading)
        # A count that has run down to 0% says nothing about a pack that is known to hold more.
        if reading.percent is not None and (reading.percent >= 1 or self._correction <= 0):
            middle = self._capacity * reading.percent / 100 + self._correction
            half_step = self._capacity / 200
            return middle if drawn is None else min(middle + half_step, max(middle - half_step, joules - drawn))
        if drawn is not None:
            return joules - drawn
        measured = self._by_voltage(reading)
        return None if measured is None else min(joules, measured)

    def _claimed(self, reading: _BatterySample) -> float | None:
        if reading.percent is not None:
            return self._capacity * min(100.0, reading.percent) / 100
        if reading.joules_used is not None:
            return self._capacity - reading.joules_used
        if reading.mah_used is not None and reading.volts is not None:
            return self._capacity - reading.mah_used * reading.volts * _JOULES_PER_MAH_VOLT
        return None

    def _by_voltage(self, reading: _BatterySample) -> float | None:
        if self._voltages is None or reading.volts is None:
            return None
        return self._capacity * self._voltages.share(reading.volts)


def _drawn(last: _BatterySample, reading: _BatterySample) -> float | None:
    """Joules drawn between two readings, from the finest field that both have."""
    elapsed = reading.time - last.time
    watts = reading.watts
    if watts is not None and elapsed <= _LONGEST_POWER_GAP:
        return watts * elapsed
    if reading.joules_used is not None and last.joules_used is not None:
        return max(0.0, reading.joules_used - last.joules_used)
    if reading.mah_used is not None and last.mah_used is not None and reading.volts is not None:
        return max(0.0, reading.mah_used - last.mah_used) * reading.volts * _JOULES_PER_MAH_VOLT
    return None if watts is None else watts * elapsed


def _read(message: Message, now: float, percent_offset: float) -> _BatterySample:
    millivolts = sum(cell for cell in (*message.voltages, *message.voltages_ext) if cell != _UNUSED_CELL)
    return _BatterySample(
        time=now,
        volts=millivolts / 1000 or None,
        watts=millivolts * message.current_battery / 1e5 if millivolts and message.current_battery >= 0 else None,
        mah_used=message.current_consumed if message.current_consumed >= 0 else None,
        joules_used=message.energy_consumed * 100 if message.energy_consumed >= 0 else None,
        percent=message.battery_remaining + percent_offset if 0 <= message.battery_remaining <= 100 else None,
    )
