"""``noncoherent measure``."""

import json
import math
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from .._base import log
from .._io.options import RadioOptions
from .._io.output import csv_text, write_atomically
from .._native import Link
from .._text.links import link_fields, show_link
from .interrupt import stop_on_ctrl_c
from .options import WRITABLE_FILE, Steps, check_outputs, json_option, link_options
from .radio_options import peak_option, radio_options, symbol_rate_option

_COLUMNS = {
    "tx_gain_db": "gain",
    "ebn0_db": "Eb/N0",
    "packet_errors": "lost",
    "per": "PER",
    "per_theory": "theory",
    "bit_errors": "bit errors",
    "ber": "BER",
    "ber_theory": "theory",
}


@click.command()
@click.argument("device", metavar="uhd:ARGS")
@link_options(by_default="none: phasor blocks with no code")
@symbol_rate_option
@radio_options
@click.option(
    "--tx-gain",
    "tx_gains",
    type=Steps("dB"),
    metavar="FROM:TO:STEP",
    help="In dB.  [default: up from the lowest until two steps have no errors]",
)
@click.option("--tx-antenna", metavar="NAME", help="--gain and --antenna are the receiver's.")
@peak_option
@click.option(
    "--packets",
    type=click.IntRange(1, 10**6),
    default=200,
    show_default=True,
    metavar="N",
    help="At each gain.",
)
@click.option(
    "--size",
    type=click.IntRange(1, Link.max_payload),
    default=256,
    show_default=True,
    metavar="BYTES",
    help="Of each packet.",
)
@click.option("--csv", "csv_path", type=WRITABLE_FILE, help="Write the table here.")
@click.option("--plot", type=WRITABLE_FILE, help="Draw it here: .png, .pdf, .svg or .eps.")
@click.option("--save", metavar="REC", help="Keep the captures in this SigMF recording.")
@json_option
def measure(
    device: str,
    link_settings: dict[str, Any],
    radio: RadioOptions,
    tx_gains: list[float] | None,
    tx_antenna: str | None,
    peak: float,
    packets: int,
    size: int,
    csv_path: Path | None,
    plot: Path | None,
    save: str | None,
    as_json: bool,
) -> None:
    """Measure one USRP's front end, and its error rates against Eb/N0.

    Join its TX/RX port to RX2 through at least 30 dB of attenuation. Here --fec is none by default.
    """
    from .._measure.sweep import Measurement

    check_outputs(csv_path, plot=plot)
    measurement = Measurement(device, link_settings, radio, tx_gains, tx_antenna, size, peak)
    link, points = measurement.link, []
    with measurement.recording(save) if save else nullcontext() as recorder:
        quiet = measurement.quiet(recorder)
        if not as_json:
            _show_front_end(quiet.summary())
        with stop_on_ctrl_c() as stop:
            for point in measurement.points(quiet, packets, recorder, stop):
                points.append(point)
                if not as_json:
                    click.echo("".join(f"{_cell(key, point[key]):>11}" for key in _COLUMNS))

    if as_json:
        click.echo(
            json.dumps(
                {
                    "version": 1,
                    **link_fields(link),
                    **quiet.summary(),
                    "points": points,
                }
            )
        )
    _write_results(points, show_link(link_fields(link)), csv_path, plot)
    if not points:
        raise click.exceptions.Exit(1)
    if tx_gains is None and not points[0]["packet_errors"]:
        log.warning(
            "even the lowest gain has no errors; for a curve, add attenuation or lower --peak"
        )
    if all(point["per"] == 1 for point in points):
        log.warning("no packet came back; check the cable, the antennas and the gains")
        raise click.exceptions.Exit(1)


def _show_front_end(levels: dict[str, Any]) -> None:
    drift = levels["drift_dbfs"]
    click.echo(f"DC       {levels['dc_dbfs']:.1f} dBFS")
    click.echo(f"drift    {'below the noise' if drift is None else f'{drift:.1f} dBFS'}")
    click.echo(f"noise    {levels['noise_dbfs']:.1f} dBFS\n")
    click.echo("".join(f"{title:>11}" for title in _COLUMNS.values()))


def _cell(key: str, value: float | None) -> str:
    if value is None or math.isnan(value):
        return "-"
    return (
        f"{value:.1f}"
        if key.endswith("_db")
        else str(value)
        if key.endswith("errors")
        else f"{value:.2e}"
    )


def _write_results(
    points: list[dict[str, Any]], title: str, csv_path: Path | None, plot: Path | None
) -> None:
    if csv_path and points:
        write_atomically(csv_path, csv_text(points).encode())
    if plot:
        from .._measure.plot import draw

        draw(points, title, plot)
