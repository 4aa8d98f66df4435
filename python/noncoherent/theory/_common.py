"""Special functions and argument checks that the formulas share."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats

Floats = NDArray[np.floating[Any]]


def from_db(decibels: ArrayLike) -> Floats:
    """Infinite decibels become so many that every rate has reached its limit."""
    return 10 ** (np.clip(np.asarray(decibels, dtype=float), -250, 250) / 10)


def gaussian_q(x: ArrayLike) -> Floats:
    return special.ndtr(-np.asarray(x))


def phase_density(angle: ArrayLike, snr: ArrayLike) -> Floats:
    """Of the phase of a phasor at angle 0 in complex Gaussian noise."""
    root = np.sqrt(snr)
    along, across = root * np.cos(angle), root * np.sin(angle)
    peak = along / np.sqrt(np.pi) * np.exp(-(across**2)) * gaussian_q(-np.sqrt(2) * along)
    return np.exp(-(root**2)) / (2 * np.pi) + peak


def noncoherent_pairwise_error(snr: Floats, correlation: ArrayLike) -> Floats:
    """The chance of mistaking one of two signals of energy `snr` * N0, with unknown phase.

    `correlation` is the size of their normalised inner product. This is
    Q(a, b) - exp(-(a^2 + b^2) / 2) I0(a b) / 2 with Marcum's Q. The form with Q(b, a) makes SciPy
    overflow for signals that are nearly orthogonal.
    """
    root = np.sqrt(np.clip(1 - np.square(correlation), 0, 1))
    low, high = snr * (1 - root) / 2, snr * (1 + root) / 2
    a, b = np.sqrt(low), np.sqrt(high)
    # SciPy gives up on huge arguments, where this asymptote is exact to a part in 10^5 or better.
    most_product, most_difference = 1e5, 40
    huge = (a * b > most_product) | (b - a > most_difference)
    asymptote = gaussian_q(b - a) * (a + b) / (2 * np.sqrt(np.maximum(a * b, 1)))
    tail = stats.ncx2.sf(np.where(huge, 1, high), 2, np.where(huge, 1, low))
    return np.where(huge, asymptote, tail - np.exp(-((b - a) ** 2) / 2) * special.i0e(a * b) / 2)[
        ()
    ]


def gray_labels(order: int) -> list[int]:
    return [place ^ place >> 1 for place in range(order)]


def gray_distances(order: int) -> Floats:
    """The mean number of bits by which Gray labels differ, for each number of steps apart."""
    symbols = np.arange(at_most("order", order, 4096))
    labels = np.array(gray_labels(len(symbols)))
    return np.array(
        [
            np.mean([int(x).bit_count() for x in labels ^ np.roll(labels, steps)])
            for steps in symbols
        ]
    )


def label_bits(order: int) -> int:
    if not isinstance(order, Integral) or order < 2 or order & (order - 1):
        raise ValueError(f"order must be a power of two from 2 up, not {order}")
    return int(order).bit_length() - 1


def at_least(name: str, value: int, least: int) -> int:
    if not isinstance(value, Integral) or value < least:
        raise ValueError(f"{name} must be a whole number from {least} up, not {value}")
    return int(value)


def at_most(name: str, value: int, most: int) -> int:
    """For sizes that a formula's time or memory grows with."""
    if value > most:
        raise ValueError(f"{name} must be at most {most} here, not {value}")
    return value
