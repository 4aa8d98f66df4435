"""``noncoherent measure --to`` and ``--from``."""

import itertools
import json
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._base import log
from .._error_rates import show_interval
from .._io.options import RadioOptions
from .._io.ports import port_named
from .._io.recordings.sigmf_reader import base_of
from .._io.streams import Source
from .._jobs.measure.plan import Plan
from .._jobs.measure.receiving_end import ReceivingEnd, Treatment
from .._jobs.measure.scoring import Point
from .._jobs.measure.sending_end import Signal, send_rounds
from .._protocol.timeout import Timeout
from .._text.links import LinkSettings
from . import measure_loop
from .failures import reported_on_failure
from .interrupt import stop_on_signals
from .native_output import native_output_to_stderr
from .progress import progress_bar

if TYPE_CHECKING:  # it imports Matplotlib, which the other commands are spared
    from ..lab._measured import Curve

_ROW = "{:>7}{:>7}{:>7}{:>8}{:>6}{:>12}{:>10}{:>21}{:>10}"


def send(
    target: str,
    radio: RadioOptions,
    as_json: bool,
    link_settings: LinkSettings,
    modems: tuple[str, ...],
    length: int | None,
    seed: int | None,
    levels: list[float],
    bursts: int,
    cfo: float,
    peak: float,
    format_name: str | None,
    **_others: Any,
) -> None:
    port = port_named(target, radio, format_name)
    plan, signal = Plan(modems, length, seed), Signal(levels, bursts, cfo, peak)

    def report(rounds: int) -> None:
        sent = [str(modem) for modem in plan.waveforms.values()]
        result = {"version": 1, "modems": sent, "levels_db": sorted(set(levels)), "bursts": rounds}
        lines = [f"modem    {modem}" for modem in sent]
        lines.append(f"bursts   {rounds} of each, at each of {len(set(levels))} levels")
        click.echo(json.dumps(result) if as_json else "\n".join(lines), err=target == "-")

    with (
        reported_on_failure(report),
        native_output_to_stderr() if port.has_clock else nullcontext(),
        stop_on_signals() as stop,
        progress_bar("sending") as progress,
    ):
        rounds = send_rounds(port, plan, signal, link_settings.sps, stop, progress)
    report(rounds)
    if rounds < bursts:
        raise click.exceptions.Exit(1)


def receive(
    origin: str,
    radio: RadioOptions,
    outputs: measure_loop.Outputs,
    link_settings: LinkSettings,
    modems: tuple[str, ...],
    length: int | None,
    seed: int | None,
    dc: float | None,
    remove: frozenset[str],
    tune: float | None,
    channels: int | None,
    timeout: float | None,
    format_name: str | None,
    save: str | None,
    size: int | None,
    **_others: Any,
) -> None:
    if dc is not None and "dc" in remove:
        raise ValueError("--remove dc would take out what --dc adds; give one of them")
    if radio.dc_correction is None and "dc" not in remove:
        radio = replace(radio, dc_correction=False)
    port, sps = port_named(origin, radio, format_name), link_settings.sps
    usual_channels = min(Plan(modems, length, seed).tx_antennas, 2)
    with stop_on_signals() as stop:
        patience = Timeout(timeout, port.has_clock, stop.is_set)
        with (
            native_output_to_stderr() if port.has_clock else nullcontext(),
            port.source(channels, usual_channels, radio.highest_rate(sps), patience) as source,
        ):
            source.refuse_as_output(outputs.csv_path, outputs.plot)
            source.warn_unless_channels(channels)
            if source.captures:
                if modems or length or remove or save or sps or tune or {dc, seed} != {None}:
                    raise ValueError(
                        f"{source.name} holds one USRP's packets, so --modem, --length, --seed, "
                        "--sps, --tune, --remove, --dc and --save do not apply"
                    )
                return measure_loop.replay(source, outputs, size)
            _check_apart(source, save, size)
            plan = Plan(modems, length, seed, source.fields)
            end = ReceivingEnd(port, source, plan, Treatment(tune, remove, dc), sps)
            with progress_bar("receiving") as progress:
                end.listen(patience, save, progress)
    _report(end.points(), remove, outputs)


def _check_apart(source: Source, save: str | None, size: int | None) -> None:
    if size:
        raise ValueError(f"--size is for one USRP's packets, and {source.name} holds none")
    if save == "-":
        raise ValueError("--save needs the name of a file, since the table goes to standard output")
    if save and base_of(Path(save)).resolve() in [base_of(path).resolve() for path in source.paths]:
        raise ValueError(f"{save} is the recording itself; save to another name")


def _report(points: list[Point], remove: frozenset[str], outputs: measure_loop.Outputs) -> None:
    from ..lab._measured import Curve, draw_measured

    curves, rows, tables = [], [], []
    for modem, grouped in itertools.groupby(points, key=lambda point: point.modem):
        own = list(grouped)
        levels, rates = [p.ebn0_db for p in own], [p.ber for p in own]
        curves.append(curve := Curve.beside_reference(modem, own[0].rx_antennas, levels, rates))
        rows += [_row(*pair, curve.source) for pair in zip(own, curve.reference, strict=True)]
        tables.append(_table(own, curve))
    faults = _faults(points, remove)
    if outputs.as_json:
        click.echo(json.dumps({"version": 1, "removed": sorted(remove), "points": rows}))
    elif points:
        click.echo("\n\n".join([faults, *tables]))
    outputs.write_table(rows)
    if not points:
        log.warning(
            "no burst was counted; start measure --to while this listens, and check the cable, "
            "--freq, the rates and the gains"
        )
        raise click.exceptions.Exit(1)
    if outputs.plot:
        draw_measured(curves, faults, outputs.plot)


def _faults(points: list[Point], remove: frozenset[str]) -> str:
    def fate(fault: str) -> str:
        return "removed" if fault in remove else "left in"

    cfo = max(points, key=lambda point: point.ebn0_db).cfo if points else 0
    return f"offset {cfo:+.4f} cycles per symbol, {fate('cfo')}; DC {fate('dc')}"


def _row(point: Point, reference: float | None, source: str) -> dict[str, Any]:
    rate = point.ber
    return {
        **vars(point),
        "modem": str(point.modem),
        "ber": rate.value,
        "ber_low": rate.low,
        "ber_high": rate.high,
        "bits": rate.trials,
        "bit_errors": rate.errors,
        "ber_reference": reference,
        "reference": source,
    }


def _table(points: list[Point], curve: "Curve") -> str:
    titles = ["level", "Eb/N0", "DC", "bursts", "lost", "bit errors", "BER", "95% interval"]
    lines = [f"{curve.modem!s:.200}", _ROW.format(*titles, curve.source)]
    for point, reference in zip(points, curve.reference, strict=True):
        rate = point.ber
        decibels = [f"{value:.1f}" for value in (point.level_db, point.ebn0_db, point.dc_db)]
        counts = [point.bursts, point.lost, rate.errors]
        expected = f"{reference:.2e}" if reference else "-"
        lines.append(
            _ROW.format(*decibels, *counts, f"{rate.value:.2e}", show_interval(rate), expected)
        )
    return "\n".join(lines)
