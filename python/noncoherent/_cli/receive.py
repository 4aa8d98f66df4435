"""``noncoherent receive``."""

import math
from pathlib import Path
from typing import Any

import click

from .._io.options import CRYSTAL_PPM, RadioOptions
from .._native import most_antennas
from .._transport.receiving import Listening, receive_file
from .._transport.timeout import DEFAULT_SECONDS
from .native_output import native_output_to_stderr
from .options import WRITABLE_FILE, Number, Quantity, json_option, link_options
from .progress import progress_bar
from .radio_options import format_option, radio_options, symbol_rate_option
from .report import report


@click.command()
@click.option(
    "--from",
    "origin",
    required=True,
    metavar="SOURCE",
    help="A recording, - for standard input, uhd:ARGS or soapy:ARGS.",
)
@click.option("-o", "--output", type=WRITABLE_FILE, required=True, help="Where to write the file.")
@link_options
@symbol_rate_option
@radio_options
@format_option
@click.option(
    "--tune",
    type=Quantity(-1e10, 1e10),
    metavar="HZ",
    help="Where the signal lies from the centre of the samples.",
)
@click.option(
    "--search",
    type=Quantity(0, 1e10),
    metavar="HZ",
    help="How far from its place the signal may lie.  "
    f"[default: {CRYSTAL_PPM} ppm of a radio's frequency, and at least a tenth of the symbol rate]",
)
@click.option(
    "--channels",
    type=click.IntRange(1, most_antennas),
    metavar="N",
    help="Of a radio or of raw samples. All are combined.  "
    "[default: 1, or 2 for a radio with a space-time modem]",
)
@click.option(
    "--channel", type=click.IntRange(0), metavar="I", help="Use only this channel, counted from 0."
)
@click.option(
    "--timeout",
    type=Number(0, math.inf, "s"),
    metavar="S",
    help="Give up after so many seconds of samples, or of a stalled pipe, without a new packet. "
    f" [default for a radio: {DEFAULT_SECONDS} once one has come, and longer while it repeats]",
)
@click.option(
    "--max-size",
    type=Quantity(0, 4e12),
    default="1G",
    show_default=True,
    metavar="BYTES",
    help="Larger files are ignored.",
)
@json_option
def receive(
    origin: str,
    output: Path,
    link_settings: dict[str, Any],
    radio: RadioOptions,
    as_json: bool,
    **listening: Any,
) -> None:
    """Receive a file from a radio or a recording."""
    if str(output) == "-":
        raise ValueError("packets may come in any order, so -o must name a file, not -")
    with native_output_to_stderr():
        received = receive_file(
            origin, output, link_settings, radio, Listening(**listening), progress_bar
        )
    report(received.settle(output), as_json)
