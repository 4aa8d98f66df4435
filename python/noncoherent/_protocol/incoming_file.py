"""One file, put together from its packets and repair packets in any order."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import takewhile

import numpy as np

from .._base import log
from .formats import CHUNK_SIZE, Format
from .repair import Blocks, rebuild
from .results import Outcome
from .storage import Entry, Store

# Repair packets beyond a block's losses. With so many, it fails less than once in 1e12.
_MOST_SPARE = 4
# Wrong packets are rare, so this only bounds the memory.
_MOST_OTHER_COPIES = 1024


@dataclass
class _Block:
    arrived: int = 0
    repair_numbers: "array[int]" = field(default_factory=lambda: array("I"))
    repair_positions: "array[int]" = field(default_factory=lambda: array("Q"))
    # Repair packets that turned out to say nothing new.
    dependent: int = 0


class IncomingFile:
    def __init__(self, store: Store) -> None:
        self._store, self.identity, self._is_overdue = store, store.identity, store.is_overdue
        self._blocks = Blocks(self.identity)
        # Of the whole file, once that is final; and how the latest wrong one came out.
        self._sha256: bytes | None = None
        self._wrong: Outcome | None = None
        self._begin()
        for entry in takewhile(lambda _: not self._is_overdue(), store.entries()):
            if self._is_useful(entry.kind, entry.number):
                self._note(entry)
        self._resumed = self.progress()[0]

    def _begin(self) -> None:
        self._states: defaultdict[int, _Block] = defaultdict(_Block)
        self._has_packet = bytearray(self.identity.packets)
        # By number, repeats that differ from what came first.
        self._other_copies: dict[int, bytes] = {}
        self._received = self._rebuilt = self._resumed = 0
        # How many more, at the least, would make the file whole.
        self._needed = self.identity.packets

    def add(self, kind: Format, number: int, data: bytes) -> None:
        """Ignores what it has no use for."""
        if self.has_ended() or self._is_overdue():
            return
        if self._is_useful(kind, number):
            self._note(self._store.write(kind, number, data))
        elif kind == Format.FILE and len(self._other_copies) < _MOST_OTHER_COPIES:
            self._compare(number, data)
        # A radio does not wait while we rebuild, so that is put off until no packet is needed.
        # A block with nothing to spare may turn out to need one more, so those go first.
        if not self._needed and all(map(self._rebuild, sorted(self._states, key=self._spare))):
            with suppress(InterruptedError):
                self._check_hash()

    def progress(self) -> tuple[int, int]:
        return self.identity.packets - self._needed, self.identity.packets

    def has_ended(self) -> bool:
        return self._sha256 is not None

    def settle(self) -> Outcome:
        """Gives the file its name if it is whole."""
        for block in self._states:
            self._rebuild(block)
        if self._wrong and not self._received:
            self._store.forget()
            return self._wrong
        outcome = self._outcome(self._sha256)
        if outcome.hashes_match and not self._store.complete():
            log.warning("stopped before the reader of the output had taken the whole file")
            return replace(outcome, sha256_received=None, hashes_match=False)
        if self._sha256:  # if it is the wrong one, a later run must not take this data either
            self._store.forget()
        return outcome

    def abandon(self) -> None:
        """A later run can go on with it, unless all it has is one stray packet."""
        if self.progress()[0] > 1:
            log.warning("what has arrived of it is in %s", self._store)
        else:
            self._store.discard()
        self.close()

    def close(self) -> None:
        self._store.close()

    def _outcome(self, sha256: bytes | None) -> Outcome:
        return Outcome(
            bytes=self.identity.size,
            packets=self.identity.packets,
            packets_received=self._received,
            packets_rebuilt=self._rebuilt,
            packets_resumed=self._resumed,
            packets_needed=self._needed,
            lost=list(self._missing()),
            sha256_received=sha256.hex() if sha256 else None,
            hashes_match=bool(sha256 and sha256.startswith(self.identity.hash_start)),
            output=str(self._store),
        )

    def _compare(self, number: int, data: bytes) -> None:
        if data != self._store.read(Entry(Format.FILE, number, number * CHUNK_SIZE)):
            self._other_copies[number] = data

    def _check_hash(self) -> None:
        """A wrong packet passes its CRC once in 4e9 times, or comes from a faulty sender."""
        sha256 = self._store.sha256()
        if sha256.startswith(self.identity.hash_start):
            self._sha256 = sha256
        elif self._other_copies:
            log.warning(
                "the file's hash is wrong; trying the repeats that differ from their firsts"
            )
            while self._other_copies:
                self._store.write(Format.FILE, *self._other_copies.popitem())
            self._check_hash()
        elif self._wrong and self._wrong.sha256_received == sha256.hex():
            log.warning("the same wrong file has come twice, so that is what the sender sends")
            self._sha256 = sha256
        else:
            log.warning("the file's hash is wrong, so a packet was; gathering them all again")
            self._wrong = self._outcome(sha256)
            self._store.start_again()
            self._begin()

    def _block_of(self, kind: Format, number: int) -> int:
        return (self._blocks.of_repair if kind == Format.REPAIR else self._blocks.of_packet)(number)

    def _lost(self, block: int) -> int:
        return len(self._blocks[block]) - self._states[block].arrived

    def _spare(self, block: int) -> int:
        """Negative while the block has too few packets."""
        state = self._states[block]
        return len(state.repair_numbers) - state.dependent - self._lost(block)

    def _is_useful(self, kind: Format, number: int) -> bool:
        if kind == Format.FILE:
            return not self._has_packet[number]
        block = self._blocks.of_repair(number)
        has_room = self._lost(block) > 0 and self._spare(block) < _MOST_SPARE
        return has_room and number not in self._states[block].repair_numbers

    def _note(self, entry: Entry) -> None:
        block = self._block_of(entry.kind, entry.number)
        state = self._states[block]
        if self._spare(block) < 0:
            self._needed -= 1
        if entry.kind == Format.REPAIR:
            state.repair_numbers.append(entry.number)
            state.repair_positions.append(entry.position)
        else:
            self._has_packet[entry.number] = 1
            self._received += 1
            state.arrived += 1

    def _rebuild(self, block: int) -> bool:
        """Says whether the block is whole now."""
        if not self._lost(block) or self._spare(block) < 0:
            return not self._lost(block)
        if self._is_overdue():
            return False
        state, numbers = self._states[block], self._blocks[block]
        is_lost = np.frombuffer(self._has_packet[numbers.start : numbers.stop], np.uint8) == 0
        repairs = b"".join(
            self._store.read(Entry(Format.REPAIR, number, position))
            for number, position in zip(state.repair_numbers, state.repair_positions, strict=True)
        )
        chunks = rebuild(
            self._store.chunks(numbers),
            is_lost,
            state.repair_numbers,
            np.frombuffer(repairs, np.uint8).reshape(len(state.repair_numbers), -1),
        )
        if chunks is None:
            state.dependent += self._spare(block) + 1
            self._needed += 1
            return False
        for position, chunk in zip(np.flatnonzero(is_lost).tolist(), chunks, strict=True):
            data = chunk.tobytes()[: self.identity.chunk_size(numbers[position])]
            self._note(self._store.write(Format.FILE, numbers[position], data))
        self._rebuilt += len(chunks)
        return True

    def _missing(self) -> Iterator[tuple[int, int]]:
        """The first and last number of each run of packets that have not arrived."""
        first = self._has_packet.find(0)
        while first >= 0:
            end = self._has_packet.find(1, first)
            end = end if end >= 0 else len(self._has_packet)
            yield first, end - 1
            first = self._has_packet.find(0, end)
