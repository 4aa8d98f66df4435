"""Prints what became of a file."""

import json
from pathlib import Path
from typing import Any

import click

from .._io.output import is_standard_output
from .._text.links import show_link
from .._transport.file_packets import CHUNK_SIZE

_RUNS_SHOWN = 20


def report(result: dict[str, Any], as_json: bool) -> None:
    """Prints the result, and exits with status 1 if the file is not whole."""
    data_is_on_stdout = bool(result["output"]) and is_standard_output(Path(result["output"]))
    text = "\n".join(f"{label:<9}{value}" for label, value in _lines(result))
    click.echo(json.dumps(result) if as_json else text, err=data_is_on_stdout)
    if not result["hashes_match"]:
        raise click.exceptions.Exit(1)


def _lines(result: dict[str, Any]) -> list[tuple[str, str]]:
    lines = [("link", show_link(result))]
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
        hertz = f" ({result['cfo_hz']:+.0f} Hz)" if "cfo_hz" in result else ""
        lines += [
            ("DC", f"{result['dc_db']:+.1f} dB against the signal"),
            ("offset", f"{result['cfo']:+.5f} cycles per symbol{hertz}"),
            ("SNR", f"{result['snr_db']:.1f} dB (Es/N0)"),
        ]
    if result["mirrored"]:
        lines.append(("spectrum", "mirrored: I and Q are swapped, which does no harm"))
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
