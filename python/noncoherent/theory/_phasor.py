"""Bit error rates of phasor blocks under rule (24): section IV-A of Chung (2006).

`phasors` is the paper's M, which is block_len - 1 for the named bases. Labels are Gray, against
the pilot.
"""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ._common import (
    Floats,
    at_least,
    from_db,
    gaussian_q,
    gray_distances,
    label_bits,
    noncoherent_pairwise_error,
)

_MAX_TERMS = 500_000


def phasor_ber_bound(ebn0_db: ArrayLike, phasors: int, order: int) -> Floats:
    """The union bound, Chung's (27).

    An error pattern matters only by how many phasors are off by each number of steps, so the sum
    runs over those counts. More than 500,000 of them are refused.
    """
    data = at_least("phasors", phasors, 2) - 1
    bits = data * label_bits(order)
    if math.comb(data + order - 1, min(data, order - 1)) > _MAX_TERMS:
        raise ValueError(
            f"the bound for phasors={phasors}, order={order} has more than {_MAX_TERMS} terms; "
            "phasor_ber_approx keeps those that matter at high SNR"
        )
    counts = _compositions(data, order)
    patterns = np.exp(special.gammaln(data + 1) - special.gammaln(counts + 1).sum(axis=1))
    delta = np.abs(1 + counts @ np.exp(2j * np.pi * np.arange(order) / order))
    correlations, groups = np.unique(np.round(delta / phasors, 12), return_inverse=True)
    weights = np.bincount(groups, patterns * (counts @ gray_distances(order))) / bits
    block_snr = bits * from_db(ebn0_db)
    return noncoherent_pairwise_error(block_snr[..., None], correlations) @ weights


def _compositions(total: int, parts: int) -> Floats:
    """Every way to write `total` as an ordered sum of `parts` counts, one a row."""
    places = total + parts - 1
    bars = np.array(list(itertools.combinations(range(places), parts - 1)), dtype=float)
    return np.diff(bars, prepend=-1, append=places, axis=1) - 1


def phasor_ber_binary(ebn0_db: ArrayLike) -> Floats:
    """The exact rate for two phasors of order 2, Chung's (31).

    >>> print(f"{phasor_ber_binary(10):.2e}")
    3.37e-03
    """
    return np.exp(-from_db(ebn0_db) / 2) / 2


def phasor_ber_approx(ebn0_db: ArrayLike, phasors: int, order: int) -> Floats:
    """The nearest neighbours' share of the bound, Chung's (34) to (37).

    >>> print(f"{phasor_ber_approx(7, phasors=15, order=4):.2e}")
    2.71e-03
    """
    data = at_least("phasors", phasors, 2) - 1
    bits = label_bits(order)
    if phasors == order == 2:  # the two blocks are orthogonal, and (34) would divide by zero
        return phasor_ber_binary(ebn0_db)
    delta = abs(data + np.exp(2j * np.pi / order))
    distance = np.sqrt(data * bits * from_db(ebn0_db) * (1 - delta / phasors))
    pairwise: Floats = np.sqrt((phasors + delta) / (2 * delta)) * gaussian_q(distance)
    return min(order - 1, 2) * min(data, 2) / bits * pairwise


def phasor_ber_limit(ebn0_db: ArrayLike, order: int) -> Floats:
    """What that tends to for long blocks, Chung's (38): twice the rate of coherent PSK."""
    bits = label_bits(order)
    distance = np.sqrt(2 * bits * from_db(ebn0_db)) * np.sin(np.pi / order)
    return 2 * min(order - 1, 2) / bits * gaussian_q(distance)
