"""``noncoherent loopback``."""

import io
import math
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from .._background import read_background
from .._loopback import Conditions, Loopback
from .._native import Link
from .._output import PartialFile
from .._transfer import Outgoing
from .native_output import native_output_to_stderr
from .options import (
    READABLE_FILE,
    WRITABLE_FILE,
    Number,
    json_option,
    link_options,
    open_regular,
    seed_option,
)
from .progress import progress_bar
from .reception import Reception, report

_MESSAGE = b"DC offset, carrier offset, unknown phase: and still it arrives.\n" * 64
_USUAL_DC_DB = 20
_USUAL_DOPPLER = 0.0005


@click.command()
@click.argument("file", type=READABLE_FILE, required=False)
@click.option("-o", "--output", type=WRITABLE_FILE, help="Where to write what arrives.")
@link_options
@click.option(
    "--ebn0",
    type=Number(-50, 200, "dB"),
    default=14,
    show_default=True,
    metavar="DB",
    help="Eb/N0, with preamble and header charged to the data.",
)
@click.option(
    "--dc",
    type=Number(-math.inf, 100, "dB"),
    metavar="DB",
    help=f"DC against the signal.  [default: {_USUAL_DC_DB}, or none beside a background]",
)
@click.option(
    "--cfo",
    type=Number(-0.5, 0.5),
    default=0.01,
    show_default=True,
    help="Carrier offset in cycles per symbol.",
)
@click.option(
    "--background",
    metavar="REC",
    help="A recorded receiver's noise and DC, in place of the simulated ones.",
)
@click.option(
    "--rx-antennas",
    type=click.IntRange(1, 8),
    metavar="N",
    help="For space-time modems.  [default: as many as send]",
)
@click.option(
    "--doppler",
    type=Number(0, 0.5),
    help="Rayleigh fading at this many cycles per symbol.  "
    f"[default: {_USUAL_DOPPLER} with several antennas, or no fading]",
)
@seed_option
@json_option
def loopback(
    file: Path | None,
    output: Path | None,
    link_settings: dict[str, Any],
    ebn0: float,
    dc: float | None,
    cfo: float,
    background: str | None,
    rx_antennas: int | None,
    doppler: float | None,
    seed: int,
    as_json: bool,
) -> None:
    """Send FILE, or a built-in message, through a simulated radio channel."""
    link = Link(**link_settings)
    rx_antennas = rx_antennas or link.tx_antennas
    if doppler is None and link.tx_antennas * rx_antennas > 1:
        doppler = _USUAL_DOPPLER
    if dc is None:
        dc = -math.inf if background else _USUAL_DC_DB
    recorded = read_background(background) if background else None
    conditions = Conditions(ebn0, dc, cfo, seed, recorded, rx_antennas, doppler)

    with open_regular(file) if file else io.BytesIO(_MESSAGE) as source, native_output_to_stderr():
        outgoing = Outgoing(source)
        channel = Loopback(link, conditions, outgoing.packet(0))
        reception = Reception(PartialFile(output), expected=outgoing.identity)
        _carry(channel, outgoing, reception)

    sent = {"packets_sent": channel.sent(), "sha256_sent": outgoing.sha256.hex()}
    report({"modem": str(link.modem), "fec": link.fec, **sent, **reception.settle(output)}, as_json)


def _carry(channel: Loopback, outgoing: Outgoing, reception: Reception) -> None:
    try:
        with (
            progress_bar("sending", outgoing.identity.packets) as show,
            closing(channel.carry(outgoing)) as batches,
        ):
            for arrivals in batches:
                for arrival in arrivals:
                    reception.add(arrival)
                show(channel.sent())
    except KeyboardInterrupt:
        click.echo("Interrupted.", err=True)
