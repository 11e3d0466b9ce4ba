"""Numbers as a reader wants them."""

from musm_planner.model.scenario import Wind


def duration(seconds: float) -> str:
    """Such as ``94.9 s``, ``12 min 5 s`` or ``2 h 3 min``."""
    if seconds < 599.95:
        return f"{seconds:.1f} s"
    if seconds < 3599.5:
        return "{} min {} s".format(*divmod(round(seconds), 60))
    return "{} h {} min".format(*divmod(round(seconds / 60), 60))


def clock(seconds: float) -> str:
    """Time since the start, as a stopwatch shows it: ``1:34`` or ``2:03:07``."""
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def wind(forecast: Wind) -> str:
    return f"wind {forecast.speed:.3g} m/s from {forecast.bearing:.0f}°"


def length(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 999.5 else f"{metres / 1000:.2f} km"
