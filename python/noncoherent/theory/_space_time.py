"""Error rates of ``Mdustm`` at window 2 in Rayleigh fading: section IV-A of Gao et al. (2008).

`snr_db` is the mean SNR at one receive antenna. `step` is the difference of the two symbols.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from ._common import Floats, at_least, at_most, from_db

_FADES = 2**13
_ANGLES = np.pi * (np.arange(256) + 0.5) / 256
# Values of 1 - |correlation| to interpolate between.
_GAPS = np.geomspace(1e-12, 1, 600)


def mdustm_pairwise_error(
    snr_db: ArrayLike, code: Sequence[int], order: int, step: int, rx_antennas: int
) -> Floats:
    """Gao's (21), which neglects noise times noise and so is low at low SNR.

    The total fade is averaged out exactly, and its shares among the transmit antennas by
    quasi-random points, to about 1%.
    """
    return _summed_pairwise_errors(snr_db, _diagonals(code, order, [step]), rx_antennas)


def mdustm_union_bound(
    snr_db: ArrayLike, code: Sequence[int], order: int, rx_antennas: int
) -> Floats:
    """The symbol error rate's bound: Gao's (21) summed over all wrong symbols."""
    return _summed_pairwise_errors(
        snr_db, _diagonals(code, order, range(1, at_most("order", order, 65536))), rx_antennas
    )


def mdustm_bound_many_rx(
    snr_db: ArrayLike, code: Sequence[int], order: int, step: int, rx_antennas: int
) -> Floats:
    """Gao's bound (26) on (21), for many receive antennas. The paper's SNR is summed over them."""
    distance = len(code) - abs(_diagonals(code, order, [step]).sum())
    return 0.75 * np.exp(-from_db(snr_db) * at_least("rx_antennas", rx_antennas, 1) * distance / 4)


def mdustm_bound_many_tx(
    snr_db: ArrayLike, code: Sequence[int], order: int, step: int, rx_antennas: int
) -> Floats:
    """Gao's bound (30) on (21), for many transmit antennas."""
    distance = 1 - abs(_diagonals(code, order, [step]).mean())
    paths = len(code) * at_least("rx_antennas", rx_antennas, 1)
    return 0.75 * (1 + from_db(snr_db) * distance / 4) ** -paths


def _diagonals(code: Sequence[int], order: int, steps: Sequence[int]) -> NDArray[np.complex128]:
    at_least("the length of a code", len(code), 2)
    return np.exp(2j * np.pi * np.outer(steps, code) / at_least("order", order, 2))


def _summed_pairwise_errors(
    snr_db: ArrayLike, diagonals: NDArray[np.complex128], rx_antennas: int
) -> Floats:
    tx_antennas = diagonals.shape[1]
    shares, weights = _fade_shares(tx_antennas, at_least("rx_antennas", rx_antennas, 1))
    # The error depends on the shares only by the correlation, so its distribution is gathered once.
    mass = np.zeros(len(_GAPS) + 1)
    for diagonal in diagonals:
        gaps = np.clip(1 - np.abs(shares @ diagonal), _GAPS[0], 1)
        places = np.log(gaps / _GAPS[0]) / np.log(_GAPS[1] / _GAPS[0])
        below = places.astype(int)
        mass += np.bincount(below, weights * (below + 1 - places), len(mass))
        mass += np.bincount(below + 1, weights * (places - below), len(mass))

    # Pawula's form of Marcum's Q puts the SNR in one exponent, whose mean over the fade is a power.
    correlation = 1 - _GAPS[:, None]
    exponent = _GAPS[:, None] * (1 + correlation) / (4 * (1 + correlation * np.cos(_ANGLES)))
    errors = (1 + from_db(snr_db)[..., None, None] * exponent) ** -(tx_antennas * rx_antennas)
    return errors.mean(axis=-1) @ mass[:-1] / 2


def _fade_shares(tx_antennas: int, rx_antennas: int) -> tuple[Floats, Floats]:
    """Points of the Dirichlet distribution, and their weights.

    Errors come from deep fades, so most points are drawn from distributions that favour those.
    """
    shapes = np.geomspace(0.25, rx_antennas, 4)
    uniform = stats.qmc.Sobol(tx_antennas, seed=0).random(_FADES).clip(1e-12, 1 - 1e-12)
    fades = np.concatenate([stats.gamma.ppf(uniform, shape) for shape in shapes])
    shares = fades / fades.sum(axis=1, keepdims=True)
    densities = [stats.dirichlet.pdf(shares.T, [shape] * tx_antennas) for shape in shapes]
    return shares, densities[-1] / np.sum(densities, axis=0) / _FADES
