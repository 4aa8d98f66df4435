"""A file as numbered packets, and back. docs/frame-format.md specifies them."""

import hashlib
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

CHUNK_SIZE = 1024

_VERSION = 1
# Version, the start of the file's SHA-256, its size, and the packet's number.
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


def open_regular(file: Path) -> BinaryIO:
    """A file to send is read twice, since its packets carry its hash."""
    if not file.is_file():
        raise ValueError(f"{file} is not a regular file; save its data to one first")
    return file.open("rb")


def sha256(file: BinaryIO) -> bytes:
    file.seek(0)
    digest = hashlib.sha256()
    while block := file.read(1 << 16):
        digest.update(block)
    return digest.digest()


class Outgoing:
    """The packets of a seekable file, read as they are needed."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.sha256 = sha256(file)
        self.identity = Identity(self.sha256[:8], file.tell())
        if self.identity.size > _MAX_SIZE:
            raise ValueError(f"a file must have at most {_MAX_SIZE} bytes, not {file.tell()}")

    def packet(self, number: int) -> bytes:
        self._file.seek(number * CHUNK_SIZE)
        header = _HEADER.pack(_VERSION, self.identity.hash_start, self.identity.size, number)
        return header + self._file.read(CHUNK_SIZE)

    def __iter__(self) -> Iterator[bytes]:
        return map(self.packet, range(self.identity.packets))


class Incoming:
    """Writes one file's packets into their places, in any order. Gaps read as zeros."""

    def __init__(self, file: BinaryIO, identity: Identity) -> None:
        self._file = file
        self.identity = identity
        self._arrived = bytearray(identity.packets)
        self.packets_received = 0

    def add(self, number: int, data: bytes) -> None:
        """Ignores a repeat."""
        if not self._arrived[number]:
            self._file.seek(number * CHUNK_SIZE)
            self._file.write(data)
            self._arrived[number] = 1
            self.packets_received += 1

    def missing(self) -> Iterator[tuple[int, int]]:
        """The first and last number of each run of packets that have not arrived."""
        first = self._arrived.find(0)
        while first >= 0:
            end = self._arrived.find(1, first)
            end = end if end >= 0 else len(self._arrived)
            yield first, end - 1
            first = self._arrived.find(0, end)


def parse_packet(payload: bytes) -> tuple[Identity, int, bytes] | None:
    """The file, number and data of a packet, if it is a consistent one."""
    if len(payload) < _HEADER.size:
        return None
    version, hash_start, size, number = _HEADER.unpack_from(payload)
    identity, data = Identity(hash_start, size), payload[_HEADER.size :]
    consistent = number < identity.packets and len(data) == min(
        CHUNK_SIZE, size - number * CHUNK_SIZE
    )
    return (identity, number, data) if version == _VERSION and consistent else None
