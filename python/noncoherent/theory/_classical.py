"""Error rates of the textbook's receivers in white noise. Labels are Gray."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from .._text.codewords import as_codewords
from ._common import Floats, at_most, from_db, gaussian_q, gray_distances, gray_labels, label_bits

_NODES, _WEIGHTS = special.roots_legendre(400)


def pam_ser(ebn0_db: ArrayLike, order: int) -> Floats:
    """Coherent PAM, exactly."""
    return 2 * (order - 1) / order * gaussian_q(_pam_margin(ebn0_db, order))


def pam_ber(ebn0_db: ArrayLike, order: int) -> Floats:
    """Coherent PAM, exactly."""
    margin = _pam_margin(ebn0_db, at_most("order", order, 1024))
    labels = gray_labels(order)
    wrong_bits = [[(sent ^ label).bit_count() for label in labels] for sent in labels]
    # Passing the k-th boundary above a level changes the wrong bits by this; below is the same.
    changes = np.diff(wrong_bits)
    weights = np.array([np.trace(changes, k) for k in range(order - 1)]) * 2 / order
    return (
        gaussian_q(margin[..., None] * np.arange(1, 2 * order - 1, 2)) @ weights / label_bits(order)
    )


def _pam_margin(ebn0_db: ArrayLike, order: int) -> Floats:
    return np.asarray(np.sqrt(6 * label_bits(order) * from_db(ebn0_db) / (order**2 - 1)))


def qam_ser(ebn0_db: ArrayLike, order: int) -> Floats:
    """Coherent square QAM, exactly."""
    each = pam_ser(ebn0_db, qam_levels(order))
    return each * (2 - each)


def qam_ber(ebn0_db: ArrayLike, order: int) -> Floats:
    """Coherent square QAM, exactly.

    >>> print(f"{qam_ber(10, order=16):.2e}")
    1.75e-03
    """
    return pam_ber(ebn0_db, qam_levels(order))


def qam_levels(order: int) -> int:
    if label_bits(order) % 2:
        raise ValueError(f"order must be 4, 16, 64 and so on for square QAM, not {order}")
    return 1 << label_bits(order) // 2


def psk_ser(ebn0_db: ArrayLike, order: int) -> Floats:
    """Coherent PSK, exactly."""
    return _psk_beyond(ebn0_db, order)[..., 0]


def psk_ber(ebn0_db: ArrayLike, order: int) -> Floats:
    """Coherent PSK, exactly."""
    beyond = _psk_beyond(ebn0_db, order)
    return beyond @ np.diff(gray_distances(order)[: order // 2 + 1]) / label_bits(order)


def _psk_beyond(ebn0_db: ArrayLike, order: int) -> Floats:
    """The chance that the phase errs by more than each boundary, by Craig's integral."""
    snr = label_bits(order) * from_db(ebn0_db)[..., None, None]
    boundaries = np.pi * np.arange(1, at_most("order", order, 4096), 2)[:, None] / order
    angles = (np.pi - boundaries) * (_NODES + 1) / 2
    integrand = (np.pi - boundaries) * np.exp(-snr * (np.sin(boundaries) / np.sin(angles)) ** 2)
    return integrand @ _WEIGHTS / (2 * np.pi)


def orthogonal_ser(ebn0_db: ArrayLike, order: int) -> Floats:
    """Coherent orthogonal signals, exactly. For two it is Q(sqrt(Eb/N0))."""
    mean = np.sqrt(2 * label_bits(order) * from_db(ebn0_db))[..., None]
    reach = mean / 2 + 9
    right = mean / 2 + reach * _NODES
    beaten = -np.expm1((order - 1) * special.log_ndtr(right))
    return (reach * stats.norm.pdf(right - mean) * beaten) @ _WEIGHTS


def orthogonal_ber(ebn0_db: ArrayLike, order: int) -> Floats:
    """Coherent orthogonal signals, exactly."""
    return orthogonal_ser(ebn0_db, order) * order / (2 * (order - 1))


def fsk_ser(ebn0_db: ArrayLike, order: int) -> Floats:
    """Noncoherent orthogonal FSK, exactly. For two tones it is exp(-Eb / (2 N0)) / 2."""
    # The usual alternating sum cancels itself away from 64 tones up.
    mean = np.sqrt(label_bits(order) * from_db(ebn0_db))[..., None]
    reach = (mean + 7) / 2
    right = reach * (_NODES + 1)
    density = 2 * right * np.exp(-((right - mean) ** 2)) * special.i0e(2 * right * mean)
    beaten = -np.expm1((order - 1) * np.log1p(-np.exp(-(right**2))))
    return (reach * density * beaten) @ _WEIGHTS


def fsk_ber(ebn0_db: ArrayLike, order: int) -> Floats:
    """Noncoherent orthogonal FSK, exactly."""
    return fsk_ser(ebn0_db, order) * order / (2 * (order - 1))


def ook_ber(ebn0_db: ArrayLike, detector: str = "high-snr") -> Floats:
    """Noncoherent on-off keying, exactly, for either rule of `Ook`."""
    if detector not in ("high-snr", "bessel"):
        raise ValueError(f"detector must be one of high-snr, bessel, not {detector!r}")
    on = np.minimum(2 * from_db(ebn0_db), 4000)  # the rate is 0 by then, and SciPy gives up
    threshold = on / 4 if detector == "high-snr" else np.vectorize(_bessel_threshold)(on)
    return (np.exp(-threshold) + stats.ncx2.cdf(2 * threshold, 2, 2 * on)) / 2


def _bessel_threshold(on: float) -> float:
    """The energy, over N0, at which on and off are equally likely."""
    evidence = optimize.brentq(lambda x: np.log(special.i0e(x)) + x - on, 0, 2 * on + 4)
    return evidence**2 / (4 * on)


def msk_ber(ebn0_db: ArrayLike) -> Floats:
    """Coherent MSK, exactly. A bit is a change of phase, so one wrong phase spoils two."""
    wrong_phase = gaussian_q(np.sqrt(2 * from_db(ebn0_db)))
    return 2 * wrong_phase * (1 - wrong_phase)


def union_bound(ebn0_db: ArrayLike, codewords: ArrayLike) -> Floats:
    """On the symbol errors of any equally likely signals, in the forms that `Coherent` takes."""
    words = as_codewords(codewords)
    if not 2 <= len(words) <= 4096:
        raise ValueError(f"the number of codewords must be from 2 to 4096, not {len(words)}")
    overlaps = (words @ words.conj().T).real
    energies = np.diag(overlaps)
    if not 0 < energies.mean() < np.inf:
        raise ValueError("codewords must be finite, and not all zero")
    distances = (energies[:, None] + energies - 2 * overlaps)[np.triu_indices(len(words), 1)]
    distances, pairs = np.unique(np.round(distances / energies.mean(), 12), return_counts=True)
    snr = np.log2(len(words)) * from_db(ebn0_db)[..., None]
    return gaussian_q(np.sqrt(snr * abs(distances) / 2)) @ pairs * 2 / len(words)
