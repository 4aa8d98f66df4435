"""The options that describe a radio or a recording."""

import functools
from dataclasses import fields
from typing import Any, cast

import click

from .._io.options import RadioOptions
from .options import Command, Number, Quantity


def radio_options(command: Command) -> Command:
    """Passes the command `radio`, which takes in `symbol_rate_option` too."""

    @click.option(
        "--freq",
        "--frequency",
        "frequency",
        type=Quantity(1, 1e12),
        metavar="HZ",
        help="Of the signal, such as 915M. A radio needs it.",
    )
    @click.option(
        "--rate",
        type=Quantity(1, 1e10),
        metavar="HZ",
        help="Sample rate.  [default: the recording's, or 1M, or 8M on a HackRF]",
    )
    @click.option("--gain", type=Number(-200, 200, "dB"), metavar="DB", help="[default: mid-range]")
    @click.option("--antenna", metavar="NAME", help="The radio's port, such as TX/RX or RX2.")
    @click.option(
        "--lo-offset",
        type=Quantity(-1e9, 1e9),
        default="0",
        metavar="HZ",
        help="Puts the oscillator, and so the DC, this far from the signal.",
    )
    @click.option(
        "--dc-correction/--no-dc-correction",
        default=None,
        help="The receiver's own.  [default: as the radio starts]",
    )
    @functools.wraps(command)
    def with_radio(**options: Any) -> Any:
        radio = RadioOptions(
            **{field.name: options.pop(field.name, None) for field in fields(RadioOptions)}
        )
        return command(radio=radio, **options)

    return cast(Command, with_radio)


symbol_rate_option = click.option(
    "--symbol-rate",
    type=Quantity(0.5, 1e10),
    metavar="HZ",
    help="The same at both ends.  [default: the recording's, or 500k, or half a lower rate]",
)
format_option = click.option(
    "--format",
    "format_name",
    metavar="F",
    help="Of a recording: cf32, cs16, cs8, cu8, or a SigMF datatype.  [default: by its name]",
)
peak_option = click.option(
    "--peak",
    type=Number(1e-4, 1),
    default=0.8,
    show_default=True,
    help="Each burst's largest I or Q, where full scale is 1.",
)
