"""Prints what became of a file or a stream."""

import json
import sys
from typing import Any

import click

from .._protocol.formats import CHUNK_SIZE
from .._protocol.results import ArrivedFile, InboxResult
from .._text.links import show_link
from .._text.printable import printable
from .options import to_destination
from .progress import say

_RUNS_SHOWN = 20


def report(result: dict[str, Any], output: str | None, as_json: bool) -> None:
    """Prints the result, and exits with status 1 if the data is not whole."""
    data_is_on_stdout = output is not None and to_destination(output) == "-"
    if result["output"] == "-":
        result = {**result, "output": output}
    text = "\n".join(f"{label:<9}{value}" for label, value in _lines(result))
    click.echo(json.dumps(result) if as_json else text, err=data_is_on_stdout)
    if not result["hashes_match"]:
        raise click.exceptions.Exit(1)


def report_file(file: ArrivedFile, as_json: bool) -> None:
    line = f"{'stored' if file.is_new else 'had':<9}{printable(file.path)} ({file.bytes} bytes)"
    # On a terminal it must make way for the live view.
    write = say if sys.stdout.isatty() and sys.stderr.isatty() else click.echo
    write(json.dumps(vars(file)) if as_json else line)


def report_inbox(counts: InboxResult, as_json: bool) -> None:
    """On standard error, so that standard output has only a line for each file."""
    line = "inbox    {files} files ({bytes} bytes), {unfinished} unfinished".format(**vars(counts))
    line += f", {counts.packets_ignored} packets ignored" * bool(counts.packets_ignored)
    click.echo(json.dumps(vars(counts)) if as_json else line, err=True)


def _lines(result: dict[str, Any]) -> list[tuple[str, str]]:
    if result["bytes"] is None:
        listened = f"listened for every mode, and for {show_link(result)}"
        return [("link", listened), ("packets", "none of a file or a stream")]
    lines = [("link", show_link(result))]
    if result["is_stream"]:
        lost = result["bytes_lost"]
        lines.append(("stream", f"{result['bytes'] - lost} bytes received, {lost} lost"))
    else:
        lines += _packet_lines(result)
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
    lines.append(("hashes", _verdict(result)))
    if result["output"] and result["output"] != "-":
        lines.append(("written" if matches else "partial", printable(result["output"])))
    return lines


def _packet_lines(result: dict[str, Any]) -> list[tuple[str, str]]:
    received, rebuilt = result["packets_received"], result["packets_rebuilt"]
    # Only a loopback knows how many were sent.
    repairs_sent = result.get("repair_packets_sent")
    counted = (
        f"{received} of {result['packets']} received"
        if repairs_sent is None
        else f"{result['packets_sent'] - repairs_sent} sent, {received} received"
    )
    lines = [("packets", f"{counted} ({result['bytes']} bytes in the file)")]
    if rebuilt or repairs_sent:
        sent = f"{repairs_sent} more sent; " if repairs_sent else ""
        lines.append(("repair", f"{sent}{rebuilt} of the {received} were rebuilt"))
    if result["packets_resumed"]:
        lines.append(("resumed", f"from {result['packets_resumed']} packets of an earlier run"))
    if result["lost"]:
        lines.append(("lost", f"{_runs(result['lost'])} (from 0, of {CHUNK_SIZE} bytes each)"))
    if 0 < result["packets_needed"] < result["packets"] - received:
        lines.append(("needed", f"{result['packets_needed']} more, with the repair packets held"))
    return lines


def _verdict(result: dict[str, Any]) -> str:
    if (digest := result["sha256_received"]) is None:
        reason = "the stream is incomplete" if result["is_stream"] else "packets are missing"
        return f"not compared, since {reason}"
    return f"match (SHA-256 {digest[:16]}...)" if result["hashes_match"] else "DIFFER"


def _runs(runs: list[tuple[int, int]]) -> str:
    shown = [
        str(first) if first == last else f"{first}-{last}" for first, last in runs[:_RUNS_SHOWN]
    ]
    rest = sum(last + 1 - first for first, last in runs[_RUNS_SHOWN:])
    return ", ".join(shown) + (f" and {rest} more, which --json lists" if rest else "")
