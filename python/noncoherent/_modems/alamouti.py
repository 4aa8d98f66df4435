"""Differential Alamouti coding (Tarokh and Jafarkhani, 2000)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import Samples
from .._native import Modem
from .._text.modems import add_scheme
from . import labels

_Complexes = NDArray[np.complex128]


@dataclass(frozen=True, eq=False, repr=False)
class DifferentialAlamouti(Modem):
    """Two transmit antennas with full diversity, one PSK symbol a sample, and no channel estimate.

    Each block is the one before, times ``[[a, b], [-b*, a*]] / sqrt(2)`` of two Gray-labelled
    symbols. Rows are antennas, and the reference is the identity. It takes 1 to 8 receive antennas.

    order: 2, 4, 8, 16, 32 or 64.
    """

    order: int = 4
    block_len = reference_len = tx_antennas = 2

    def __post_init__(self) -> None:
        labels.check_power_of_two("order", self.order, 64)
        object.__setattr__(self, "order", int(self.order))

    @property
    def bits_per_block(self) -> int:
        return 2 * (self.order.bit_length() - 1)

    def modulate(self, bits: ArrayLike) -> Samples:
        steps = (self._points() / np.sqrt(2))[labels.to_labels(self, bits, self.order).T]
        first, second = _running_product(np.hstack([[[1], [0]], steps]))
        sent = np.empty((2, len(first), 2), np.complex64)
        sent[0, :, 0], sent[0, :, 1] = first, second
        sent[1, :, 0], sent[1, :, 1] = -second.conj(), first.conj()
        return sent.reshape(2, -1)

    def demodulate(self, samples: ArrayLike) -> NDArray[np.uint8]:
        angles = np.angle(_combined(labels.to_antennas(self, samples))).ravel()
        positions = np.rint(angles * (self.order / (2 * np.pi))).astype(np.intp) & self.order - 1
        return labels.bits_of_labels(self.order).take(positions ^ positions >> 1, axis=0).ravel()

    def soft_demodulate(
        self,
        samples: ArrayLike,
        noise_var: ArrayLike,
        amplitude: float | None = None,
        priors: ArrayLike | None = None,
    ) -> NDArray[np.float32]:
        """Exact for Rayleigh paths whose RMS gain is `amplitude`, given a block and its last."""
        heard = labels.to_antennas(self, samples)
        combined = _combined(heard)
        noise = labels.noise_of_blocks(noise_var, len(combined))
        if amplitude is None:
            powers = (abs(heard) ** 2).reshape(len(heard), -1, 2).mean(axis=(0, 2))
            # Blocks that noise made look empty still hold about one standard error of signal.
            least = noise / np.sqrt(4 * len(heard))
            power = np.maximum((powers[1:] + powers[:-1]) / 2 - noise, least)
        elif amplitude > 0:
            power = np.asarray(amplitude**2)
        else:
            raise ValueError(f"amplitude must be above 0, not {amplitude}")
        evidence = combined * (np.sqrt(2) * power / (noise * (2 * power + noise)))[:, None]
        beliefs = labels.checked_priors(priors, len(combined), self.bits_per_block)
        return labels.label_llrs((evidence.reshape(-1, 1) * self._points().conj()).real, beliefs)

    def _points(self) -> _Complexes:
        return np.exp(2j * np.pi * labels.gray_positions(self.order) / self.order)


def _times(left: _Complexes, right: _Complexes) -> _Complexes:
    """Products of Alamouti matrices, each of which is given by its first row."""
    (a, b), (c, d) = left, right
    return np.array([a * c - b * d.conj(), a * d + b * c.conj()])


def _running_product(steps: _Complexes) -> _Complexes:
    """In pairs, which leaves Python log2(n) steps, and rounding as few."""
    count = steps.shape[1]
    products = steps.copy()
    if count > 1:
        products[:, 1::2] = _running_product(_times(steps[:, : count - 1 : 2], steps[:, 1::2]))
        products[:, 2::2] = _times(products[:, 1:-1:2], steps[:, 2::2])
    return products


def _combined(heard: _Complexes) -> _Complexes:
    """Alamouti's combiner, with the block before as the channel. A row for each block."""
    first, second = heard[:, 0::2], heard[:, 1::2]
    a, b, c, d = first[:, :-1].conj(), second[:, :-1], first[:, 1:], second[:, 1:]
    return np.stack(
        [(a * c + b * d.conj()).sum(axis=0), (a * d - b * c.conj()).sum(axis=0)], axis=1
    )


add_scheme("differential-alamouti", DifferentialAlamouti, {"order": int})
