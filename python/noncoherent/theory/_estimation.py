"""How good the amplitude and phase estimates are: section III of Chung (2006).

`block_snr_db` is the paper's Gamma: the energy of a block that survives the DC transform, over
N0. For a phasor block that is all its energy. Amplitudes are relative to the true one.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, special

from ._common import Floats, at_least, from_db, phase_density


def phase_mse(block_snr_db: ArrayLike) -> Floats:
    """Mean squared error of the phase, in radians squared: Chung's (9)."""
    return np.vectorize(_phase_mse, otypes=[float])(from_db(block_snr_db))[()]


def _phase_mse(snr: float) -> float:
    def weighted_density(error: float) -> float:
        return float(error**2 * phase_density(error, snr))

    # Beyond this the density is nothing, and would hide its narrow peak from the integrator.
    gaussian_from_snr, widths = 50, 10
    limit = np.pi if snr < gaussian_from_snr else widths / np.sqrt(snr)
    return 2 * float(integrate.quad(weighted_density, 0, limit, epsabs=0)[0])


def amplitude_mean(block_snr_db: ArrayLike) -> Floats:
    """Mean of the amplitude estimate: Chung's (10).

    >>> print(f"{amplitude_mean(10):.3f}")
    1.025
    """
    snr = from_db(block_snr_db)
    bessels = (1 + snr) * special.i0e(snr / 2) + snr * special.i1e(snr / 2)
    return np.sqrt(np.pi / snr) / 2 * bessels


def amplitude_mean_square(block_snr_db: ArrayLike) -> Floats:
    """Mean of its square: Chung's (11)."""
    return 1 + 1 / from_db(block_snr_db)


def amplitude_mse(block_snr_db: ArrayLike) -> Floats:
    """Its mean squared error, from Chung's (10) and (11)."""
    return amplitude_mean_square(block_snr_db) - 2.0 * amplitude_mean(block_snr_db) + 1.0


def estimate_crb(block_snr_db: ArrayLike) -> Floats:
    """The Cramer-Rao bound of both phase and amplitude: Chung's (12) and (13)."""
    return 1 / (2 * from_db(block_snr_db))


def unmodulated_crb(snr_db: ArrayLike, block_len: int) -> Floats:
    """The same for a plain carrier without DC, from the SNR of one sample: Chung's (14)."""
    return estimate_crb(snr_db) / at_least("block_len", block_len, 1)
