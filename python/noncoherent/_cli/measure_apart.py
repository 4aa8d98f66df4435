"""``noncoherent measure --to`` and ``--from``."""

import json
from contextlib import nullcontext
from typing import Any

import click

from .._base import log
from .._io.options import RadioOptions
from .._io.ports import port_named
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
    treatment = Treatment(tune, remove, dc, channels)
    port, sps = port_named(origin, treatment.radio(radio), format_name), link_settings.sps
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
            if size:
                raise ValueError(f"--size is for one USRP's packets, and {source.name} holds none")
            plan = Plan(modems, length, seed, source.fields)
            end = ReceivingEnd(port, source, plan, treatment, sps)
            with progress_bar("receiving") as progress:
                end.listen(patience, save, progress)
    _report(end.points(), remove, outputs)


def _report(points: list[Point], remove: frozenset[str], outputs: measure_loop.Outputs) -> None:
    from ..lab import Measurement  # the other commands are spared its import

    measurement = Measurement(points, remove)
    rows = measurement._rows()
    if outputs.as_json:
        click.echo(json.dumps({"version": 1, "removed": sorted(remove), "points": rows}))
    elif points:
        click.echo(measurement.table())
    outputs.write_table(rows)
    if not points:
        log.warning(
            "no burst was counted; start measure --to while this listens, and check the cable, "
            "--freq, the rates and the gains"
        )
        raise click.exceptions.Exit(1)
    if outputs.plot:
        measurement.plot(outputs.plot)
