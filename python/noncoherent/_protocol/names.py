"""The name of a file: its packet, and what a receiver makes of it."""

import hashlib
import struct
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .files import Identity
from .formats import Format

# The format, the file's hash and size, and a random name of the sender's run.
_HEADER = struct.Struct(">B8sQ8s")
RUN_SIZE, MARK_SIZE = 8, 16
LONGEST_NAME = 1024
# A name goes before its file, after so many of its packets each time, and twice after the last.
NAME_INTERVAL = 16
# File systems allow 255 bytes, and a number may have to be added.
_LONGEST_PART, _MOST_PARTS = 240, 16
# Invisible, but a part of the spelling in Persian and in the scripts of India.
_JOINERS = "\u200c\u200d"


@dataclass(frozen=True)
class NamePacket:
    identity: Identity
    run: bytes
    name: bytes

    def pack(self) -> bytes:
        identity = self.identity
        return _HEADER.pack(Format.NAME, identity.hash_start, identity.size, self.run) + self.name

    @classmethod
    def parse(cls, payload: bytes) -> "NamePacket | None":
        if not _HEADER.size < len(payload) <= _HEADER.size + LONGEST_NAME:
            return None
        _, hash_start, size, run = _HEADER.unpack_from(payload)
        return cls(Identity(hash_start, size), run, payload[_HEADER.size :])

    def among(self, packets: Iterable[bytes]) -> Iterator[bytes]:
        for number, packet in enumerate(packets):
            if number % NAME_INTERVAL == 0:
                yield self.pack()
            yield packet
        yield from [self.pack()] * 2


def names_among(packets: int) -> int:
    return -(-packets // NAME_INTERVAL) + 2


def mark_of(identity: Identity, named: NamePacket | None = None) -> bytes:
    """Stands for these contents, or for one sending of them under one name."""
    return hashlib.sha256((named or NamePacket(identity, b"", b"")).pack()).digest()[:MARK_SIZE]


def harmless_path(name: bytes, identity: Identity) -> tuple[str, ...]:
    r"""Its folders and its file. None leads upwards, is hidden, or passes for an option.

    >>> harmless_path(b"/../a/./.ssh\\-b\n\xff.txt", Identity(bytes(8), 0))
    ('a', '_ssh', '_b__.txt')
    """
    text = name.decode(errors="surrogateescape").replace("\\", "/")
    plain = "".join(
        "_" if unicodedata.category(each)[0] == "C" and each not in _JOINERS else each
        for each in text
    )
    parts = [part for part in plain.split("/") if part.strip(". ")][-_MOST_PARTS:]
    return tuple(map(_harmless_part, parts)) or (identity.hash_start.hex(),)


def _harmless_part(part: str) -> str:
    part = "_" + part[1:] if part[0] in ".-" else part
    stem, dot, extension = part.encode().rpartition(b".")
    ending = dot + extension if stem and len(extension) < _LONGEST_PART // 4 else b""
    start = part.encode().removesuffix(ending)[: _LONGEST_PART - len(ending)]
    return (start + ending).decode(errors="ignore")
