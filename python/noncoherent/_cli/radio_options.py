"""The options that describe a radio or a recording."""

import functools
from dataclasses import dataclass, fields
from typing import Any, cast

import click

from .._radios import Tuning
from .._rates import usual_symbol_rate
from .options import Command, Number, Quantity

_USUAL_RATE = 1e6


@dataclass(frozen=True)
class RadioOptions:
    frequency: float | None
    rate: float | None
    symbol_rate: float | None
    gain: float | None
    antenna: str | None
    lo_offset: float
    dc_correction: bool | None

    def asked_rate(self) -> float:
        return self.rate or max(_USUAL_RATE, 2 * (self.symbol_rate or 0))

    def symbol_rate_at(self, rate: float, sps: int | None, recorded: float | None = None) -> float:
        if sps and self.symbol_rate:
            raise ValueError("give --sps or --symbol-rate, not both")
        return rate / sps if sps else self.symbol_rate or recorded or usual_symbol_rate(rate)

    def tuning(self, channels: int) -> Tuning:
        if self.frequency is None:
            raise ValueError(
                "a radio needs --freq. Transmit only through a cable and an attenuator, "
                "or in a band that you may use"
            )
        return Tuning(
            self.frequency,
            self.asked_rate(),
            channels,
            self.gain,
            self.antenna,
            self.lo_offset,
            self.dc_correction,
        )


def radio_options(command: Command) -> Command:
    """Passes the command `radio`."""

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
        help="Sample rate.  [default: the recording's, or 1M]",
    )
    @click.option(
        "--symbol-rate",
        type=Quantity(0.5, 1e10),
        metavar="HZ",
        help="The same at both ends.  [default: the recording's, or 500k, or half a lower rate]",
    )
    @click.option("--gain", type=Number(-200, 200), metavar="DB", help="[default: mid-range]")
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
            **{field.name: options.pop(field.name) for field in fields(RadioOptions)}
        )
        return command(radio=radio, **options)

    return cast(Command, with_radio)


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
