"""Frequencies, sizes and decibels as people type and read them."""

import math
import re

_PREFIXES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_QUANTITY = re.compile(
    r"(?P<number>[-+]?(\d[\d_]*\.?\d*|\.\d+)(e[-+]?\d+)?)\s*(?P<prefix>[kmgt]?)"
    r"(hz|s/s|sa/s|sps|s|bd|baud|b|bytes?)?"
)


def parse_quantity(text: str) -> float:
    """Nobody means millihertz, so m is mega as well.

    >>> parse_quantity("915M"), parse_quantity("2.4e9"), parse_quantity("1 MHz")
    (915000000.0, 2400000000.0, 1000000.0)
    """
    found = _QUANTITY.fullmatch(text.strip().lower().replace("\N{MINUS SIGN}", "-"))
    value = (
        float(found["number"].replace("_", "")) * _PREFIXES[found["prefix"]] if found else math.nan
    )
    if not math.isfinite(value):
        hint = "; write a point for decimals, and no commas" if "," in text else ""
        raise ValueError(f"{text!r} is not a number such as 915M, 2.4e9 or '1 MHz'{hint}")
    return value


def without_unit(text: str, unit: str) -> str:
    """The text of a number, ready for ``float``.

    >>> without_unit("14 dB", "dB"), without_unit("-3db", "dB"), without_unit("14", "dB")
    ('14', '-3', '14')
    """
    number = text.strip().replace("\N{MINUS SIGN}", "-")
    has_unit = unit and number.lower().endswith(unit.lower())
    return number[: -len(unit)].strip() if has_unit else number


def decibels(power: float) -> float:
    """Finite even for silence, which is 200 dB down."""
    return 10 * math.log10(max(power, 1e-20))


def dc_against_signal_db(dc: complex, amplitude: float) -> float:
    return decibels(abs(dc) ** 2) - decibels(amplitude**2)


def show_quantity(value: float, unit: str) -> str:
    """
    >>> show_quantity(2.4e6, "S/s")
    '2.4 MS/s'
    """
    for prefix, size in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if abs(value) >= size:
            return f"{value / size:.9g} {prefix}{unit}"
    return f"{value:.9g} {unit}"
