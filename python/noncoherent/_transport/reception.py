"""What arrives of a file: gathered, and kept under the right name."""

import math
from pathlib import Path
from typing import Any

from .._base import log
from .._io.output import PartialFile
from .._native import Packet
from .file_packets import Identity, Incoming, parse_packet, sha256

# Keeps the decibels finite.
_NO_DC = 1e-20


class _Estimates:
    """Means over the packets of what they showed of the channel."""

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
            "dc_db": 10 * math.log10(max(self._dc_power / self._count, _NO_DC)),
            "cfo": self._cfo / self._count,
            "snr_db": -10 * math.log10(self._noise / self._count),
        }


class Reception:
    """Gathers the `expected` file, or else the first that is heard of and is within `max_size`."""

    def __init__(
        self, partial: PartialFile, max_size: float = math.inf, expected: Identity | None = None
    ) -> None:
        self._partial, self._max_size = partial, max_size
        self._incoming = Incoming(partial.file, expected) if expected else None
        self._estimates = _Estimates()
        self._warned: set[str] = set()
        # Of the file's latest packet.
        self.mode: str | None = None
        self._is_mirrored = False

    def add(self, packet: Packet) -> bool:
        """Says whether it was a packet of our file, new or repeated."""
        self._estimates.add(packet)
        parsed = parse_packet(packet.payload)
        if parsed is None:
            return self._ignore("packets are arriving that are not parts of a file")
        identity, number, data = parsed
        if identity.size > self._max_size:
            return self._ignore(
                f"a file of {identity.size} bytes is arriving; raise --max-size to take it"
            )
        self._incoming = self._incoming or Incoming(self._partial.file, identity)
        if identity != self._incoming.identity:
            return self._ignore("packets of a second file are arriving; only the first is kept")
        with self._partial.named_on_failure():
            self._incoming.add(number, data)
        self.mode, self._is_mirrored = packet.mode, packet.mirrored
        return True

    def _ignore(self, reason: str) -> bool:
        if reason[:10] not in self._warned:
            self._warned.add(reason[:10])
            log.warning("%s", reason)
        return False

    def progress(self) -> tuple[int, int | None]:
        if self._incoming is None:
            return 0, None
        return self._incoming.packets_received, self._incoming.identity.packets

    def is_whole(self) -> bool:
        received, total = self.progress()
        return received == total

    def settle(self, output: Path | None) -> dict[str, Any]:
        """Gives the file its final name if it is whole, and says what became of it."""
        with self._partial.named_on_failure():
            self._partial.file.flush()
        incoming = self._incoming
        digest = sha256(self._partial.file) if self.is_whole() else None
        matches = bool(incoming and digest and digest.startswith(incoming.identity.hash_start))
        if matches:
            self._partial.complete()
        elif incoming is None:
            self._partial.discard()
            output = None
        else:
            self._partial.file.close()
            output = self._partial.path
        return {
            **self._estimates.summary(),
            "mirrored": self._is_mirrored,
            "bytes": incoming and incoming.identity.size,
            "packets": self.progress()[1],
            "packets_received": self.progress()[0],
            "lost": list(incoming.missing()) if incoming else [],
            "sha256_received": digest and digest.hex(),
            "hashes_match": matches,
            "output": output and str(output),
        }
