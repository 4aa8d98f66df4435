"""What arrives of a file: kept under the right name, and reported."""

import json
import math
from pathlib import Path
from typing import Any

import click

from .._native import Packet
from .._output import PartialFile, is_standard_output
from .._pdus import Arrival
from .._streams import log
from .._transfer import CHUNK_SIZE, Identity, Incoming, parse_packet, sha256

_RUNS_SHOWN = 20


class _Estimates:
    """Means over the packets of what they showed of the channel."""

    def __init__(self) -> None:
        self._count = 0
        self._dc_power = self._cfo = self._noise = 0.0

    def add(self, packet: Packet | Arrival) -> None:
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
            "dc_db": 10 * math.log10(max(self._dc_power / self._count, 1e-20)),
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

    def add(self, packet: Packet | Arrival) -> bool:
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
        self._incoming.add(number, data)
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
            "bytes": incoming and incoming.identity.size,
            "packets": self.progress()[1],
            "packets_received": self.progress()[0],
            "lost": list(incoming.missing()) if incoming else [],
            "sha256_received": digest and digest.hex(),
            "hashes_match": matches,
            "output": output and str(output),
        }


def report(result: dict[str, Any], as_json: bool) -> None:
    """Prints the result, and exits with status 1 if the file is not whole."""
    data_is_on_stdout = bool(result["output"]) and is_standard_output(Path(result["output"]))
    text = "\n".join(f"{label:<9}{value}" for label, value in _lines(result))
    click.echo(json.dumps(result) if as_json else text, err=data_is_on_stdout)
    if not result["hashes_match"]:
        raise click.exceptions.Exit(1)


def _lines(result: dict[str, Any]) -> list[tuple[str, str]]:
    lines = [("link", result["modem"] + (f", fec {result['fec']}" if "fec" in result else ""))]
    if result["packets"] is None:
        return [*lines, ("packets", "none of a file")]
    # Only a loopback knows how many were sent.
    counted = (
        f"{result['packets_sent']} sent, {result['packets_received']} received"
        if "packets_sent" in result
        else f"{result['packets_received']} of {result['packets']} received"
    )
    lines.append(("packets", f"{counted} ({result['bytes']} bytes in the file)"))
    if result["lost"]:
        lines.append(("lost", f"{_runs(result['lost'])} (from 0, of {CHUNK_SIZE} bytes each)"))
    if result["snr_db"] is not None:
        lines += [
            ("DC", f"{result['dc_db']:+.1f} dB against the signal"),
            ("offset", f"{result['cfo']:+.5f} cycles per symbol"),
            ("SNR", f"{result['snr_db']:.1f} dB (Es/N0)"),
        ]
    matches = result["hashes_match"]
    lines.append(("hashes", _verdict(result["sha256_received"], matches)))
    if result["output"]:
        lines.append(("written" if matches else "partial", click.format_filename(result["output"])))
    return lines


def _verdict(digest: str | None, matches: bool) -> str:
    if digest is None:
        return "not compared, since packets are missing"
    return f"match (SHA-256 {digest[:16]}...)" if matches else "DIFFER"


def _runs(runs: list[tuple[int, int]]) -> str:
    shown = [
        str(first) if first == last else f"{first}-{last}" for first, last in runs[:_RUNS_SHOWN]
    ]
    rest = sum(last + 1 - first for first, last in runs[_RUNS_SHOWN:])
    return ", ".join(shown) + (f" and {rest} more, which --json lists" if rest else "")
