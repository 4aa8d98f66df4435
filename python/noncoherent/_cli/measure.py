"""``noncoherent measure``."""

import json
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from .._native import Link
from .._output import csv_text, write_atomically
from .._radios import split_name
from .._radios.events import is_clipped
from .._rates import RateChange
from .._recordings import Description, Recorder, create_recording
from .._streams import log
from .interrupt import stop_on_ctrl_c
from .options import WRITABLE_FILE, Steps, check_outputs, json_option, link_options
from .radio_options import RadioOptions, peak_option, radio_options, symbol_rate_option

if TYPE_CHECKING:
    from .._measure.analysis import Quiet, Trial
    from .._measure.bench import Bench

_QUIET_SECONDS = 0.5
_MOST_SAMPLES = 2_000_000
_GAIN_STEP = 2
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
@link_options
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
    from .._measure.analysis import Quiet, Trial
    from .._measure.bench import Bench

    if split_name(device)[0] != "uhd":
        raise ValueError(f"measure needs a USRP, written as uhd:ARGS, not {device!r}")
    check_outputs(csv_path, plot=plot)
    symbol_rate = radio.symbol_rate_at(radio.asked_rate(), link_settings.pop("sps", None))
    link_settings = {"fec": "none", **link_settings, "single_antenna": True}
    Link(**link_settings)  # refuses a bad one before the radio is opened
    bench = Bench(device, radio.tuning(1), tx_antenna)
    rates = RateChange(bench.rate, symbol_rate)
    link = Link(**link_settings, sps=rates.sps)
    trial = Trial(link, rates, size, peak)
    gains = _checked_gains(bench, tx_gains)

    with ExitStack() as files:
        description = Description(link, 1, bench.rate, symbol_rate, radio.frequency)
        recorder = files.enter_context(create_recording(save, None, description)) if save else None
        capture = bench.listen(min(_QUIET_SECONDS, 5 * _MOST_SAMPLES / bench.rate))
        if recorder:
            recorder.write(capture, "quiet")
        quiet = Quiet.of(capture, bench.rate, symbol_rate)
        if not as_json:
            _show_front_end(quiet.summary())
        points = []
        for point in _sweep(bench, trial, quiet, gains, packets, recorder):
            points.append(point)
            if not as_json:
                click.echo("".join(f"{_cell(key, point[key]):>11}" for key in _COLUMNS))
            if tx_gains is None and [p["packet_errors"] for p in points[-2:]] == [0, 0]:
                break

    if as_json:
        click.echo(
            json.dumps(
                {
                    "version": 1,
                    "modem": str(link.modem),
                    "fec": link.fec,
                    **quiet.summary(),
                    "points": points,
                }
            )
        )
    _write_results(points, f"{link.modem}, fec {link.fec}", csv_path, plot)
    if not points:
        raise click.exceptions.Exit(1)
    if tx_gains is None and not points[0]["packet_errors"]:
        log.warning(
            "even the lowest gain has no errors; for a curve, add attenuation or lower --peak"
        )
    if all(point["per"] == 1 for point in points):
        log.warning("no packet came back; check the cable, the antennas and the gains")
        raise click.exceptions.Exit(1)


def _checked_gains(bench: "Bench", gains: list[float] | None) -> list[float]:
    low, high = bench.tx_gains
    if gains is None:
        return list(np.arange(low, high + 1e-9, _GAIN_STEP))
    if not low <= min(gains) <= max(gains) <= high:
        raise ValueError(
            f"this radio's transmit gain must be from {low:g} to {high:g} dB, "
            f"not {min(gains):g} to {max(gains):g}"
        )
    return gains


def _sweep(
    bench: "Bench",
    trial: "Trial",
    quiet: "Quiet",
    gains: list[float],
    packets: int,
    recorder: Recorder | None,
) -> Iterator[dict[str, Any]]:
    batch = max(1, _MOST_SAMPLES // trial.burst_len)
    with stop_on_ctrl_c() as stop:
        for asked in gains:
            gain = bench.set_tx_gain(asked)
            sums: Counter[str] = Counter()
            for first in range(0, packets, batch):
                if stop.is_set():
                    if recorder:
                        recorder.is_cut_short = True
                    return
                capture = bench.exchange(trial.signal(min(batch, packets - first)))
                if recorder:
                    recorder.write(capture, f"tx gain {gain:g} dB")
                if is_clipped(capture, 1):
                    log.warning(
                        "the input is clipped at a transmit gain of %g dB, so the sweep ends; "
                        "lower --gain",
                        gain,
                    )
                    return
                sums.update(trial.count(capture, quiet))
            yield {"tx_gain_db": gain, **trial.rates(packets, dict(sums), quiet)}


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
