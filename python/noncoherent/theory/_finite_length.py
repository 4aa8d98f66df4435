"""The limit for codes of a finite length in white noise, with the channel known."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ._common import Floats, at_least, from_db, gaussian_q

_NODES, _WEIGHTS = special.roots_hermitenorm(120)


def finite_length_bler(
    ebn0_db: ArrayLike, info_bits: int, dimensions: int, binary: bool = True
) -> Floats:
    """The least block error rate of any code: Polyanskiy, Poor and Verdú's normal approximation.

    A codeword has so many real `dimensions`, two in each complex sample. With `binary` each carries
    one coded bit, as in 2-PSK and 4-PSK; otherwise the signal may be any.

    >>> print(f"{finite_length_bler(0.55, info_bits=2048, dimensions=4096):.2f}")
    0.01
    """
    length = at_least("dimensions", dimensions, 1)
    snr = 2 * at_least("info_bits", info_bits, 1) / length * from_db(ebn0_db)
    if binary:
        llrs = 2 * snr[..., None] + 2 * np.sqrt(snr[..., None]) * _NODES
        lost, weights = np.logaddexp(0, -llrs) / np.log(2), _WEIGHTS / _WEIGHTS.sum()
        capacity, dispersion = 1 - lost @ weights, lost**2 @ weights - (lost @ weights) ** 2
    else:
        capacity = np.log2(1 + snr) / 2
        dispersion = snr * (snr + 2) / (2 * (1 + snr) ** 2 * np.log(2) ** 2)
    margin = length * capacity - info_bits + np.log2(length) / 2
    return gaussian_q(margin / np.sqrt(length * np.maximum(dispersion, 1e-300)))
