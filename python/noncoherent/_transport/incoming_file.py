"""One file, put together from its packets and repair packets in any order."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from .._base import log
from .file_packets import read_chunks, sha256
from .file_store import Entry, FileStore
from .formats import Format
from .repair import Blocks, rebuild
from .results import Outcome

# Repair packets beyond a block's losses. With so many, it fails less than once in 1e12.
_MOST_SPARE = 4


@dataclass
class _Block:
    arrived: int = 0
    repair_numbers: "array[int]" = field(default_factory=lambda: array("I"))
    repair_places: "array[int]" = field(default_factory=lambda: array("Q"))
    # Repair packets that turned out to say nothing new.
    dependent: int = 0


class IncomingFile:
    def __init__(self, store: FileStore) -> None:
        self._store, self.identity = store, store.identity
        self._blocks = Blocks(self.identity)
        self._states: defaultdict[int, _Block] = defaultdict(_Block)
        self._has_packet = bytearray(self.identity.packets)
        self._received = self._rebuilt = 0
        # How many more, at the least, would make the file whole.
        self._needed = self.identity.packets
        for entry in store.entries():
            if self._is_useful(entry.kind, entry.number):
                self._note(entry)
        self._resumed = self.progress()[0]
        if self._resumed:
            log.info("going on from %d packets that an earlier run kept", self._resumed)

    def add(self, kind: Format, number: int, data: bytes) -> None:
        """Ignores what it has no use for."""
        if self._is_useful(kind, number):
            self._note(self._store.write(kind, number, data))
        # A radio does not wait while we rebuild, so that is put off until no packet is needed.
        if not self._needed and not self.has_ended():
            # A block with nothing to spare may turn out to need one more, so those go first.
            for block in sorted(self._states, key=self._spare):
                if not self._rebuild(block):
                    break

    def progress(self) -> tuple[int, int]:
        return self.identity.packets - self._needed, self.identity.packets

    def has_ended(self) -> bool:
        return self._received == self.identity.packets

    def settle(self) -> Outcome:
        """Gives the file its name if it is whole."""
        for block in self._states:
            self._rebuild(block)
        partial = self._store.partial
        digest = sha256(partial.file) if self.has_ended() else None
        matches = bool(digest and digest.startswith(self.identity.hash_start))
        if matches:
            partial.complete()
        if digest:  # if it is the wrong one, a later run must not take this data either
            self._store.forget()
        return Outcome(
            bytes=self.identity.size,
            packets=self.identity.packets,
            packets_received=self._received,
            packets_rebuilt=self._rebuilt,
            packets_resumed=self._resumed,
            packets_needed=self._needed,
            lost=list(self._missing()),
            sha256_received=digest.hex() if digest else None,
            hashes_match=matches,
            output=str(partial.path),
        )

    def close(self) -> None:
        self._store.close()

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
            state.repair_places.append(entry.place)
        else:
            self._has_packet[entry.number] = 1
            self._received += 1
            state.arrived += 1

    def _rebuild(self, block: int) -> bool:
        """Says whether the block is whole now."""
        if not self._lost(block) or self._spare(block) < 0:
            return not self._lost(block)
        state, numbers = self._states[block], self._blocks[block]
        is_lost = np.frombuffer(self._has_packet[numbers.start : numbers.stop], np.uint8) == 0
        repairs = b"".join(
            self._store.read(Entry(Format.REPAIR, number, place))
            for number, place in zip(state.repair_numbers, state.repair_places, strict=True)
        )
        chunks = rebuild(
            read_chunks(self._store.partial.file, self.identity, numbers),
            is_lost,
            state.repair_numbers,
            np.frombuffer(repairs, np.uint8).reshape(len(state.repair_numbers), -1),
        )
        if chunks is None:
            state.dependent += self._spare(block) + 1
            self._needed += 1
            return False
        for place, chunk in zip(np.flatnonzero(is_lost).tolist(), chunks, strict=True):
            data = chunk.tobytes()[: self.identity.chunk_size(numbers[place])]
            self._note(self._store.write(Format.FILE, numbers[place], data))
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
