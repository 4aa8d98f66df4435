"""Bit error rates of Gray-labelled DPSK in white noise. The one reference symbol is not charged."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ._common import (
    Floats,
    at_least,
    at_most,
    from_db,
    gray_distances,
    label_bits,
    noncoherent_pairwise_error,
    phase_density,
)

_NODES, _WEIGHTS = special.roots_legendre(200)


def dpsk_ber(ebn0_db: ArrayLike, order: int) -> Floats:
    """Conventional detection, exactly, from Pawula's distribution of the phase step.

    >>> print(f"{dpsk_ber(8, order=4):.2e}")
    3.64e-03
    """
    bits = label_bits(order)
    snr = bits * from_db(ebn0_db)[..., None, None]
    boundaries = np.pi * np.arange(1, at_most("order", order, 4096), 2)[:, None] / order
    gap = 1 - np.cos(boundaries) * np.cos(np.pi / 2 * _NODES)
    beyond = (np.sin(boundaries) * np.exp(-snr * gap) / gap) @ _WEIGHTS / 4
    return beyond @ np.diff(gray_distances(order)[: order // 2 + 1]) / bits


def dpsk_ber_approx(ebn0_db: ArrayLike, order: int, window: int) -> Floats:
    """Multiple-symbol detection at high SNR: one sample of the window is off by one step."""
    bits = label_bits(order)
    correlation = abs(at_least("window", window, 2) - 1 + np.exp(2j * np.pi / order)) / window
    pairwise = noncoherent_pairwise_error(window * bits * from_db(ebn0_db), correlation)
    return min(order - 1, 2) * min(window - 1, 2) / bits * pairwise


def dpsk_ber_coherent(ebn0_db: ArrayLike, order: int) -> Floats:
    """Coherent detection and then differential decoding, exactly: the limit of long windows."""
    bits = label_bits(order)
    snr = bits * from_db(ebn0_db)[..., None, None]
    steps = np.arange(at_most("order", order, 4096))
    off_by = (
        phase_density(np.pi / order * (2 * steps[:, None] + _NODES), snr) @ _WEIGHTS * np.pi / order
    )
    wrong_bits = gray_distances(order)[steps[:, None] - steps]
    return np.sum(off_by @ wrong_bits * off_by, axis=-1) / bits
