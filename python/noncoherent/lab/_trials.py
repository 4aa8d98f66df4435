"""One chunk of simulation, for a bare modem, a modem with a code, or a whole link."""

import functools
from collections.abc import Iterator
from itertools import chain
from numbers import Integral
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from .._base import Samples
from .._modems import calls
from .._modems.subclassing import is_own
from .._native import (
    BitChain,
    CodebookModem,
    Cpm,
    Dpsk,
    Modem,
    Packet,
    Receiver,
    SpaceTimeModem,
    delayed,
)
from .._user_code import returned_by
from ._air import Air
from ._channel import Channel
from ._counts import Counts, Tally
from ._own import Own
from ._subjects import Coded, Packets, subject

_MOST_DRAW_SAMPLES = 1 << 22
# A user's channel is called for each draw. So many samples outweigh the cost of the call.
_FUNCTION_SAMPLES = 256
_POWER_TRIAL_SAMPLES = 1 << 14


class Trials(Protocol):
    """`draw_len` samples carry `draw_bits` bits, and a symbol has `symbol_energy`."""

    draw_len: int
    draw_bits: int
    bit_energy: float
    symbol_energy: float

    def run(self, draws: int, noise_var: float, rng: np.random.Generator) -> Counts: ...


@functools.lru_cache(maxsize=256)
def trials_for(named: str | Own, channel: Channel) -> Trials:
    match subject(named):
        case Packets() as packets:
            return LinkTrials(packets, channel)
        case Coded() as coded:
            return CodedTrials(coded, channel)
        case modem:
            return ModemTrials(modem, channel)


class ModemTrials:
    """A draw starts with spare blocks, which stand for a differential modem's reference."""

    def __init__(self, modem: Modem, channel: Channel) -> None:
        if faults := channel.link_faults:
            raise ValueError(f"{faults[0]} needs a link, and {modem!s:.80} is a bare modem")
        if not is_own(modem):  # it refuses antennas that it cannot use
            modem.demodulate(np.zeros((channel.rx_antennas, modem.reference_len + modem.tail_len)))
        self.modem, self._channel = modem, channel
        self.spare = -(-modem.reference_len // modem.block_len)
        if isinstance(modem, Dpsk):
            self.spare = 2 if modem.detector == "feedback" else 1
        # Such a modem's errors run on from block to block, so they are counted in longer draws.
        has_memory = (self.spare or modem.tail_len) and not channel.is_drawn
        self.blocks = channel.coherence or (64 if has_memory else 1)
        if channel.function and not channel.coherence:
            self.blocks = -(-_FUNCTION_SAMPLES // modem.block_len)
        self._symbol_bits = _symbol_bits(modem)
        self.draw_len = (self.spare + self.blocks) * modem.block_len
        self.draw_bits = self.blocks * modem.bits_per_block
        self.power = _power_of(modem)
        self.bit_energy = self.power * modem.block_len / modem.bits_per_block
        self.sps = modem.block_len if isinstance(modem, CodebookModem | Cpm) else 1
        self.symbol_energy = self.power * self.sps
        if self.draw_len > _MOST_DRAW_SAMPLES:
            raise ValueError(
                f"coherence={self.blocks} makes {self.draw_len} samples of {modem!s:.80}, "
                f"and the limit is {_MOST_DRAW_SAMPLES}"
            )

    def random_bits(self, draws: int, rng: np.random.Generator) -> NDArray[np.uint8]:
        return _random_bits(rng, draws * (self.spare + self.blocks) * self.modem.bits_per_block)

    def counted(self, bits: int) -> NDArray[np.intp]:
        """The positions of the first so many bits that are not spare."""
        draw, place = np.divmod(np.arange(bits), self.draw_bits)
        return (draw + 1) * self.spare * self.modem.bits_per_block + draw * self.draw_bits + place

    def carry(self, bits: NDArray[np.uint8], noise_var: float, rng: np.random.Generator) -> Samples:
        modem = self.modem
        sent = calls.modulate(modem, bits)
        reference, blocks = sent[:, : modem.reference_len], sent[:, modem.reference_len :]
        heard = Air(self._channel, self.draw_len, self.sps, rng).carry(blocks, noise_var)
        if modem.reference_len:
            heard = np.hstack([np.tile(reference.sum(axis=0), (len(heard), 1)), heard])
        return heard

    def llrs(
        self, heard: Samples, noise_var: float, priors: NDArray[np.float32] | None
    ) -> NDArray[np.float32]:
        amplitude = 1.0 if self._channel.keeps_amplitude else None
        return calls.soft_demodulate(self.modem, heard, noise_var, amplitude, priors)

    def run(self, draws: int, noise_var: float, rng: np.random.Generator) -> Counts:
        width = self.modem.bits_per_block
        bits = self.random_bits(draws, rng)
        decided = calls.demodulate(self.modem, self.carry(bits, noise_var, rng))
        draw, place = np.divmod(np.flatnonzero(decided != bits), len(bits) // draws)
        place -= self.spare * width
        wrong = (draw * self.draw_bits + place)[place >= 0]
        block, bit = np.divmod(wrong, width)
        # A short symbol comes first in its block.
        symbols = -(-width // self._symbol_bits)
        symbol = block * symbols + (width - 1 - bit) // self._symbol_bits
        return _counts(
            draws, self.blocks, (wrong, width), (np.unique(symbol), symbols), np.unique(block)
        )


class CodedTrials:
    """A draw and a block are one codeword, and a symbol is a byte. The channel is drawn as for the
    bare modem, and so many times in a codeword."""

    # The decoder's iterations, which are shared out among the rounds.
    _ITERATIONS = 100

    def __init__(self, coded: Coded, channel: Channel) -> None:
        modem = coded.modem
        self.bare = ModemTrials(modem, channel)
        self.fec, self._rounds = coded.fec, coded.rounds
        self.draw_bits = 8 * coded.payload
        self._chain = BitChain(coded.fec, self.draw_bits, modem.bits_per_block)
        self.blocks = self._chain.blocks
        self._channel_draws = -(-self.blocks // self.bare.blocks)
        self.draw_len = self._channel_draws * self.bare.draw_len
        self.bit_energy = self.bare.power * self.blocks * modem.block_len / self.draw_bits
        self.symbol_energy = self.bare.symbol_energy
        self._places = self.bare.counted(self.blocks * modem.bits_per_block)

    def run(self, draws: int, noise_var: float, rng: np.random.Generator) -> Counts:
        sent = _random_bits(rng, draws * self.draw_bits).reshape(draws, -1)
        decided = [self._carry(message, noise_var, rng) for message in sent]
        wrong = np.packbits(sent ^ decided, axis=1)
        return _byte_counts(wrong, wrong.any(axis=1))

    def _carry(
        self, message: NDArray[np.uint8], noise_var: float, rng: np.random.Generator
    ) -> NDArray[np.uint8]:
        bits = self.bare.random_bits(self._channel_draws, rng)
        bits[self._places] = self._chain.encode(message)
        heard = self.bare.carry(bits, noise_var, rng)

        def demodulate(beliefs: NDArray[np.float32]) -> NDArray[np.float32]:
            priors = None
            if beliefs.size:
                priors = np.zeros(len(bits), np.float32)
                priors[self._places] = beliefs
            return self.bare.llrs(heard, noise_var, priors)[self._places]

        return self._chain.decode(demodulate, self._ITERATIONS // self._rounds, self._rounds)


class LinkTrials:
    """A draw and a block are one packet, and a symbol is a byte."""

    _QUIET_SYMBOLS = 200

    def __init__(self, packets: Packets, channel: Channel) -> None:
        if channel.coherence > 1:
            raise ValueError(
                "a link's channel is drawn for each packet, so coherence must be 1, "
                f"not {channel.coherence}"
            )
        Receiver(packets.link, channel.rx_antennas)
        self.link, self._size, self._channel = packets.link, packets.payload, channel
        rng = np.random.default_rng(0)
        bursts = np.array([self.link.transmit(rng.bytes(self._size)) for _ in range(16)])
        self.draw_len = bursts.shape[-1] + 2 * self._QUIET_SYMBOLS * self.link.sps
        self.draw_bits = 8 * self._size
        self.bit_energy = (
            float(np.sum(abs(bursts) ** 2, dtype=float)) / len(bursts) / self.draw_bits
        )
        self.symbol_energy = float(self.link.sps)

    def run(self, draws: int, noise_var: float, rng: np.random.Generator) -> Counts:
        sent = rng.integers(256, size=(draws, self._size), dtype=np.uint8)
        # What is not heard at all is taken as zeros, so half its bits are wrong.
        decided = np.zeros_like(sent)
        lost = np.ones(draws, bool)
        for draw, packet in self._packets_from(sent, noise_var, rng):
            if lost[draw] and len(packet.payload) == self._size:
                decided[draw] = np.frombuffer(packet.payload, np.uint8)
                lost[draw] = not packet.crc_ok or packet.payload != sent[draw].tobytes()
        return _byte_counts(sent ^ decided, lost)

    def _packets_from(
        self, sent: NDArray[np.uint8], noise_var: float, rng: np.random.Generator
    ) -> Iterator[tuple[int, Packet]]:
        """Each with its draw. Draws share a stream, unless a fault would run on into the next."""
        in_a_row = 1 if self._channel.link_faults else len(sent)
        for first in range(0, len(sent), in_a_row):
            stream = self._stream_of(sent[first : first + in_a_row], rng)
            heard = Air(self._channel, self.draw_len, self.link.sps, rng).carry(stream, noise_var)
            receiver = Receiver(self.link, len(heard), keep_damaged=True)
            for packet in chain(receiver.push(heard), receiver.flush()):
                yield first + min(max(int(packet.start) // self.draw_len, 0), in_a_row - 1), packet

    def _stream_of(self, payloads: NDArray[np.uint8], rng: np.random.Generator) -> Samples:
        """Each burst lies between spans of quiet, at a time that is no whole number of samples."""
        delays = self._QUIET_SYMBOLS * self.link.sps * rng.uniform(0.5, 1.5, len(payloads))
        stream = np.empty((self.link.tx_antennas, len(payloads), self.draw_len), np.complex64)
        for draw, (payload, delay) in enumerate(zip(payloads, delays, strict=True)):
            for antenna, burst in enumerate(np.atleast_2d(self.link.transmit(payload))):
                stream[antenna, draw] = delayed(burst, delay, self.draw_len)
        return stream.reshape(len(stream), -1)


def _random_bits(rng: np.random.Generator, count: int) -> NDArray[np.uint8]:
    words = rng.bit_generator.random_raw(-(-count // 64))
    return np.unpackbits(words.view(np.uint8), count=count)


def _symbol_bits(modem: Modem) -> int:
    if isinstance(modem, SpaceTimeModem):  # a label of an odd order spans several symbols
        return modem.bits_per_block // (getattr(modem, "window", 2) - 1)
    order = getattr(modem, "order", None)  # which a user's modem may mean otherwise
    bits = int(order).bit_length() - 1 if isinstance(order, Integral) else 0
    return bits if 0 < bits <= modem.bits_per_block else modem.bits_per_block


def _power_of(modem: Modem) -> float:
    """It should be 1. If a user's modem plainly sends another, its bits are charged that."""
    if not is_own(modem):
        return 1
    blocks = max(_POWER_TRIAL_SAMPLES // modem.block_len, 16)
    sent = calls.modulate(
        modem, _random_bits(np.random.default_rng(0), blocks * modem.bits_per_block)
    )
    samples = sent[:, modem.reference_len :][:, : blocks * modem.block_len].astype(complex)
    powers = (abs(samples) ** 2).sum(axis=0).reshape(blocks, -1).mean(axis=1)
    if not 0 < powers.mean() < np.inf:
        raise returned_by(modem.modulate, f"samples of mean power {powers.mean():g}, and not 1")
    scatter = 4 * powers.std() / np.sqrt(blocks) + 1e-3
    return 1 if abs(powers.mean() - 1) < scatter else float(powers.mean())


def _byte_counts(wrong: NDArray[np.uint8], lost: NDArray[np.bool_]) -> Counts:
    """`wrong` has a row of bytes for each block, with the wrong bits set."""
    blocks, size = wrong.shape
    bits = np.flatnonzero(np.unpackbits(wrong)), 8 * size
    return _counts(blocks, 1, bits, (np.flatnonzero(wrong), size), np.flatnonzero(lost))


def _counts(
    draws: int,
    blocks_in_draw: int,
    bits: tuple[NDArray[Any], int],
    symbols: tuple[NDArray[Any], int],
    blocks: NDArray[Any],
) -> Counts:
    """From the numbers of the wrong ones. Bits and symbols come with how many a block has."""
    tallies = [
        Tally.of(draws * blocks_in_draw * in_block, wrong // (blocks_in_draw * in_block))
        for wrong, in_block in (bits, symbols, (blocks, 1))
    ]
    return Counts(draws, len(np.unique(blocks // blocks_in_draw)), *tallies)
