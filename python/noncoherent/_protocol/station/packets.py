"""What stations put in their envelopes: control packets, and data in records."""

import struct
from dataclasses import astuple, dataclass
from typing import ClassVar

from ..formats import Format

ADDRESSES = range(1, 255)
# In place of an address: as the next speaker, and as the destination of a broadcast.
NOBODY, EVERYBODY = 0, 255
LARGEST_PACKET = 65_535
# Bursts of data that may be unacknowledged at once. A receiver keeps as many for soft combining.
WINDOW = 256
TOKEN_SIZE = 8


@dataclass(frozen=True)
class Poll:
    """Asks for a `Report` or, of a station that does not know our session, for a `Greeting`."""

    LAYOUT: ClassVar = struct.Struct(">BI?")
    to: int
    # The last bytes of the number that our next new burst will have.
    sent: int
    # Whether we have more for it, and could send that now.
    has_more: bool


@dataclass(frozen=True)
class Greeting:
    """The `response` repeats the other's challenge, and so shows that this is no replay."""

    LAYOUT: ClassVar = struct.Struct(f">B{TOKEN_SIZE}s{TOKEN_SIZE}sQ?")
    to: int
    challenge: bytes
    response: bytes
    # A stamp of ours from when the other was running already.
    since: int
    wants_response: bool


@dataclass(frozen=True)
class Report:
    """What has arrived of all that was sent before the poll, and how well."""

    LAYOUT: ClassVar = struct.Struct(">B4sIIhBB")
    to: int
    # The first bytes of the other's session, and the last of its poll's stamp.
    session: bytes
    poll: int
    # The last bytes of the number of the first burst that is missing.
    expected: int
    snr_centibels: int
    # Bursts whose header was read, and that failed: by themselves, and under another signal.
    weak: int
    collided: int
    # Bit n is set if burst `expected` + n has arrived.
    held: int = 0


Entry = Poll | Greeting | Report
_ENTRY_TYPES = (Poll, Greeting, Report)


@dataclass(frozen=True)
class Control:
    """The last burst of a turn."""

    LAYOUT: ClassVar = struct.Struct(">BBBBH")
    source: int
    next_speaker: int
    lead_ms: int
    # Whether this turn was handed to the source; else it is an opening or a request.
    is_granted: bool
    has_more: bool
    # Whether another has more for the source, which must therefore go on getting turns.
    expects_more: bool
    is_duplex: bool
    # Whether a copy follows, with which the turn then ends.
    has_copy: bool
    entries: tuple[Entry, ...] = ()

    @property
    def polls(self) -> list[Poll]:
        return [entry for entry in self.entries if isinstance(entry, Poll)]

    def pack(self) -> bytes:
        bits = (self.is_granted, self.has_more, self.expects_more, self.is_duplex, self.has_copy)
        flags = sum(is_set << bit for bit, is_set in enumerate(bits))
        head = self.LAYOUT.pack(Format.CONTROL, self.source, self.next_speaker, flags, self.lead_ms)
        return head + b"".join(map(_packed, self.entries))

    @classmethod
    def unpack(cls, body: bytes) -> "Control":
        _, source, next_speaker, flags, lead_ms = cls.LAYOUT.unpack_from(body)
        is_granted, has_more, expects_more, is_duplex, has_copy = (
            bool(flags >> bit & 1) for bit in range(5)
        )
        bits = is_granted, has_more, expects_more, is_duplex, has_copy
        return cls(source, next_speaker, lead_ms, *bits, _entries(body[cls.LAYOUT.size :]))


def _packed(entry: Entry) -> bytes:
    if isinstance(entry, Report):
        *fields, held = astuple(entry)
        value = entry.LAYOUT.pack(*fields) + held.to_bytes((held.bit_length() + 7) // 8, "big")
    else:
        value = entry.LAYOUT.pack(*astuple(entry))
    return bytes([1 + _ENTRY_TYPES.index(type(entry)), len(value)]) + value


def _entries(data: bytes) -> tuple[Entry, ...]:
    """Those of a later release are passed over."""
    entries: list[Entry] = []
    while data:
        kind, size = struct.unpack_from("BB", data)
        [value], data = struct.unpack_from(f"{size}s", data, 2), data[2 + size :]
        if 1 <= kind <= len(_ENTRY_TYPES):
            made = _ENTRY_TYPES[kind - 1]
            held = [int.from_bytes(value[made.LAYOUT.size :], "big")] if made is Report else []
            entries.append(made(*made.LAYOUT.unpack_from(value), *held))
    return tuple(entries)


@dataclass(frozen=True)
class Record:
    """A user's packet, or a part of one."""

    LAYOUT: ClassVar = struct.Struct(">H")
    data: bytes
    is_first: bool = True
    is_last: bool = True
    # A whole packet that nothing of its flow is ahead of, so it need not wait for a lost burst.
    is_early: bool = False

    def pack(self) -> bytes:
        word = self.is_first << 15 | self.is_last << 14 | self.is_early << 13 | len(self.data)
        return self.LAYOUT.pack(word) + self.data


def _records(data: bytes) -> tuple[Record, ...]:
    records, position = [], 0
    while position < len(data):
        [word] = Record.LAYOUT.unpack_from(data, position)
        [part] = struct.unpack_from(f"{word & 0x1FFF}s", data, position + Record.LAYOUT.size)
        records.append(Record(part, *(bool(word >> bit & 1) for bit in (15, 14, 13))))
        position += Record.LAYOUT.size + len(part)
    return tuple(records)


@dataclass(frozen=True)
class Data:
    """It is sent again bit for bit, so that the receiver can combine its bursts."""

    LAYOUT: ClassVar = struct.Struct(">BBB8sQB")
    source: int
    to: int
    # The session of the station that it is for, so that it is of no use to a later one.
    session: bytes
    number: int
    # How many bursts before it may still be sent again. Older ones are not to be waited for.
    behind: int
    records: tuple[Record, ...]

    def pack(self) -> bytes:
        fields = (self.source, self.to, self.session, self.number, self.behind)
        return self.LAYOUT.pack(Format.DATA, *fields) + b"".join(map(Record.pack, self.records))

    @classmethod
    def unpack(cls, body: bytes) -> "Data":
        _, source, to, session, number, behind = cls.LAYOUT.unpack_from(body)
        return cls(source, to, session, number, behind, _records(body[cls.LAYOUT.size :]))


def unpack(body: bytes) -> Control | Data | None:
    """None if it is malformed, or of another kind."""
    try:
        kind, source = struct.unpack_from("BB", body)
        if source not in ADDRESSES or kind not in (Format.CONTROL, Format.DATA):
            return None
        return Control.unpack(body) if kind == Format.CONTROL else Data.unpack(body)
    except struct.error:
        return None
