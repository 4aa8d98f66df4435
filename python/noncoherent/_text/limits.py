"""What the commands and their Python calls allow for each setting."""

import math
from numbers import Integral, Real
from typing import Any

from .._native import most_antennas, most_lead_in

# In hertz, decibels, seconds and bytes. Most are wide, and only catch slips.
LIMITS: dict[str, tuple[float, float]] = {
    "freq": (1, 1e12),
    "frequency": (0, 1e12),
    "rate": (1, 1e10),
    "symbol_rate": (0.5, 1e10),
    "sps": (2, 16),
    "gain": (-200, 200),
    "lo_offset": (-1e9, 1e9),
    "peak": (1e-4, 1),
    # A USRP sink gives up on a burst that waits for a second, and one may wait for two leads.
    "lead": (0.001, 0.4),
    "tx_delay": (0, 1),
    "lead_in": (0, most_lead_in),
    "most_booked": (0, math.inf),
    "repair": (0, 1000),
    "repeat": (0, math.inf),
    "dc": (-60, 60),
    "tune": (-1e10, 1e10),
    "search": (0, 1e10),
    "channels": (1, most_antennas),
    "channel": (0, math.inf),
    "tx_antennas": (1, 2),
    "timeout": (0, math.inf),
    "max_size": (0, 4e12),
    "address": (1, 254),
    "peer": (1, 254),
    "to": (1, 254),
    "duty": (0.1, 100),
    "rx_antennas": (1, most_antennas),
    "quota": (0, 1e18),
    "queue": (5e3, 1e8),
    "burst_bits": (1, 1 << 24),
    "bursts": (0, 1 << 32),
    "seed": (0, 2**63),
    "window": (0, 10_000),
}
_WHOLE = {
    "address",
    "peer",
    "to",
    "rx_antennas",
    "sps",
    "repeat",
    "channels",
    "channel",
    "tx_antennas",
    "burst_bits",
    "bursts",
    "seed",
    "window",
    "lead_in",
}


def check_given(**settings: float) -> None:
    """
    >>> check_given(peak=2)
    Traceback (most recent call last):
    ValueError: peak must be a number from 0.0001 to 1, not 2
    """
    for name, value in settings.items():
        check_within(name, value, *LIMITS[name])


def check_within(name: str, value: float, low: float, high: float) -> None:
    kind, words = (Integral, "a whole number") if name in _WHOLE else (Real, "a number")
    if not (isinstance(value, kind) and low <= float(value) <= high):
        span = f"of {low:g} or more" if math.isinf(high) else f"from {low:g} to {high:g}"
        raise ValueError(f"{name} must be {words} {span}, not {value!r}")


def check_limits(**settings: float | None) -> None:
    """For settings that may be left out."""
    check_given(**{name: value for name, value in settings.items() if value is not None})


def check_text(**settings: object) -> None:
    """For names that may be left out."""
    for name, value in settings.items():
        if not (value is None or isinstance(value, str)):
            raise ValueError(f"{name} must be text, not {value!r:.60}")


def whole_number(name: str, value: Any, least: int) -> int:
    """Also from a float such as 1e8."""
    is_whole = isinstance(value, Integral) or (
        isinstance(value, Real) and float(value).is_integer()
    )
    if not is_whole or not least <= value < 2**63:
        raise ValueError(f"{name} must be a whole number from {least} to 2^63, not {value!r}")
    return int(value)
