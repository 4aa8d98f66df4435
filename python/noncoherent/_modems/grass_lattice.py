"""Grass-Lattice constellations for one transmit antenna (Cuevas et al., 2024)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import Samples
from .._native import Codebook, Modem
from .._text.modems import add_scheme
from .._text.settings import check_name
from . import labels
from .labels import Floats

_Complexes = NDArray[np.complex128]

_LONGEST_BLOCK = 64
# Those of a ``Codebook``, which does the exact detection.
_MOST_CODEBOOK_BITS = 10
# For each number of levels, about the best for the SER in Rayleigh fading, at any block length.
_BEST_ALPHA = {2: 0.2, 4: 0.14, 8: 0.1, 16: 0.06}
# Complex numbers that the LLRs work on at a time.
_BATCH = 1 << 18


@dataclass(frozen=True, eq=False, repr=False)
class GrassLattice(Modem):
    """Blocks that may each have any gain and phase, with no pilot, to 1 to 8 antennas.

    The bits pick a point of a lattice in a unit cube of 2 (block_len - 1) dimensions. A map that
    preserves volume turns that into a line through the origin, and the block lies on the line.

    block_len: 2 to 64.
    levels: of the lattice in each dimension, with Gray labels: 2, 4, 8 or 16.
    alpha: the lattice's distance from the cube's faces, from 0.001 to 0.45. 0 picks a good one.
    detector: "glrt", exact, and the default up to 10 bits a block; or "inverse", which undoes the
        map and rounds.
    """

    block_len: int = 4
    levels: int = 2
    alpha: float = 0.0
    detector: str = ""

    def __post_init__(self) -> None:
        if not (isinstance(self.block_len, Integral) and 2 <= self.block_len <= _LONGEST_BLOCK):
            raise ValueError(
                f"block_len must be from 2 to {_LONGEST_BLOCK}, not {self.block_len!r}"
            )
        labels.check_power_of_two("levels", self.levels, max(_BEST_ALPHA))
        if not (isinstance(self.alpha, Real) and (self.alpha == 0 or 0.001 <= self.alpha <= 0.45)):
            raise ValueError(f"alpha must be from 0.001 to 0.45, or 0, not {self.alpha!r}")
        settled = vars(self)  # as the class is frozen
        settled |= {"block_len": int(self.block_len), "levels": int(self.levels)}
        settled["alpha"] = float(self.alpha or _BEST_ALPHA[self.levels])
        settled["detector"] = self.detector or ("glrt" if self._is_small else "inverse")
        check_name("detector", self.detector, ["glrt", "inverse"])
        if self.detector == "glrt" and not self._is_small:
            raise ValueError(
                f"detector 'glrt' takes at most {_MOST_CODEBOOK_BITS} bits a block, not "
                f"{self.bits_per_block}; choose 'inverse'"
            )

    @property
    def bits_per_block(self) -> int:
        return 2 * (self.block_len - 1) * (self.levels.bit_length() - 1)

    def modulate(self, bits: ArrayLike) -> Samples:
        if self._is_small:
            return self._codebook.modulate(bits)
        return self._words(labels.to_labels(self, bits, self.levels)).astype(np.complex64).ravel()

    def demodulate(self, samples: ArrayLike) -> NDArray[np.uint8]:
        if self.detector == "glrt":
            return self._codebook.demodulate(samples)
        return labels.bits_of_labels(self.levels)[self._inverse(self._blocks(samples))].ravel()

    def soft_demodulate(
        self,
        samples: ArrayLike,
        noise_var: ArrayLike,
        amplitude: float | None = None,
        priors: ArrayLike | None = None,
    ) -> NDArray[np.float32]:
        """Without `amplitude` they are for Rayleigh fading. Beyond 10 bits a block they always are,
        and each dimension's levels are compared with the others held at their decisions."""
        if self._is_small and amplitude is not None:
            return self._codebook.soft_demodulate(samples, noise_var, amplitude, priors)
        blocks = self._blocks(samples)
        noise = labels.noise_of_blocks(noise_var, len(blocks))
        # One block says little of the paths' mean power, so it never counts as below the noise's.
        energy = np.maximum((abs(blocks) ** 2).sum(axis=1).mean(axis=1), self.block_len * noise)
        weights = energy / (noise * (energy + noise))
        words = 1 << self.bits_per_block if self._is_small else 2 * self.block_len * self.levels
        step, parts = max(1, _BATCH // (words * self.block_len)), [np.empty(0, np.float32)]
        beliefs = labels.checked_priors(priors, len(blocks), self.bits_per_block)
        for first in range(0, len(blocks), step):
            batch = slice(first, first + step)
            scores = self._energies(blocks[batch]) * weights[batch, None, None]
            parts.append(labels.label_llrs(scores.reshape(-1, scores.shape[2]), beliefs[batch]))
        return np.concatenate(parts)

    @property
    def _is_small(self) -> bool:
        return self.bits_per_block <= _MOST_CODEBOOK_BITS

    @cached_property
    def _codebook(self) -> Codebook:
        return Codebook(self._all_words)

    @cached_property
    def _all_words(self) -> _Complexes:
        every_label = labels.bits_of_labels(1 << self.bits_per_block).ravel()
        return self._words(labels.to_labels(self, every_label, self.levels))

    def _blocks(self, samples: ArrayLike) -> _Complexes:
        """Of the shape (block, time, antenna)."""
        heard = labels.to_antennas(self, samples)
        return heard.reshape(len(heard), -1, self.block_len).transpose(1, 2, 0)

    def _words(self, chosen: NDArray[Any]) -> _Complexes:
        """From each dimension's label to a Gaussian vector, into the ball, on to the sphere."""
        from scipy import special  # slow to import, and flowgraphs are otherwise spared it

        lattice = np.linspace(self.alpha, 1 - self.alpha, self.levels)
        parts = (special.ndtri(lattice) / np.sqrt(2))[labels.gray_positions(self.levels)][chosen]
        gaussian = parts[..., 0::2] + 1j * parts[..., 1::2]
        energy = (parts**2).sum(axis=-1, keepdims=True)
        squared_radius = special.gammainc(self.block_len - 1, energy) ** (1 / (self.block_len - 1))
        ball = gaussian * np.sqrt(squared_radius / energy)
        return np.sqrt(self.block_len) * np.concatenate(
            [np.sqrt(1 - squared_radius), ball], axis=-1
        )

    def _inverse(self, blocks: _Complexes) -> NDArray[np.intp]:
        from scipy import special

        if blocks.shape[2] > 1:  # the line that holds most of all antennas' energy
            strongest = np.linalg.eigh(blocks.conj().transpose(0, 2, 1) @ blocks)[1][..., -1:]
            blocks = blocks @ strongest
        line = blocks[..., 0] * np.exp(-1j * np.angle(blocks[:, :1, 0]))
        tiny, rest = np.finfo(float).tiny, self.block_len - 1
        rest_energy = (abs(line[:, 1:]) ** 2).sum(axis=1, keepdims=True) + tiny
        squared_radius = rest_energy / (rest_energy + abs(line[:, :1]) ** 2)
        energy = special.gammaincinv(rest, np.minimum(squared_radius**rest, 1 - 1e-15))
        gaussian = line[:, 1:] / np.sqrt(rest_energy) * np.sqrt(energy)
        cube = special.ndtr(np.sqrt(2) * np.ascontiguousarray(gaussian).view(float))
        steps = (cube - self.alpha) / (1 - 2 * self.alpha) * (self.levels - 1)
        positions = np.rint(steps).clip(0, self.levels - 1).astype(np.intp)
        return positions ^ positions >> 1

    def _energies(self, blocks: _Complexes) -> Floats:
        """What each word explains, by block, symbol and label. A small block is one symbol."""
        if self._is_small:
            words = self._all_words
        else:
            decided = self._inverse(blocks)
            is_varied = np.eye(decided.shape[1], dtype=bool)[:, None]
            words = self._words(
                np.where(is_varied, np.arange(self.levels)[:, None], decided[:, None, None])
            )
        return (abs(words.conj() @ blocks[:, None]) ** 2).sum(axis=-1) / self.block_len


add_scheme(
    "grass-lattice",
    GrassLattice,
    {"block_len": int, "levels": int, "alpha": float, "detector": str},
)
