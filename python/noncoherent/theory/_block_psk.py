"""Block 2-PSK: Propositions 2 to 5 of Hsu and Anastasopoulos.

Eb/N0 charges the pilots to the data. `pilot_energy` is a pilot's over a data symbol's.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from ._common import (
    Floats,
    at_least,
    at_most,
    from_db,
    gaussian_q,
    noncoherent_pairwise_error,
    phase_density,
)

_NODES, _WEIGHTS = special.roots_legendre(96)
_LONGEST = 100_000
_CIRCLE = np.linspace(-np.pi, np.pi, 1024, endpoint=False)


def block_psk_coherent_error(
    ebn0_db: ArrayLike, block_len: int, pilot_energy: float = 1, pilots: int = 1
) -> Floats:
    """The block error rate if the channel were known: the lower bound of all the others."""
    symbol_snr = _symbol_snr(ebn0_db, block_len, pilot_energy, pilots)
    return _any_of(gaussian_q(np.sqrt(2 * symbol_snr)), block_len - pilots)


def block_psk_glrt_bound(ebn0_db: ArrayLike, block_len: int, pilot_energy: float = 1) -> Floats:
    """Hsu's Proposition 2: an upper bound on the block error rate of the exact detector."""
    total = block_len - 1 + pilot_energy
    flips = np.arange(1, at_most("block_len", block_len, _LONGEST))
    block_snr = total * _symbol_snr(ebn0_db, block_len, pilot_energy)
    pairwise = noncoherent_pairwise_error(block_snr[..., None], np.abs(1 - 2 * flips / total))
    candidates = np.where(flips < block_len - 1, 2, 1)
    return pairwise @ candidates + block_psk_coherent_error(ebn0_db, block_len, pilot_energy)


def block_psk_pilot_ber(ebn0_db: ArrayLike, block_len: int, pilot_energy: float = 1) -> Floats:
    """Hsu's Proposition 3: the bit error rate of the pilot-only detector, exactly."""
    pair_snr = (1 + pilot_energy) * _symbol_snr(ebn0_db, block_len, pilot_energy)
    return noncoherent_pairwise_error(pair_snr, abs(1 - pilot_energy) / (1 + pilot_energy))


def block_psk_pilot_error(ebn0_db: ArrayLike, block_len: int, pilot_energy: float = 1) -> Floats:
    """Its block error rate, exactly. Hsu's (26) is higher: it ignores the shared pilot."""
    symbol_snr = _symbol_snr(ebn0_db, block_len, pilot_energy)[..., None]
    given_pilot = _any_of(gaussian_q(np.sqrt(2 * symbol_snr) * np.cos(_CIRCLE)), block_len - 1)
    return (
        2
        * np.pi
        * np.mean(phase_density(_CIRCLE, pilot_energy * symbol_snr) * given_pilot, axis=-1)
    )


def block_psk_uniform_bound(
    ebn0_db: ArrayLike, block_len: int, phase_samples: int, pilot_energy: float = 1
) -> Floats:
    """Hsu's Proposition 4: an upper bound on the block error rate of uniform sampling."""
    reach = 2 * np.pi / at_least("phase_samples", phase_samples, 3)
    total = block_len - 1 + pilot_energy
    # The block's correlation in units of its standard deviation, up to well beyond its mean.
    mean = np.sqrt(2 * total * _symbol_snr(ebn0_db, block_len, pilot_energy))[..., None]
    sizes = (mean + 8) * (_NODES + 1) / 2
    density = sizes * np.exp(-((sizes - mean) ** 2) / 2) * special.i0e(sizes * mean)
    missed = _boundary_within(reach, sizes**2 / (2 * (total - 1))) ** 2
    both_sides = (density * missed * (mean + 8) / 2) @ _WEIGHTS
    return (
        block_psk_glrt_bound(ebn0_db, block_len, pilot_energy)
        + (block_len - 1) * (block_len - 2) * both_sides
    )


def block_psk_uniform_2d_bound(
    ebn0_db: ArrayLike, block_len: int, phase_samples: int, cfo_samples: int, glrt_error: ArrayLike
) -> Floats:
    """Hsu's Proposition 5: the same under any offset, with two pilots of a data symbol's energy.

    `glrt_error` is the exact detector's block error rate, which has no formula and is simulated.
    """
    symbol_snr = _symbol_snr(ebn0_db, block_len, 1, pilots=2)[..., None]
    in_frequency = (
        2
        * np.pi
        * np.arange(1, at_most("block_len", block_len, _LONGEST) + 1)
        / at_least("cfo_samples", cfo_samples, 4 * block_len)
    )
    in_phase = np.full(block_len, 2 * np.pi / at_least("phase_samples", phase_samples, 4))
    bound = block_psk_coherent_error(ebn0_db, block_len, pilots=2) + np.asarray(glrt_error)
    for reaches in (in_frequency, in_phase):
        crossed = _boundary_within(reaches, symbol_snr)
        bound = bound + 1 - 2 * np.prod(1 - crossed, axis=-1) + np.prod(1 - 2 * crossed, axis=-1)
    return bound


def best_pilot_energy(ebn0_db: float, block_len: int, detector: str = "glrt") -> float:
    """The `pilot_energy` that minimises Proposition 2, or for "pilot" the block error rate.

    >>> round(best_pilot_energy(8, block_len=2, detector="pilot"), 2)
    1.0
    """
    formulas = {
        "glrt": block_psk_glrt_bound,
        "uniform": block_psk_glrt_bound,
        "pilot": block_psk_pilot_error,
    }
    if detector not in formulas:
        raise ValueError(f"detector must be one of {', '.join(formulas)}, not {detector!r}")
    found = optimize.minimize_scalar(
        lambda log_energy: np.log(
            formulas[detector](ebn0_db, block_len, np.exp(log_energy)) + 1e-300
        ),
        bounds=np.log([0.01, 1000]),
        method="bounded",
    )
    return float(np.exp(found.x))


def _symbol_snr(ebn0_db: ArrayLike, block_len: int, pilot_energy: float, pilots: int = 1) -> Floats:
    data = at_least("block_len", block_len, pilots + 1) - pilots
    if not pilot_energy > 0:
        raise ValueError(f"pilot_energy must be above 0, not {pilot_energy}")
    return np.asarray(from_db(ebn0_db) * data / (data + pilots * pilot_energy))


def _any_of(chance: Floats, count: int) -> Floats:
    return -special.expm1(special.xlog1py(count, -chance))


def _boundary_within(reach: ArrayLike, snr: Floats) -> Floats:
    """The chance that a sample's decision boundary lies within `reach` to one given side."""
    half = np.asarray(reach)[..., None]
    return (half * phase_density(np.pi / 2 + half * _NODES, snr[..., None])) @ _WEIGHTS
