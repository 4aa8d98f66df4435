"""Other programs' packets over the link: a queue on the way out, and counts of what is lost."""

import secrets
import struct
from collections import deque
from dataclasses import dataclass

from .._base import WarnOnce
from .._native import Link
from .formats import Format

# The format, a random name of the station, and a count of its packets.
_HEADER = struct.Struct(">B4sH")
HEADER_SIZE = _HEADER.size
LARGEST_PACKET = Link.max_payload - _HEADER.size

# About 1.7 s of air in the standard mode at the default symbol rate.
DEFAULT_QUEUE_BYTES = 100e3
# A burst's preamble and header take about as long as so many bytes, so each packet is charged them.
_BURST_OVERHEAD_BYTES = 40
_COUNTS = 1 << 16
_MOST_STATIONS_REMEMBERED = 64
# A recording that is played again may begin a little before the first packet that was heard of it.
_UNHEARD_START = 1024


@dataclass
class Traffic:
    """Counts of packets."""

    sent: int = 0
    # Taken from the local end, and not sent.
    dropped_queue_full: int = 0
    dropped_too_long: int = 0
    dropped_unsent: int = 0
    delivered: int = 0
    # Heard, but nobody at the local end took them.
    undelivered: int = 0
    # Delivered, but not to a client that was too slow. Each such client counts.
    missed: int = 0
    # Missing from another station's count.
    lost: int = 0
    own: int = 0
    not_of_a_tunnel: int = 0


@dataclass(frozen=True)
class Datagram:
    station: bytes
    count: int
    data: bytes

    @classmethod
    def parse(cls, payload: bytes) -> "Datagram | None":
        if len(payload) < HEADER_SIZE:
            return None
        _, station, count = _HEADER.unpack_from(payload)
        return cls(station, count, payload[HEADER_SIZE:])


class Tunnel:
    """One thread may send while another receives."""

    def __init__(self, queue_bytes: float) -> None:
        self._room, self._name = queue_bytes, secrets.token_bytes(4)
        self._waiting: deque[bytes] = deque()
        self._losses, self._warn_once = LossCounter(), WarnOnce()
        self.traffic = Traffic()

    def is_full(self) -> bool:
        return self._room <= 0

    def offer(self, packet: bytes, may_overfill: bool) -> None:
        """A program that can be made to wait `may_overfill` the queue with what was read of it."""
        charge = len(packet) + _BURST_OVERHEAD_BYTES
        if len(packet) > LARGEST_PACKET:
            self._warn_once("packets of more than %d bytes are dropped", LARGEST_PACKET)
            self.traffic.dropped_too_long += 1
        elif charge > self._room and not may_overfill:
            self._warn_once("packets come faster than the link carries them; some are dropped")
            self.traffic.dropped_queue_full += 1
        else:
            self._room -= charge
            self._waiting.append(packet)

    def next_payload(self) -> bytes | None:
        """It stays in the queue until it is `sent`."""
        header = _HEADER.pack(Format.TUNNEL, self._name, self.traffic.sent % _COUNTS)
        return header + self._waiting[0] if self._waiting else None

    def sent(self) -> None:
        self._room += len(self._waiting.popleft()) + _BURST_OVERHEAD_BYTES
        self.traffic.sent += 1

    def give_up(self) -> None:
        self.traffic.dropped_unsent += len(self._waiting)
        self._waiting.clear()

    def accept(self, heard: object, now: float, shortest_burst: float) -> bytes | None:
        """What is to be delivered of a parsed payload, if anything is."""
        if not isinstance(heard, Datagram):
            self._warn_once("packets are arriving that are not from a tunnel, or need --station")
            self.traffic.not_of_a_tunnel += 1
            return None
        if heard.station == self._name:
            self.traffic.own += 1
            return None
        self.traffic.lost += self._losses.lost_before(
            heard.station, heard.count, now, shortest_burst
        )
        return heard.data


@dataclass(frozen=True)
class _Heard:
    count: int
    seconds: float
    # Counts from the first that was heard to this one.
    span: int


class LossCounter:
    """How many of each station's packets were lost, from the count that each carries."""

    def __init__(self) -> None:
        self._latest: dict[bytes, _Heard] = {}

    def lost_before(self, station: bytes, count: int, seconds: float, shortest_burst: float) -> int:
        """The count wraps round, so a long outage and a recording that starts again look alike.

        It is the recording only if the step back is to counts that it can have held, and there
        was no time to send so many.
        """
        lost, span = 0, 1
        if latest := self._latest.pop(station, None):
            skipped = (count - latest.count - 1) % _COUNTS
            back = _COUNTS - skipped
            is_replay = (
                back <= min(latest.span + _UNHEARD_START, _COUNTS // 2)
                and seconds - latest.seconds < skipped * shortest_burst
            )
            lost, span = (0, latest.span) if is_replay else (skipped, latest.span + skipped + 1)
        self._latest[station] = _Heard(count, seconds, span)
        if len(self._latest) > _MOST_STATIONS_REMEMBERED:
            del self._latest[next(iter(self._latest))]
        return lost
