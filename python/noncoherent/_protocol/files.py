"""A file as numbered packets, and back. docs/packet-formats.md specifies them."""

import hashlib
import struct
import zlib
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._base import never
from .formats import CHUNK_SIZE, HASH_START, Format

# Pieces of a file, one a row.
Chunks = NDArray[np.uint8]

# The format, the start of the file's SHA-256, its size, and the packet's number.
_HEADER = struct.Struct(">B8sQI")
_MAX_SIZE = CHUNK_SIZE << 32


@dataclass(frozen=True)
class Identity:
    """What every packet says of its file."""

    hash_start: bytes
    size: int

    @property
    def packets(self) -> int:
        """Even an empty file takes one."""
        return max(1, -(-self.size // CHUNK_SIZE))

    def chunk_size(self, number: int) -> int:
        return min(CHUNK_SIZE, self.size - number * CHUNK_SIZE)

    def size_of(self, numbers: range) -> int:
        return min(numbers.stop * CHUNK_SIZE, self.size) - numbers.start * CHUNK_SIZE

    def header(self, kind: Format, number: int) -> bytes:
        return _HEADER.pack(kind, self.hash_start, self.size, number)


def pieces_of(file: BinaryIO, is_overdue: Callable[[], bool]) -> Iterator[bytes]:
    """From its start, a whole number of chunks at a time. Raises InterruptedError if overdue."""
    file.seek(0)
    while piece := file.read(64 * CHUNK_SIZE):
        if is_overdue():
            raise InterruptedError("stopped while the file was being read")
        yield piece


def as_chunks(data: bytes, identity: Identity, count: int) -> Chunks:
    """A row for each, filled up with zeros."""
    chunks = np.zeros((count, identity.chunk_size(0)), np.uint8)
    chunks.reshape(-1)[: len(data)] = np.frombuffer(data, np.uint8)
    return chunks


def changed_file(name: object) -> ValueError:
    return ValueError(f"{name} has changed while it was being sent; send it again")


class Outgoing:
    """The packets of a seekable file, read as they are needed, and checked against its hash."""

    def __init__(self, file: BinaryIO, is_overdue: Callable[[], bool] = never) -> None:
        self._file, digest = file, hashlib.sha256()
        # Of all that comes before each chunk, so that any run of chunks can be checked.
        self._crcs = array("I", [0])
        for piece in pieces_of(file, is_overdue):
            digest.update(piece)
            for start in range(0, len(piece), CHUNK_SIZE):
                self._crcs.append(zlib.crc32(piece[start : start + CHUNK_SIZE], self._crcs[-1]))
        self.sha256 = digest.digest()
        self.identity = Identity(self.sha256[:HASH_START], file.tell())
        if self.identity.size > _MAX_SIZE:
            raise ValueError(f"a file must have at most {_MAX_SIZE} bytes, not {file.tell()}")

    def packet(self, number: int) -> bytes:
        return self.identity.header(Format.FILE, number) + self._read(range(number, number + 1))

    def chunks(self, numbers: range) -> Chunks:
        return as_chunks(self._read(numbers), self.identity, len(numbers))

    def _read(self, numbers: range) -> bytes:
        self._file.seek(numbers.start * CHUNK_SIZE)
        data = self._file.read(self.identity.size_of(numbers))
        end = min(numbers.stop, len(self._crcs) - 1)  # an empty file has a packet, but no chunk
        if zlib.crc32(data, self._crcs[numbers.start]) != self._crcs[end]:
            raise changed_file(getattr(self._file, "name", "the file"))
        return data

    def __iter__(self) -> Iterator[bytes]:
        return map(self.packet, range(self.identity.packets))


@dataclass(frozen=True)
class FilePacket:
    kind: Format
    identity: Identity
    number: int
    data: bytes

    @classmethod
    def parse(cls, payload: bytes) -> "FilePacket | None":
        """Of a file's packet or a repair packet. None unless it is consistent."""
        if len(payload) < _HEADER.size:
            return None
        kind, hash_start, size, number = _HEADER.unpack_from(payload)
        identity, data = Identity(hash_start, size), payload[_HEADER.size :]
        # A repair packet is as long as the file's first.
        like = 0 if kind == Format.REPAIR else number
        is_consistent = like < identity.packets and len(data) == identity.chunk_size(like)
        return cls(Format(kind), identity, number, data) if is_consistent else None
