"""``noncoherent loopback``."""

import math
from pathlib import Path

import click

from .._jobs.loopback import DEFAULT_DC_DB, DEFAULT_DOPPLER, Conditions, loop_file
from .._native import most_antennas
from .._text.links import LinkSettings
from .interrupt import stop_on_signals
from .native_output import native_output_to_stderr
from .options import (
    OUTPUT,
    READABLE_FILE,
    Number,
    json_option,
    link_options,
    repair_option,
    seed_option,
    to_destination,
)
from .progress import progress_bar
from .radio_options import format_option
from .report import report


@click.command()
@click.argument("file", type=READABLE_FILE, required=False)
@click.option("-o", "--output", type=OUTPUT, help="Where to write what arrives.")
@link_options(has_tx_antennas=True)
@repair_option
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
    help=f"DC against the signal.  [default: {DEFAULT_DC_DB}, or none beside a background]",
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
@format_option
@click.option(
    "--rx-antennas",
    type=click.IntRange(1, most_antennas),
    metavar="N",
    help="With several, every path fades; see --doppler.  [default: as many as send]",
)
@click.option(
    "--doppler",
    type=Number(0, 0.5),
    help="Rayleigh fading at this many cycles per symbol.  "
    f"[default: {DEFAULT_DOPPLER} with several antennas, or no fading]",
)
@seed_option
@json_option
def loopback(
    file: Path | None,
    output: str | None,
    link_settings: LinkSettings,
    repair: float | None,
    ebn0: float,
    dc: float | None,
    cfo: float,
    background: str | None,
    format_name: str | None,
    rx_antennas: int | None,
    doppler: float | None,
    seed: int,
    as_json: bool,
) -> None:
    """Send FILE, or a built-in message, through a simulated radio channel.

    For example: noncoherent loopback --mode standard --ebn0 2.5
    """
    link = link_settings.link(link_settings.sps)
    conditions = Conditions.of(
        link, ebn0, dc, cfo, seed, background, rx_antennas, doppler, format_name
    )
    destination = None if output is None else to_destination(output)
    with native_output_to_stderr(), stop_on_signals() as stop, progress_bar("sending") as bar:
        result = loop_file(
            file, destination, link, repair, conditions, bar, bar.set_status, stop.is_set
        )
    report(result, output, as_json)
