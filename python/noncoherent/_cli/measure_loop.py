"""``noncoherent measure`` on one USRP, or on the captures that it has saved."""

import json
import math
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._base import log, with_result
from .._io.options import RadioOptions
from .._io.output import csv_text, write_atomically
from .._io.recordings import Recorder
from .._io.streams import Source
from .._text.links import LinkSettings, link_fields, show_link
from .failures import reported_on_failure
from .interrupt import stop_on_signals

if TYPE_CHECKING:  # they import SciPy, which the other commands are spared
    from .._jobs.measure.replay import Replay
    from .._jobs.measure.sweep import Measurement

DEFAULT_SIZE = 256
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


@dataclass(frozen=True)
class Outputs:
    csv_path: Path | None
    plot: Path | None
    as_json: bool

    def write_table(self, rows: list[dict[str, Any]]) -> None:
        if self.csv_path and rows:
            write_atomically(self.csv_path, csv_text(rows).encode())


def run(
    device: str,
    radio: RadioOptions,
    outputs: Outputs,
    link_settings: LinkSettings,
    modems: tuple[str, ...],
    tx_gains: list[float] | None,
    tx_antenna: str | None,
    peak: float,
    packets: int,
    size: int | None,
    save: str | None,
    **_others: Any,
) -> None:
    from .._jobs.measure.sweep import Measurement

    size = size or DEFAULT_SIZE
    measurement = Measurement(device, link_settings, radio, tx_gains, tx_antenna, size, peak)
    if len(modems) > 1:
        log.warning("one USRP measures only the last --modem")
    if modems:
        log.warning(
            "the packet link takes DC and offset out before the modem sees them. To compare how "
            "modems tolerate them, use measure --to and measure --from"
        )
    with (
        reported_on_failure(lambda result: _write(result, outputs)),
        measurement.recording(save) if save else nullcontext() as recorder,
    ):
        result = _collect(measurement, packets, recorder, outputs.as_json)
    _report(result, outputs, is_from_lowest_gain=tx_gains is None)


def replay(source: Source, outputs: Outputs, size: int | None) -> None:
    from .._jobs.measure.replay import Replay

    result = _collect(Replay(source, size, DEFAULT_SIZE), 0, None, outputs.as_json)
    _report(result, outputs, is_from_lowest_gain=False)


def _collect(
    measurement: "Measurement | Replay", packets: int, recorder: Recorder | None, as_json: bool
) -> dict[str, Any]:
    with stop_on_signals() as stop:
        quiet, points = measurement.quiet(recorder), list[dict[str, Any]]()
        result = {
            "version": 1,
            **link_fields(measurement.link),
            **quiet.summary(),
            "points": points,
        }
        if not as_json:
            _show_front_end(quiet.summary())
        try:
            for point in measurement.points(quiet, packets, recorder, stop):
                points.append(point)
                if not as_json:
                    click.echo("".join(f"{_cell(key, point[key]):>11}" for key in _COLUMNS))
        except ConnectionError as failure:
            raise with_result(failure, result) from None
    return result


def _write(result: dict[str, Any], outputs: Outputs) -> None:
    if outputs.as_json:
        click.echo(json.dumps(result))
    outputs.write_table(result["points"])
    if outputs.plot:
        from .._jobs.measure.plot import draw

        draw(result["points"], show_link(result), outputs.plot)


def _report(result: dict[str, Any], outputs: Outputs, is_from_lowest_gain: bool) -> None:
    _write(result, outputs)
    points = result["points"]
    if not points:
        raise click.exceptions.Exit(1)
    if is_from_lowest_gain and not points[0]["packet_errors"]:
        log.warning(
            "even the lowest gain has no errors; for a curve, add attenuation or lower --peak"
        )
    if all(point["per"] == 1 for point in points):
        log.warning(
            "packets came back, but none without errors; for more of the curve, raise --tx-gain"
            if any(point["bits"] for point in points)
            else "no packet came back; check the cable, the antennas and the gains"
        )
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
