"""A live stream of bytes as packets, and back."""

import hashlib
import math
import secrets
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

from .._base import log
from .formats import HASH_START, Format
from .results import Outcome
from .storage import StreamOutput

# The format, a random name of the stream, what follows, and how many bytes came before.
_HEADER = struct.Struct(">B4sBQ")
# A receiver that misses the end waits in vain.
_COPIES_OF_THE_END = 3
# After so long a pause an empty packet follows, which shows whether the last one was lost.
_QUIET_SECONDS = 0.5
# Further ones show that the sender lives. A receiver gives it up after it has missed three.
_KEEPALIVE_SECONDS = 3


class _Part(IntEnum):
    DATA = 0
    END = 1  # followed by the start of the stream's SHA-256
    CUT_SHORT = 2


@dataclass(frozen=True)
class StreamPacket:
    stream: bytes
    part: _Part
    offset: int
    data: bytes

    @classmethod
    def parse(cls, payload: bytes) -> "StreamPacket | None":
        if len(payload) < _HEADER.size:
            return None
        _, stream, part, offset = _HEADER.unpack_from(payload)
        if part > max(_Part):
            return None
        return cls(stream, _Part(part), offset, payload[_HEADER.size :])

    @property
    def is_last(self) -> bool:
        return self.part != _Part.DATA

    @property
    def is_too_late(self) -> bool:
        """To begin with: all of its stream's data has gone by."""
        return self.is_last and self.offset > 0


class OutgoingStream:
    def __init__(self) -> None:
        self._name = secrets.token_bytes(4)
        self.digest = hashlib.sha256()
        self.size = self.packets = 0
        self.has_ended = False
        self._empty_packet_due = math.inf

    def packet_for(self, data: bytes | None, now: float) -> bytes | None:
        """`data` is at most a chunk. It is None while nothing comes, and empty at the end."""
        self.has_ended = data == b""
        if data:
            packet = self._header(_Part.DATA) + data
            self.digest.update(data)
            self.size += len(data)
            self.packets += 1
            self._empty_packet_due = now + _QUIET_SECONDS
            return packet
        if now > self._empty_packet_due:
            self._empty_packet_due = now + _KEEPALIVE_SECONDS
            return self._header(_Part.DATA)
        return None

    def last_packets(self, is_whole: bool) -> Iterator[bytes]:
        end = self._header(_Part.END) + self.digest.digest()[:HASH_START]
        return iter([end if is_whole else self._header(_Part.CUT_SHORT)] * _COPIES_OF_THE_END)

    def _header(self, part: _Part) -> bytes:
        return _HEADER.pack(Format.STREAM, self._name, part, self.size)


class IncomingStream:
    """Writes each byte as it comes. Lost ones are named, and left out."""

    def __init__(self, name: bytes, output: StreamOutput, max_size: float) -> None:
        self.name, self._output, self._max_size = name, output, max_size
        self._digest = hashlib.sha256()
        self._offset = self._written = self._earlier_bytes = self._lost = self._packets = 0
        self._has_ended = self._has_restarted = False
        self._hash_start: bytes | None = None

    def follow(self, name: bytes) -> None:
        """For a sender that has started again. Its stream is written after the old one."""
        log.warning("gap: the stream has fallen silent, and a new one has begun; following it")
        self.name, self._has_restarted = name, True
        self._earlier_bytes += self._offset
        self._offset = 0

    def abandon(self) -> bool:
        """False if a reader has had some of it, and so can be given nothing else. It then ends."""
        if self._packets and not self._output.is_held:
            log.warning("the output already holds some of the stream; run this again for the file")
            self._has_ended = True
            return False
        self.close()
        if self._packets:
            log.warning("what has arrived of it is in %s", self._output)
        else:
            self._output.discard()
        return True

    def add(self, packet: StreamPacket) -> None:
        if packet.offset < self._offset or self._has_ended:
            return
        if gap := packet.offset - self._offset:
            log.warning("gap: %d bytes were lost, from byte %d on", gap, self._offset)
            self._lost += gap
            self._offset = packet.offset
        self._has_ended = packet.is_last
        if packet.part == _Part.END:
            self._hash_start = packet.data
        elif packet.part == _Part.CUT_SHORT:
            log.warning("the sender was stopped before its input had ended")
        elif self._output.is_held and self._written + len(packet.data) > self._max_size:
            log.warning("the stream has outgrown --max-size; raise that, or give -o -")
            self._has_ended = True
        elif packet.data:
            self._write(packet.data)

    def _write(self, data: bytes) -> None:
        if not self._output.write(data):
            log.warning("stopped before the reader of the output had taken all that arrived")
            self._has_ended = True
            return
        self._digest.update(data)
        self._written += len(data)
        self._offset += len(data)
        self._packets += 1

    def progress(self) -> tuple[int, None]:
        return self._packets, None

    def has_ended(self) -> bool:
        return self._has_ended

    def settle(self) -> Outcome:
        if not self._has_ended:
            log.warning("the stream's end has not arrived, so more may be lost")
        has_gaps = self._lost > 0 or self._has_restarted
        digest = self._digest.digest() if self._hash_start is not None and not has_gaps else None
        matches = bool(digest and digest[:HASH_START] == self._hash_start)
        if matches:
            self._output.complete()
        return Outcome(
            is_stream=True,
            bytes=self._earlier_bytes + self._offset,
            packets_received=self._packets,
            bytes_lost=self._lost,
            sha256_received=digest.hex() if digest else None,
            hashes_match=matches,
            output=str(self._output),
        )

    def close(self) -> None:
        self._output.close()
