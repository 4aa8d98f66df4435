"""``noncoherent ber``."""

import shutil
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from .._io.output import write_atomically
from .._text.settings import unit_of
from .._text.sweeps import DEFAULT_ERRORS, DEFAULT_MAX_BITS, MEASURES
from .options import (
    WRITABLE_FILE,
    Quantity,
    Steps,
    check_outputs,
    json_option,
    seed_option,
    worker_options,
)
from .own_modems import import_option


def _swept(
    ctx: click.Context, param: click.Parameter, text: str | None
) -> dict[str, list[float]] | None:
    if text is None:
        return None
    name, equals, values = text.partition("=")
    if not equals:
        raise click.BadParameter(f"must be NAME=STEPS, such as dc=0:40:10, not {text}")
    name = name.strip().lower().replace("-", "_")
    return {name: Steps(unit_of(name)).convert(values, param, ctx)}


@click.command()
@click.argument("modems", metavar="MODEM...", nargs=-1, required=True)
@import_option
@click.option(
    "--ebn0",
    type=Steps("dB"),
    metavar="STEPS",
    help="Decibels, as FROM:TO:STEP or a list.  [default: 0:12:2]",
)
@click.option(
    "--snr", type=Steps("dB"), metavar="STEPS", help="Es/N0 at one antenna, in place of --ebn0."
)
@click.option(
    "--channel",
    default="awgn",
    metavar="TEXT",
    help="For example phase=random,dc=20 or rayleigh,rx_antennas=2.  [default: awgn]",
)
@click.option(
    "--sweep",
    callback=_swept,
    metavar="NAME=STEPS",
    help="A setting of the channel, or of the modems, to sweep.",
)
@click.option(
    "--errors",
    type=click.IntRange(1, 10**12),
    default=DEFAULT_ERRORS,
    show_default=True,
    metavar="N",
    help="A point ends at so many wrong blocks.",
)
@click.option(
    "--max-bits",
    type=Quantity(1, 1e18),
    default=f"{DEFAULT_MAX_BITS / 1e6:g}M",
    show_default=True,
    metavar="N",
    help="Or after so many bits.",
)
@seed_option
@worker_options
@click.option(
    "-o",
    "--output",
    type=WRITABLE_FILE,
    help="A result file to keep up to date, and to resume from.",
)
@click.option("--csv", type=WRITABLE_FILE, help="Where to write the table.")
@click.option("--plot", type=WRITABLE_FILE, help="Where to draw it: .png, .pdf, .svg or .eps.")
@click.option(
    "--measure",
    type=click.Choice(MEASURES, case_sensitive=False),
    default="bit",
    show_default=True,
    help="The errors to draw.",
)
@json_option
def ber(
    modems: tuple[str, ...],
    output: Path | None,
    csv: Path | None,
    plot: Path | None,
    measure: str,
    as_json: bool,
    **settings: Any,
) -> None:
    """Simulate the error rates of modems, or of whole links.

    MODEM is text such as dpsk:window=16. For a packet link write link:mode=standard, or for
    example link:fec=none,payload=64/block-qam. For a bare modem behind a code write
    coded:fec=ldpc:1/2/phasor-block.
    """
    from .. import lab
    from .sweep_view import SweepView

    if settings["ebn0"] is None and settings["snr"] is None:
        if settings["sweep"]:
            raise click.UsageError("--sweep needs a level of noise, such as --ebn0 8")
        settings["ebn0"] = range(0, 13, 2)
    settings["max_bits"] = round(settings["max_bits"])
    check_outputs(output, csv, plot=plot)

    view = SweepView()
    failure: OSError | None = None
    try:
        with closing(view):
            lab.ber(modems, **settings, file=output, progress=view)
    except (KeyboardInterrupt, OSError) as error:
        if view.latest is None:
            raise
        failure = error if isinstance(error, OSError) else None
        again = (
            "The same command goes on from here." if output else "With -o, a sweep can be resumed."
        )
        click.echo(f"{'Stopped' if failure else 'Interrupted'}. {again}", err=True)

    sweep = view.latest
    assert sweep is not None
    if as_json:
        click.echo(sweep.to_json(), nl=False)
    else:
        click.echo(sweep.table(shutil.get_terminal_size().columns if sys.stdout.isatty() else None))
    if csv:
        write_atomically(csv, sweep.to_csv().encode())
    if plot:
        sweep.plot(plot, measure)
    if failure:
        raise failure
    sys.exit(0 if sweep.is_complete else 1)
