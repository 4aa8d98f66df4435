"""What arrives of a file or a stream, and what its packets show of the channel."""

import math
from collections import deque
from dataclasses import dataclass, field, replace
from typing import Any

from .._base import WarnOnce, log
from .._native import Packet
from .._text.units import decibels
from .files import FilePacket, Identity
from .incoming_file import IncomingFile
from .keys import Opener
from .names import NamePacket
from .payloads import parse
from .results import Outcome
from .storage import Outputs, Store
from .streams import IncomingStream, StreamPacket

# Ten seconds of the fastest link, which is how long a stream may be silent. They take 17 MB.
_MOST_PACKETS_HELD = 1 << 14
# So that a stray or two do not push out the sender that lives.
_MOST_OTHER_SENDERS = 3
# So few of a long file or a stream may be a distant sender's, heard for a moment.
_MOST_STRAY_PACKETS = 32
# A file of which more than this share has come is waited for, whatever else is sent.
_HARDLY_BEGUN = 0.1
_TURN = "turning to what another sender sends"


class _Estimates:
    """Means over our packets of what they showed of the channel."""

    def __init__(self) -> None:
        self._count = 0
        self._dc_power = self._cfo = self._noise = 0.0

    def add(self, packet: Packet) -> None:
        # Long packets estimate better.
        weight = len(packet.payload) + 1
        self._count += weight
        self._dc_power += weight * abs(packet.dc / packet.amplitude) ** 2
        self._cfo += weight * packet.cfo
        self._noise += weight * 10 ** (-packet.snr_db / 10)

    def summary(self) -> dict[str, float | None]:
        if not self._count:
            return {"dc_db": None, "cfo": None, "snr_db": None}
        return {
            "dc_db": decibels(self._dc_power / self._count),
            "cfo": self._cfo / self._count,
            "snr_db": -10 * math.log10(self._noise / self._count),
        }


_Piece = FilePacket | StreamPacket
# A file's identity, or a stream's name.
_Sender = Identity | bytes


@dataclass
class _Backlog:
    """What another sender has sent since ours last gave a sign of life."""

    sender: _Sender
    pieces: deque[tuple[_Piece, Packet]] = field(
        default_factory=lambda: deque(maxlen=_MOST_PACKETS_HELD)
    )
    count: int = 0
    is_whole: bool = False
    is_stray: bool = True

    def add(self, piece: _Piece, packet: Packet) -> None:
        self.pieces.append((piece, packet))
        self.count += 1
        if isinstance(piece, StreamPacket):
            is_most_of_it = self.is_whole = piece.is_last
        else:
            self.is_whole = self.count >= piece.identity.packets
            is_most_of_it = 2 * self.count >= piece.identity.packets
        if is_most_of_it or self.count > _MOST_STRAY_PACKETS:
            self.is_stray = False

    def rank(self) -> tuple[bool, bool, int]:
        return self.is_whole, not self.is_stray, self.count


class Reception:
    """Gathers the first file or stream that it hears of, unless that dies and another lives."""

    def __init__(
        self, output: Outputs | None, max_size: float = math.inf, opener: Opener | None = None
    ) -> None:
        self._output, self._max_size, self._opener = output, max_size, opener or Opener()
        self._incoming: IncomingFile | IncomingStream | None = None
        self._backlogs: dict[_Sender, _Backlog] = {}
        self._estimates = _Estimates()
        self._warn_once = WarnOnce()
        # Both are those of the latest packet that was ours.
        self.mode: str | None = None
        self._is_mirrored = False

    def expect(self, store: Store) -> None:
        """Takes the file that `store` is for, whatever comes first."""
        self._incoming = IncomingFile(store)
        if resumed := self._incoming.progress()[0]:
            log.info("going on from %d packets that an earlier run kept", resumed)

    def add(self, packet: Packet) -> bool:
        """Says whether it was ours, new or repeated."""
        payload = self._opener(packet.payload)
        if payload is None or isinstance(piece := parse(payload), NamePacket):
            return False
        if not isinstance(piece, FilePacket | StreamPacket):
            return self._ignore("packets are arriving that are not parts of a file or a stream")
        sender = piece.stream if isinstance(piece, StreamPacket) else piece.identity
        if isinstance(sender, Identity) and sender.size > self._max_size:
            return self._ignore(
                "a file of %d bytes is arriving; raise --max-size to take it", sender.size
            )
        if sender != self._sender():
            if sender not in self._backlogs:
                if isinstance(piece, StreamPacket) and piece.is_too_late:
                    return self._ignore("a stream has ended of which no data was heard")
                if len(self._backlogs) == _MOST_OTHER_SENDERS:
                    del self._backlogs[min(self._backlogs.values(), key=_Backlog.rank).sender]
                self._backlogs[sender] = _Backlog(sender)
            self._backlogs[sender].add(piece, packet)
            return self._incoming is None and self._turn_to(self._backlogs[sender])
        before = self.progress()
        self._take(piece, packet)
        if isinstance(piece, StreamPacket) or self.progress() != before:
            self._backlogs.clear()
        return True

    def reconsider(self, is_sender_silent: bool, have_samples_ended: bool = False) -> bool:
        """Says whether it has turned to another sender, and taken what that has sent so far."""
        ours = self._incoming
        other = max(self._backlogs.values(), key=_Backlog.rank, default=None)
        if ours is None or other is None or ours.has_ended():
            return False
        is_stream = isinstance(other.sender, bytes)
        is_dead = is_sender_silent or have_samples_ended
        if isinstance(ours, IncomingFile):
            useful, total = ours.progress()
            has_hardly_begun = (useful == 1 and is_dead) or useful < _HARDLY_BEGUN * total
            if has_hardly_begun and (
                (not other.is_stray and other.count >= useful)
                or (other.is_whole and is_dead)
                or (is_stream and is_sender_silent)
            ):
                log.warning("a file of %d bytes has stopped coming; %s", ours.identity.size, _TURN)
                ours.abandon()
                return self._turn_to(other)
        elif isinstance(other.sender, bytes):
            if is_sender_silent:
                ours.follow(other.sender)
                return self._take_backlog(other)
        elif not other.is_stray and (is_sender_silent or (is_dead and other.count > 1)):
            log.warning("the stream has fallen silent; %s", _TURN)
            return ours.abandon() and self._turn_to(other)
        kind = "another stream" if is_stream else "another file"
        kept = "first file" if isinstance(ours, IncomingFile) else "stream"
        return self._ignore(
            f"packets of {kind} are arriving; only the {kept} is kept while it lives"
        )

    def _sender(self) -> _Sender | None:
        if isinstance(self._incoming, IncomingStream):
            return self._incoming.name
        return self._incoming.identity if self._incoming else None

    def _turn_to(self, backlog: _Backlog) -> bool:
        if self._output is None:
            return False
        sender, self._incoming, self._estimates = backlog.sender, None, _Estimates()
        if isinstance(sender, Identity):
            self.expect(self._output.store_for(sender))
        else:
            self._incoming = IncomingStream(sender, self._output.stream(), self._max_size)
        return self._take_backlog(backlog)

    def _take_backlog(self, backlog: _Backlog) -> bool:
        self._backlogs.clear()
        for piece, packet in backlog.pieces:
            self._take(piece, packet)
        return True

    def _take(self, piece: _Piece, packet: Packet) -> None:
        if isinstance(self._incoming, IncomingFile) and isinstance(piece, FilePacket):
            self._incoming.add(piece.kind, piece.number, piece.data)
        elif isinstance(self._incoming, IncomingStream) and isinstance(piece, StreamPacket):
            self._incoming.add(piece)
        self._estimates.add(packet)
        self.mode, self._is_mirrored = packet.mode, packet.mirrored

    def _ignore(self, reason: str, *values: object) -> bool:
        self._warn_once(reason, *values)
        return False

    def progress(self) -> tuple[int, int | None]:
        """Useful packets so far and, for a file, how many it takes."""
        return self._incoming.progress() if self._incoming else (0, None)

    def has_ended(self) -> bool:
        return bool(self._incoming and self._incoming.has_ended())

    def settle(self) -> dict[str, Any]:
        """Gives the data its final name if it is whole, and says what became of it."""
        outcome = self._incoming.settle() if self._incoming else Outcome()
        if outcome.hashes_match:
            outcome = replace(outcome, output=str(self._output) if self._output else None)
        return {**self._estimates.summary(), "mirrored": self._is_mirrored, **vars(outcome)}

    def close(self) -> None:
        if self._incoming:
            self._incoming.close()
