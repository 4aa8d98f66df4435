"""What arrives of a file or a stream, and what its packets show of the channel."""

import math
from dataclasses import replace
from typing import Any

from .._base import WarnOnce
from .._io.output import Destination
from .._native import Packet
from .._text.units import decibels
from .file_packets import Identity, parse_packet
from .file_store import FileStore
from .formats import Format
from .incoming_file import IncomingFile
from .results import Outcome
from .stream_packets import IncomingStream, StreamPacket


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


class Reception:
    """Gathers the first file or stream that it hears of, and no other."""

    def __init__(self, output: Destination | None, max_size: float = math.inf) -> None:
        self._output, self._max_size = output, max_size
        self._incoming: IncomingFile | IncomingStream | None = None
        self._estimates = _Estimates()
        self._warn_once = WarnOnce()
        # Both are those of the latest packet that was ours.
        self.mode: str | None = None
        self._is_mirrored = False

    def expect(self, identity: Identity) -> None:
        """Takes only this file, and nothing that an earlier run kept of it."""
        self._incoming = IncomingFile(FileStore.temporary(identity, self._output))

    def add(self, packet: Packet, is_sender_silent: bool = False) -> bool:
        """Says whether it was ours, new or repeated.

        Another stream takes the place of ours only if our sender is silent, and so has died.
        """
        if is_ours := self._take(packet.payload, is_sender_silent):
            self._estimates.add(packet)
            self.mode, self._is_mirrored = packet.mode, packet.mirrored
        return is_ours

    def _take(self, payload: bytes, is_sender_silent: bool) -> bool:
        for kind in (Format.FILE, Format.REPAIR):
            if parsed := parse_packet(payload, kind):
                return self._take_of_file(kind, *parsed)
        if piece := StreamPacket.parse(payload):
            return self._take_of_stream(piece, is_sender_silent)
        return self._ignore("packets are arriving that are not parts of a file or a stream")

    def _take_of_file(self, kind: Format, identity: Identity, number: int, data: bytes) -> bool:
        if identity.size > self._max_size:
            return self._ignore(
                "a file of %d bytes is arriving; raise --max-size to take it", identity.size
            )
        if self._incoming is None and self._output:
            self._incoming = IncomingFile(FileStore.lasting(identity, self._output))
        if not isinstance(self._incoming, IncomingFile):
            return self._ignore("packets of a file are arriving; only the stream is kept")
        if identity != self._incoming.identity:
            return self._ignore("packets of a second file are arriving; only the first is kept")
        self._incoming.add(kind, number, data)
        return True

    def _take_of_stream(self, piece: StreamPacket, is_sender_silent: bool) -> bool:
        if self._incoming is None and piece.is_too_late:
            return self._ignore("a stream has ended of which no data was heard")
        if self._incoming is None and self._output:
            self._incoming = IncomingStream(piece.stream, self._output, self._max_size)
        if isinstance(self._incoming, IncomingStream):
            if is_sender_silent and not piece.is_too_late:
                self._incoming.follow(piece.stream)
            if self._incoming.add(piece):
                return True
        return self._ignore("packets of another stream are arriving, and are not kept")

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
