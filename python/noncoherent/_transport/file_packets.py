"""A file as numbered packets, and back. docs/packet-formats.md specifies them."""

import hashlib
import shlex
import stat
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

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

    def header(self, kind: Format, number: int) -> bytes:
        return _HEADER.pack(kind, self.hash_start, self.size, number)


def open_regular(file: Path) -> BinaryIO:
    """A file to send is read twice, since its packets carry its hash."""
    if not stat.S_ISREG(file.stat().st_mode):
        raise ValueError(
            f"{file} is not a regular file; save its data to one first, "
            f"or send it as a stream: send - < {shlex.quote(str(file))}"
        )
    return file.open("rb")


def sha256(file: BinaryIO) -> bytes:
    file.seek(0)
    digest = hashlib.sha256()
    while block := file.read(1 << 16):
        digest.update(block)
    return digest.digest()


def read_chunks(file: BinaryIO, identity: Identity, numbers: range) -> Chunks:
    """A row for each, filled up with zeros."""
    chunks = np.zeros((len(numbers), identity.chunk_size(0)), np.uint8)
    file.seek(numbers.start * CHUNK_SIZE)
    data = np.frombuffer(file.read(chunks.size), np.uint8)
    chunks.reshape(-1)[: len(data)] = data
    return chunks


class Outgoing:
    """The packets of a seekable file, read as they are needed."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.sha256 = sha256(file)
        self.identity = Identity(self.sha256[:HASH_START], file.tell())
        if self.identity.size > _MAX_SIZE:
            raise ValueError(f"a file must have at most {_MAX_SIZE} bytes, not {file.tell()}")

    def packet(self, number: int) -> bytes:
        self.file.seek(number * CHUNK_SIZE)
        return self.identity.header(Format.FILE, number) + self.file.read(CHUNK_SIZE)

    def __iter__(self) -> Iterator[bytes]:
        return map(self.packet, range(self.identity.packets))


def parse_packet(payload: bytes, kind: Format = Format.FILE) -> tuple[Identity, int, bytes] | None:
    """The file, number and data of a packet, if it is a consistent one of this `kind`."""
    if len(payload) < _HEADER.size or payload[0] != kind:
        return None
    _, hash_start, size, number = _HEADER.unpack_from(payload)
    identity, data = Identity(hash_start, size), payload[_HEADER.size :]
    # A repair packet is as long as the file's first.
    like = 0 if kind == Format.REPAIR else number
    is_consistent = like < identity.packets and len(data) == identity.chunk_size(like)
    return (identity, number, data) if is_consistent else None
