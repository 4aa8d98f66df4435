"""Error rates in Rayleigh fading, with an independent path between each pair of antennas.

Decibels are means at one receive antenna. Given its earlier samples, a differential detector is a
coherent one with a lower SNR, so all but FSK come from the formulas of coherent diversity.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from ._common import Floats, at_least, at_most, from_db, gray_distances, label_bits

_NODES, _WEIGHTS = special.roots_legendre(200)
# In cycles per symbol. Just beyond it, two symbols in a row fade independently.
_FASTEST_DOPPLER = 0.38


def dpsk_ber_rayleigh(
    ebn0_db: ArrayLike, order: int, rx_antennas: int = 1, doppler: float = 0
) -> Floats:
    """Conventional detection, exactly. `doppler` is the largest shift, in cycles per symbol.

    >>> print(f"{1 / dpsk_ber_rayleigh(10, order=2):.3f}")
    22.000
    """
    if not 0 <= doppler <= _FASTEST_DOPPLER:
        raise ValueError(f"doppler must be from 0 to {_FASTEST_DOPPLER}, not {doppler}")
    snr = _differential(label_bits(order) * from_db(ebn0_db), special.j0(2 * np.pi * doppler))
    return _coherent_psk_ber(snr, order, at_least("rx_antennas", rx_antennas, 1))


def alamouti_ber_rayleigh(ebn0_db: ArrayLike, order: int, rx_antennas: int = 1) -> Floats:
    """``DifferentialAlamouti``, exactly, for paths that stay the same over two blocks."""
    snr = _differential(label_bits(order) * from_db(ebn0_db))
    return _coherent_psk_ber(snr / 2, order, 2 * at_least("rx_antennas", rx_antennas, 1))


def dustm_bound_rayleigh(
    snr_db: ArrayLike, code: Sequence[int], order: int, rx_antennas: int = 1
) -> Floats:
    """The union bound on ``Dustm``'s symbol error rate, which is exact for order 2.

    It sums the exact pairwise errors of Hochwald and Sweldens (2000).
    """
    at_least("the length of code", len(code), 1)
    steps = np.arange(1, at_most("order", at_least("order", order, 2), 65536))
    distances = np.sin(np.pi * np.outer(steps, code) / order) ** 2
    sines = np.sin(np.pi / 4 * (_NODES + 1))[:, None] ** 2
    antennas = at_least("rx_antennas", rx_antennas, 1)

    def bound(snr: float) -> float:
        ratios = np.ones((len(sines), len(steps)))
        for distance in distances.T:
            ratios /= 1 + snr * distance / sines
        return float(_WEIGHTS @ (ratios**antennas).sum(axis=1) / 4)

    return np.vectorize(bound, [float])(_differential(from_db(snr_db)))[()]


def fsk_ser_rayleigh(ebn0_db: ArrayLike, order: int, rx_antennas: int = 1) -> Floats:
    """Orthogonal FSK whose antennas' energies are added, exactly."""
    antennas = at_least("rx_antennas", rx_antennas, 1)
    power = 1 + label_bits(order) * from_db(ebn0_db)[..., None]
    # The strongest wrong tone has this density of its energy, and wins if the right one is below.
    reach = stats.gamma.isf(1e-16 / order, 2 * antennas) / 2
    energy = reach * (_NODES + 1)
    others_below = special.gammainc(antennas, energy) ** (order - 2)
    strongest = (order - 1) * stats.gamma.pdf(energy, antennas) * others_below
    return (reach * strongest * special.gammainc(antennas, energy / power)) @ _WEIGHTS


def fsk_ber_rayleigh(ebn0_db: ArrayLike, order: int, rx_antennas: int = 1) -> Floats:
    """Orthogonal FSK, exactly. For two tones and one antenna it is 1 / (2 + Eb/N0)."""
    return fsk_ser_rayleigh(ebn0_db, order, rx_antennas) * order / (2 * (order - 1))


def _differential(snr: Floats, correlation: float = 1) -> Floats:
    """m^2 / (1 - m^2), where m is the correlation of a sample with its reference."""
    shared = correlation * snr
    return shared**2 / ((1 + (1 - correlation) * snr) * (1 + snr + shared))


def _coherent_psk_ber(snr: Floats, order: int, branches: int) -> Floats:
    """Craig's integral for the chance that the phase lies beyond each boundary."""
    boundaries = np.pi * np.arange(1, at_most("order", order, 4096), 2)[:, None] / order
    reach = (np.pi - boundaries) / 2
    ratios = (np.sin(boundaries) / np.sin(reach * (_NODES + 1))) ** 2
    beyond = (reach * (1 + snr[..., None, None] * ratios) ** -branches) @ _WEIGHTS / np.pi
    return beyond @ np.diff(gray_distances(order)[: order // 2 + 1]) / label_bits(order)
