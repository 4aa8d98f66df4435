"""The erasure code of files: a random linear fountain over GF(256).

A file is cut into blocks. A repair packet is a weighted sum of one block's packets, and there are
as many different ones as anybody needs. Any of them stands in for any lost packet of its block.
"""

import hashlib
import itertools
import math
import random
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .._native import Link, gf256_product, gf256_solve
from .files import Chunks, Identity, Outgoing
from .formats import Format

DEFAULT_PERCENT = 10

# Fewer, longer blocks share losses more evenly. At twice this, rebuilding is six times slower.
_MOST_PACKETS_A_BLOCK = 2048
# A block is read once for a batch of its repair packets. All blocks' batches share this memory.
_LARGEST_BATCH, _MOST_PACKETS_HELD = 24, 2048
_NUMBERS = 2**32


def repair_percent(link: Link, asked: float | None) -> float:
    """Without a mode there are none unless they are asked for, as in release 1.0."""
    if asked is None:
        return DEFAULT_PERCENT if link.mode else 0
    return asked


def repair_packets_for(packets: int, percent: float) -> int:
    return math.ceil(packets * percent / 100)


class Blocks(Sequence[range]):
    """The numbers of the packets in each block of a file."""

    def __init__(self, identity: Identity) -> None:
        self._packets = identity.packets
        self._count = -(-identity.packets // _MOST_PACKETS_A_BLOCK)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, block: int) -> range:  # type: ignore[override]
        if block >= self._count:
            raise IndexError(block)
        return range(*(edge * self._packets // self._count for edge in (block, block + 1)))

    def of_packet(self, number: int) -> int:
        return ((number + 1) * self._count - 1) // self._packets

    def of_repair(self, number: int) -> int:
        return number % self._count


class Passes:
    """The packets to send of a file, pass after pass without end.

    With `percent` of repair packets the file itself is sent once, and all that follows is new.
    """

    def __init__(self, outgoing: Outgoing, percent: float) -> None:
        self._outgoing, self._blocks = outgoing, Blocks(outgoing.identity)
        packets = outgoing.identity.packets
        self.repair_packets = repair_packets_for(packets, percent)
        self.packets_a_pass = packets + self.repair_packets

    def __iter__(self) -> Iterator[bytes]:
        if not self.repair_packets:
            return itertools.chain.from_iterable(itertools.repeat(self._outgoing))
        return itertools.chain(
            _in_turns([map(self._outgoing.packet, numbers) for numbers in self._blocks]),
            self._repairs(0),
        )

    def one(self, number: int) -> Iterator[bytes]:
        """The pass of this number, from 0, without working through those before it."""
        count = len(self._blocks)
        used = -(-self.repair_packets // count) + (number - 1) * -(-self.packets_a_pass // count)
        packets = self._repairs(used) if number and self.repair_packets else iter(self)
        return itertools.islice(packets, self.packets_a_pass)

    def repairs_among(self, sent: int) -> int:
        return max(0, sent - self._outgoing.identity.packets) if self.repair_packets else 0

    def _repairs(self, used: int) -> Iterator[bytes]:
        """After the first so many of each block."""
        return _in_turns([self._repairs_of(block, used) for block in range(len(self._blocks))])

    def _repairs_of(self, block: int, used: int) -> Iterator[bytes]:
        identity, count = self._outgoing.identity, len(self._blocks)
        batch = max(1, min(_LARGEST_BATCH, _MOST_PACKETS_HELD // count))
        numbers = range(block + used * count % (_NUMBERS // 2 // count * count), _NUMBERS, count)
        while True:
            for first in range(0, len(numbers), batch):
                chosen = numbers[first : first + batch]
                sums = gf256_product(
                    _weights(chosen, len(self._blocks[block])),
                    self._outgoing.chunks(self._blocks[block]),
                )
                for number, data in zip(chosen, sums, strict=True):
                    yield identity.header(Format.REPAIR, number) + data.tobytes()


def rebuild(
    chunks: Chunks, is_lost: NDArray[np.bool_], numbers: Sequence[int], repairs: Chunks
) -> Chunks | None:
    """The lost ones among a block's `chunks`, from the repair packets of these `numbers`.

    With none to spare they fail once in 255 times, and each spare one makes that 256 times rarer.
    """
    weights, lost = _weights(numbers, len(chunks)), int(is_lost.sum())
    system = np.empty((len(numbers), lost + chunks.shape[1]), np.uint8)
    system[:, :lost] = weights[:, is_lost]
    system[:, lost:] = repairs ^ gf256_product(weights[:, ~is_lost], chunks[~is_lost])
    return system[:lost, lost:] if gf256_solve(system, lost) else None


def _weights(numbers: Sequence[int], packets: int) -> NDArray[np.uint8]:
    rows = (hashlib.shake_128(number.to_bytes(4, "big")).digest(packets) for number in numbers)
    return np.frombuffer(b"".join(rows), np.uint8).reshape(len(numbers), packets)


def _in_turns(blocks: list[Iterator[bytes]]) -> Iterator[bytes]:
    """A packet of each, so that an outage falls on all. Shuffled, so that periodic loss does."""
    order = random.Random(0)
    while blocks:
        order.shuffle(blocks)
        unfinished = []
        for block in blocks:
            if (packet := next(block, None)) is not None:
                unfinished.append(block)
                yield packet
        blocks = unfinished
