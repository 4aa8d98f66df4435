"""The error floor of QAM and PAM under an unknown gain."""

from __future__ import annotations

import itertools
from collections import Counter
from fractions import Fraction

from ._classical import qam_levels
from ._common import at_least, at_most, label_bits


def lattice_floor(symbols: int, order: int, qam: bool = True) -> float:
    """The share of blocks that even a noiseless detector gets wrong, when there is no parity.

    Words that are multiples of one another tie, and only one of each such set can win.

    >>> lattice_floor(3, order=4, qam=False)
    0.125
    """
    symbols = at_most("symbols", at_least("symbols", symbols, 1), 1024)
    levels = qam_levels(order) if qam else 1 << label_bits(order)
    if levels > 16:
        raise ValueError(f"order must be at most {256 if qam else 16}, not {order}")
    odd = range(1 - levels, levels, 2)
    points = {complex(*parts) for parts in itertools.product(odd, odd if qam else [0])}
    leads = [point for point in points if point.real > 0 and point.imag >= 0]
    distinct = sum(
        _unbeaten(lead, leads[:place], points, symbols - 1) for place, lead in enumerate(leads)
    )
    return float(1 - Fraction(distinct, len(leads) * len(points) ** (symbols - 1)))


def _unbeaten(lead: complex, earlier: list[complex], points: set[complex], rest: int) -> int:
    """Words that start with `lead` and have no multiple that starts with an `earlier` one."""
    signed = Counter({frozenset(points): 1})  # inclusion and exclusion over the multiples
    for other in earlier:
        scaled = {other * point: point for point in points}
        fitting = {scaled[lead * point] for point in points if lead * point in scaled}
        for common, sign in list(signed.items()):
            signed[common & fitting] -= sign
    return sum(sign * len(common) ** rest for common, sign in signed.items())
