"""What our Python modems share: the checks of their input, and labels with their LLRs."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native import Modem, largest_llr, most_antennas

Floats = NDArray[np.floating[Any]]

# As in the native modems, priors saturate sooner than LLRs, to leave the samples some range.
_LARGEST_PRIOR = largest_llr / 2


def check_power_of_two(name: str, value: object, most: int) -> None:
    if not isinstance(value, Integral) or value not in 2 ** np.arange(1, most.bit_length()):
        raise ValueError(f"{name} must be a power of two from 2 to {most}, not {value!r}")


def gray_positions(order: int) -> NDArray[np.intp]:
    """For each label, the position whose Gray code it is."""
    positions = np.arange(order)
    return np.argsort(positions ^ positions >> 1)


def bits_of_labels(order: int) -> NDArray[np.uint8]:
    """A row for each label, with its highest bit first."""
    return (np.arange(order)[:, None] >> np.arange(order.bit_length() - 1)[::-1] & 1).astype(
        np.uint8
    )


def to_labels(modem: Modem, bits: ArrayLike, order: int) -> NDArray[np.intp]:
    """A row for each block."""
    given, width = np.asarray(bits), order.bit_length() - 1
    if given.ndim != 1 or given.dtype.kind not in "biuf":
        raise TypeError("bits must be a one-dimensional array of whole numbers")
    if (is_odd := (given != 0) & (given != 1)).any():
        raise ValueError(f"bits must be 0 or 1, but item {is_odd.argmax()} is {given[is_odd][0]}")
    if len(given) % modem.bits_per_block:
        raise ValueError(
            f"the number of bits must be a multiple of {modem.bits_per_block}, not {len(given)}"
        )
    labels = np.zeros(len(given) // width, np.intp)
    for bit in range(width):
        labels = labels << 1 | given[bit::width].astype(np.intp)
    return labels.reshape(-1, modem.bits_per_block // width)


def to_antennas(modem: Modem, samples: ArrayLike) -> NDArray[np.complex128]:
    """A row for each. What is not finite becomes 0, which says nothing of any bit."""
    given, lead = np.asarray(samples), modem.reference_len
    if given.dtype.kind not in "iufc":
        raise TypeError("samples must be an array of numbers")
    heard = np.atleast_2d(given).astype(complex)
    if given.ndim not in (1, 2) or not 1 <= len(heard) <= most_antennas:
        raise ValueError(
            f"samples must have the shape (time,) or (antennas, time), with 1 to {most_antennas} "
            f"antennas, not {given.shape}"
        )
    if heard.shape[1] < lead or (heard.shape[1] - lead) % modem.block_len:
        raise ValueError(
            f"the number of samples must be {f'{lead} plus ' * bool(lead)}a multiple of "
            f"{modem.block_len}, not {heard.shape[1]}"
        )
    heard[~np.isfinite(heard)] = 0
    return heard


def noise_of_blocks(noise_var: ArrayLike, blocks: int) -> Floats:
    if np.asarray(noise_var).dtype.kind not in "iuf":
        raise TypeError(f"noise_var must be a number, or one for each block, not {noise_var!r:.60}")
    noise = np.asarray(noise_var, float)
    if noise.ndim and noise.size != blocks:
        raise ValueError(
            f"noise_var must be one number, or one for each of {blocks} blocks, not {noise.size}"
        )
    if not (is_allowed := (noise >= 1e-36) & (noise <= 1e36)).all():
        raise ValueError(f"noise_var must be from 1e-36 to 1e36, not {noise[~is_allowed][0]}")
    return np.broadcast_to(noise.ravel(), blocks)


def checked_priors(priors: ArrayLike | None, blocks: int, bits_per_block: int) -> Floats:
    """A row for each block."""
    shape = blocks, bits_per_block
    if priors is None:
        return np.zeros(shape)
    if np.size(priors) != blocks * bits_per_block:
        raise ValueError(
            f"priors must be one LLR for each of the {blocks * bits_per_block} bits, "
            f"not {np.size(priors)}"
        )
    return np.nan_to_num(np.reshape(priors, shape)).clip(-_LARGEST_PRIOR, _LARGEST_PRIOR)


def label_llrs(log_likelihoods: Floats, priors: Floats) -> NDArray[np.float32]:
    """The extrinsic LLRs of each symbol's bits. The shape is (symbols, labels)."""
    bits = bits_of_labels(log_likelihoods.shape[1]).astype(float)
    beliefs = priors.reshape(-1, bits.shape[1])
    log_likelihoods = log_likelihoods + beliefs @ bits.T
    chances = np.exp(log_likelihoods - log_likelihoods.max(axis=1, keepdims=True))
    with np.errstate(divide="ignore"):
        llrs = np.log(chances @ bits) - np.log(chances @ (1 - bits)) - beliefs
    return llrs.clip(-largest_llr, largest_llr).astype(np.float32).ravel()
