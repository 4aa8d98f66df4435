"""What arrived of a file: kept under the right name, and reported."""

import json
import math
from pathlib import Path
from typing import Any

import click

from .._output import PartialFile, is_standard_output
from .._pdus import Arrival
from .._transfer import CHUNK_SIZE, Incoming, sha256

_RUNS_SHOWN = 20


class Estimates:
    """Means over the packets of what they showed of the channel."""

    def __init__(self) -> None:
        self._count = 0
        self._dc_power = self._cfo = self._noise = 0.0

    def add(self, arrival: Arrival) -> None:
        # Long packets estimate better.
        weight = len(arrival.payload) + 1
        self._count += weight
        self._dc_power += weight * abs(arrival.dc / arrival.amplitude) ** 2
        self._cfo += weight * arrival.cfo
        self._noise += weight * 10 ** (-arrival.snr_db / 10)

    def summary(self) -> dict[str, float | None]:
        if not self._count:
            return {"dc_db": None, "cfo": None, "snr_db": None}
        return {
            "dc_db": 10 * math.log10(max(self._dc_power / self._count, 1e-20)),
            "cfo": self._cfo / self._count,
            "snr_db": -10 * math.log10(self._noise / self._count),
        }


def settle(incoming: Incoming, partial: PartialFile, output: Path | None) -> dict[str, Any]:
    """Gives the file its final name if it is whole, and says what became of it."""
    digest = sha256(partial.file)
    identity = incoming.identity
    whole = incoming.packets_received == identity.packets and digest.startswith(identity.hash_start)
    if whole:
        partial.complete()
    else:
        partial.file.close()
        output = partial.path
    return {
        "bytes": identity.size,
        "packets_received": incoming.packets_received,
        "lost": list(incoming.missing()),
        "sha256_received": digest.hex(),
        "hashes_match": whole,
        "output": output and str(output),
    }


def report(result: dict[str, Any], as_json: bool) -> None:
    """Prints the result, and exits with status 1 if the file is not whole."""
    data_is_on_stdout = bool(result["output"]) and is_standard_output(Path(result["output"]))
    if as_json:
        click.echo(json.dumps(result), err=data_is_on_stdout)
    else:
        for label, text in _lines(result):
            click.echo(f"{label:<9}{text}", err=data_is_on_stdout)
    if not result["hashes_match"]:
        raise click.exceptions.Exit(1)


def _lines(result: dict[str, Any]) -> list[tuple[str, str]]:
    counts = f"{result['packets_sent']} sent, {result['packets_received']} received"
    lines = [
        ("link", f"{result['modem']}, fec {result['fec']}"),
        ("packets", f"{counts} ({result['bytes']} bytes in the file)"),
    ]
    if result["lost"]:
        lines.append(("lost", f"{_runs(result['lost'])} (from 0, of {CHUNK_SIZE} bytes each)"))
    if result["snr_db"] is not None:
        lines += [
            ("DC", f"{result['dc_db']:+.1f} dB against the signal"),
            ("offset", f"{result['cfo']:+.5f} cycles per symbol"),
            ("SNR", f"{result['snr_db']:.1f} dB (Es/N0)"),
        ]
    verdict = "match" if result["hashes_match"] else "DIFFER"
    lines.append(("hashes", f"{verdict} (SHA-256 {result['sha256_received'][:16]}...)"))
    if result["output"]:
        label = "written" if result["hashes_match"] else "partial"
        lines.append((label, click.format_filename(result["output"])))
    return lines


def _runs(runs: list[tuple[int, int]]) -> str:
    shown = [
        str(first) if first == last else f"{first}-{last}" for first, last in runs[:_RUNS_SHOWN]
    ]
    rest = sum(last + 1 - first for first, last in runs[_RUNS_SHOWN:])
    return ", ".join(shown) + (f" and {rest} more, which --json lists" if rest else "")
