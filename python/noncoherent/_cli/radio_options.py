"""The options that describe a radio or a recording."""

import functools
from dataclasses import fields
from typing import Any, cast

import click

from .._io.options import RadioOptions
from .._io.ports import CRYSTAL_PPM
from .._io.radios.schedule import DEFAULT_LEAD_SECONDS
from .._jobs.link_sender import DEFAULT_PEAK
from .._text.limits import LIMITS
from .options import Command, Number, Quantity, Seconds, whole_number


def radio_options(command: Command) -> Command:
    """Passes the command `radio`, which takes in `symbol_rate_option` too."""

    @click.option(
        "--freq",
        "--frequency",
        "freq",
        type=Quantity(*LIMITS["freq"]),
        metavar="HZ",
        help="Of the signal, such as 915M. A radio needs it.",
    )
    @click.option(
        "--rate",
        type=Quantity(*LIMITS["rate"]),
        metavar="HZ",
        help="Sample rate.  [default: what a recording says; to send and on a radio 1M, or 8M on a "
        "HackRF]",
    )
    @click.option(
        "--gain", type=Number(*LIMITS["gain"], "dB"), metavar="DB", help="[default: mid-range]"
    )
    @click.option("--antenna", metavar="NAME", help="The radio's port, such as TX/RX or RX2.")
    @click.option(
        "--lo-offset",
        type=Quantity(*LIMITS["lo_offset"]),
        default="0",
        metavar="HZ",
        help="Puts the oscillator, and so the DC, this far from the signal.",
    )
    @click.option(
        "--dc-correction/--no-dc-correction",
        default=None,
        help="When receiving: the radio's own correction.  [default: as the radio starts]",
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
    type=Quantity(*LIMITS["symbol_rate"]),
    metavar="HZ",
    help="The same at both ends.  [default: the recording's, or 500k, or half a lower rate]",
)
format_option = click.option(
    "--format",
    "format_name",
    metavar="F",
    help="Of raw samples: cf32, cs16, cs8, cu8, or a SigMF datatype, such as ri16_le for audio.  "
    "[default: by the recording's content or name]",
)
peak_option = click.option(
    "--peak",
    type=Number(*LIMITS["peak"]),
    default=DEFAULT_PEAK,
    show_default=True,
    help="Each burst's largest I or Q, where full scale is 1.",
)
search_option = click.option(
    "--search",
    type=Quantity(*LIMITS["search"]),
    metavar="HZ",
    help="How far from its frequency the signal may lie.  "
    f"[default: {CRYSTAL_PPM} ppm of a radio's frequency, and at least a tenth of the symbol rate]",
)


lead_option = click.option(
    "--lead",
    type=Seconds(*LIMITS["lead"]),
    default=DEFAULT_LEAD_SECONDS,
    show_default=True,
    metavar="S",
    help="How long before its time a burst goes to the radio.",
)
tx_delay_option = click.option(
    "--tx-delay",
    type=Seconds(*LIMITS["tx_delay"]),
    default=0,
    metavar="S",
    help="Send a lead-in of this length before each burst that follows a pause, for an amplifier "
    "or a switch that is late.",
)
tune_option = click.option(
    "--tune",
    type=Quantity(*LIMITS["tune"]),
    metavar="HZ",
    help="Where the signal lies from the centre of the samples.",
)
channels_option = click.option(
    "--channels",
    type=whole_number("channels"),
    metavar="N",
    help="Of a radio or of raw samples. All are combined.  "
    "[default: 1, or 2 for a radio on a link of several transmit antennas]",
)
channel_option = click.option(
    "--channel",
    type=whole_number("channel"),
    metavar="I",
    help="Use only this channel, counted from 0.",
)
