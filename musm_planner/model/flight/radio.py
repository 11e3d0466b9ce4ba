"""How long a sensor takes to upload its data."""

import math
from typing import Any, cast

import numpy as np

from musm_planner.model.flight.power import Number
from musm_planner.model.scenario import Radio

BITS_PER_KB = 8000


def upload_rate(radio: Radio, ground_distance: Number, altitude: Number) -> Number:
    """Bits per second: the Shannon capacity of a line-of-sight link."""
    received = 10 ** (radio.gain_db / 10) * radio.sensor_power / (ground_distance**2 + altitude**2)
    noise = 10 ** (radio.noise_dbm / 10) / 1000
    log1p: Any = np.log1p if isinstance(received, np.ndarray) else math.log1p
    return cast(Number, radio.bandwidth * log1p(received / noise) / math.log(2))


def upload_time(radio: Radio, kb: float, ground_distance: float, altitude: float) -> float:
    """Seconds to upload `kb` kilobytes to a UAV at `altitude`, `ground_distance` from overhead."""
    return kb * BITS_PER_KB / upload_rate(radio, ground_distance, altitude)
