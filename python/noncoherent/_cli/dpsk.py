"""``noncoherent dpsk``."""

import json
import os
import sys
from contextlib import closing

import click

from .._base import log
from .._io.options import RadioOptions
from .._native import Dpsk
from .native_output import native_output_to_stderr
from .options import Quantity, json_option
from .radio_options import format_option, radio_options


@click.command()
@click.argument("origin", metavar="SOURCE")
@click.option(
    "--baud", type=Quantity(1, 1e9), required=True, metavar="HZ", help="The nominal symbol rate."
)
@click.option(
    "--carrier",
    type=Quantity(-1e10, 1e10),
    metavar="HZ",
    help="Where the signal lies in the samples, to within 200 Hz. Audio needs it.",
)
@click.option(
    "--framing",
    type=click.Choice(["ax25", "ax25-g3ruh", "none"], case_sensitive=False),
    default="ax25",
    show_default=True,
)
@click.option(
    "--order",
    type=click.Choice(["2", "4", "8"]),
    default="2",
    show_default=True,
    help="Above 2, only without framing.",
)
@click.option(
    "--window",
    type=click.IntRange(2, 1024),
    default=16,
    show_default=True,
    metavar="N",
    help="Symbols in one decision; fewer tolerate more phase noise.",
)
@radio_options
@format_option
@json_option
def dpsk(
    origin: str,
    baud: float,
    carrier: float | None,
    framing: str,
    order: str,
    window: int,
    radio: RadioOptions,
    format_name: str | None,
    as_json: bool,
) -> None:
    """Decode a DPSK or BPSK signal, and print its frames in hex, one a line.

    SOURCE is a recording of audio or of I and Q, - for standard input, uhd:ARGS or soapy:ARGS.
    """
    from .._transport.foreign_frames import receive_frames

    modem = Dpsk(int(order), window)
    count = 0
    with (
        os.fdopen(os.dup(sys.stdout.fileno()), "w") as results,
        native_output_to_stderr(),
        closing(
            receive_frames(origin, format_name, radio, modem, baud, carrier, framing)
        ) as frames,
    ):
        for frame in frames:
            click.echo(json.dumps({"frame": frame.hex()}) if as_json else frame.hex(), results)
            count += 1
    if not count:
        log.warning("no frame was found; check --baud, --carrier and --framing")
        raise click.exceptions.Exit(1)
