"""Runs a modem's array calls, which know only whole transmissions, on the pieces of a stream."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import Samples
from .._native import Dpsk, Modem, most_antennas
from . import calls
from .subclassing import SIZES, replaced

# The blocks in each piece of the trial. They are odd, to show a modem that counts its blocks.
_TRIAL_PIECES = (37, 59, 33)


def in_pieces(modem: Modem, method: str, rx_antennas: int) -> "InPieces | None":
    """None if the native code will do. A trial refuses a modem whose results depend on the cuts."""
    if not replaced(modem) & {method, "estimate", *SIZES}:
        return None
    if not 1 <= rx_antennas <= most_antennas:
        raise ValueError(f"rx_antennas must be from 1 to {most_antennas}, not {rx_antennas}")
    pieces = InPieces(modem)
    size = sum(_TRIAL_PIECES) * modem.bits_per_block
    bits = np.random.default_rng(0).integers(2, size=size, dtype=np.uint8)
    if not (
        _sends_alike(pieces, bits)
        if method == "modulate"
        else _hears_alike(pieces, bits, method, rx_antennas)
    ):
        raise ValueError(
            f"{type(modem).__name__}.{method} gives other results when its input is cut into "
            "pieces, as a stream is. Call it on arrays, and send the symbols with SymbolLink"
        )
    return pieces


class InPieces:
    """Each step takes and returns the `memory`: the stream's last samples, antenna by antenna."""

    def __init__(self, modem: Modem) -> None:
        self.modem = modem
        self._lead = modem.reference_len + modem.tail_len
        # One more block lets a detector that feeds its decisions back pick up the thread.
        self.has_memory = bool(self._lead) or isinstance(modem, Dpsk)
        self._history = self._lead + modem.block_len if self.has_memory else 0

    def reference(self) -> Samples:
        one_block = np.zeros(self.modem.bits_per_block, np.uint8)
        return calls.modulate(self.modem, one_block)[:, : self.modem.reference_len]

    def modulate(self, memory: Samples, bits: NDArray[np.uint8]) -> tuple[Samples, Samples]:
        """A differential receiver takes any rotation of the antennas for part of the channel. So a
        piece goes on from the last if we rotate its reference on to that one's end."""
        sent, length = calls.modulate(self.modem, bits), self.modem.reference_len
        sent = sent[:, : sent.shape[1] - self.modem.tail_len]
        if length:
            last = memory.reshape(len(sent), length).astype(complex)
            left, _, right = np.linalg.svd(last @ sent[:, :length].conj().T)
            sent = (left @ right @ sent).astype(np.complex64)
        return sent[:, length:], sent[:, sent.shape[1] - length :]

    def demodulate(self, memory: Samples, samples: Samples) -> tuple[NDArray[Any], Samples]:
        return self._detect(calls.demodulate, memory, samples, self.modem.bits_per_block)

    def soft_demodulate(
        self, memory: Samples, samples: Samples, noise_var: float = 1e-3
    ) -> tuple[NDArray[Any], Samples]:
        def call(modem: Modem, heard: Samples) -> NDArray[np.float32]:
            return calls.soft_demodulate(modem, heard, noise_var)

        return self._detect(call, memory, samples, self.modem.bits_per_block)

    def estimate(self, memory: Samples, samples: Samples) -> tuple[NDArray[Any], Samples]:
        return self._detect(calls.estimate, memory, samples, 1)

    def _detect(
        self, call: Callable[..., NDArray[Any]], memory: Samples, samples: Samples, in_block: int
    ) -> tuple[NDArray[Any], Samples]:
        heard = np.hstack([memory.reshape(len(samples), -1), samples])
        memory = heard[:, heard.shape[1] - self._history :].copy()
        return call(self.modem, heard)[
            -samples.shape[1] // self.modem.block_len * in_block :
        ], memory


def _cut(values: NDArray[Any], in_block: int) -> list[NDArray[Any]]:
    return np.split(values, np.cumsum(_TRIAL_PIECES[:-1]) * in_block, axis=-1)


def _sends_alike(pieces: InPieces, bits: NDArray[np.uint8]) -> bool:
    memory = pieces.reference()
    parts = [memory]
    for piece in _cut(bits, pieces.modem.bits_per_block):
        sent, memory = pieces.modulate(memory, piece)
        parts.append(sent)
    joined = np.hstack(parts)
    return np.allclose(joined, calls.modulate(pieces.modem, bits)[:, : joined.shape[1]], atol=1e-3)


def _hears_alike(pieces: InPieces, bits: NDArray[np.uint8], method: str, rx_antennas: int) -> bool:
    modem, step = pieces.modem, getattr(pieces, method)
    heard = np.tile(calls.modulate(modem, bits).sum(axis=0), (rx_antennas, 1))
    if not pieces.has_memory:  # then any input must do, and a clean one may hide an average
        noise = np.random.default_rng(0).normal(0, 0.5, (*heard.shape, 2)).view(complex)[..., 0]
        heard = ((heard + noise) * np.geomspace(0.1, 1, heard.shape[1])).astype(np.complex64)
    memory, blocks = np.split(heard, [modem.reference_len + modem.tail_len], axis=1)
    whole, parts = step(memory, blocks)[0], []
    for piece in _cut(blocks, modem.block_len):
        results, memory = step(memory, piece)
        parts.append(results)
    return np.array_equal(np.concatenate(parts) > 0, whole > 0)
