"""``noncoherent receive``."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import click

from .._native import Link, Packet, Receiver
from .._output import PartialFile
from .._radios import is_radio, open_receiver
from .._radios.events import watch_for_clipping
from .._rates import RateChange
from .._recordings import open_recording
from .._streams import Samples, Source, log
from .._units import show_quantity
from .native_output import native_output_to_stderr
from .options import WRITABLE_FILE, Number, Quantity, json_option, link_options
from .progress import progress_bar
from .radio_options import RadioOptions, format_option, radio_options
from .reception import Reception, report

_USUAL_TIMEOUT = 10
_MOST_ANTENNAS = 8


@click.command()
@click.option(
    "--from",
    "origin",
    required=True,
    metavar="SOURCE",
    help="A recording, - for standard input, uhd:ARGS or soapy:ARGS.",
)
@click.option("-o", "--output", type=WRITABLE_FILE, required=True, help="Where to write the file.")
@link_options
@radio_options
@format_option
@click.option(
    "--tune",
    type=Quantity(-1e10, 1e10),
    metavar="HZ",
    help="Where the signal lies from the centre of the samples.",
)
@click.option(
    "--channels",
    type=click.IntRange(1, _MOST_ANTENNAS),
    metavar="N",
    help="Of a radio or of raw samples.  [default: 1, or 2 for a radio with a space-time modem]",
)
@click.option(
    "--channel", type=click.IntRange(0), metavar="I", help="Use only this channel, counted from 0."
)
@click.option(
    "--timeout",
    type=Number(0, math.inf),
    metavar="S",
    help="Give up after so long without a new packet. "
    f" [default for a radio: {_USUAL_TIMEOUT} once one has come]",
)
@click.option(
    "--max-size",
    type=Quantity(0, 4e12),
    default="1G",
    show_default=True,
    metavar="BYTES",
    help="Larger files are ignored.",
)
@json_option
def receive(
    origin: str,
    output: Path,
    link_settings: dict[str, Any],
    radio: RadioOptions,
    format_name: str | None,
    tune: float | None,
    channels: int | None,
    channel: int | None,
    timeout: float | None,
    max_size: float,
    as_json: bool,
) -> None:
    """Receive a file from a radio or a recording."""
    sps = link_settings.pop("sps", None)
    opened: AbstractContextManager[Source]
    if is_radio(origin):
        opened = open_receiver(
            origin, radio.tuning(channels or min(Link(**link_settings).tx_antennas, 2))
        )
    elif output.exists() and Path(origin).exists() and output.samefile(origin):
        raise ValueError(f"{output} is the recording itself; write to another name")
    else:
        opened = open_recording(origin, format_name, channels)

    with native_output_to_stderr(), opened as source:
        rate = _rate_of(source, radio, sps, tune)
        asked_rate = radio.asked_rate() if is_radio(origin) else rate
        symbol_rate = radio.symbol_rate_at(asked_rate, sps, source.symbol_rate)
        rates = RateChange(rate, symbol_rate)
        link = Link(**{**source.link_settings, **link_settings}, sps=rates.sps)
        used = _channels_to_use(source, link, channel)
        chunks = (chunk[used] for chunk in watch_for_clipping(source.chunks, source.full_scale))
        stream = rates.to_link(chunks, len(used), _offset(source, radio, tune))

        receiver = Receiver(link, len(used))
        reception = Reception(PartialFile(output), max_size)
        patience = (
            (math.inf, _USUAL_TIMEOUT if is_radio(origin) else math.inf)
            if timeout is None
            else (timeout, timeout)
        )
        _gather(
            _packets(receiver, stream),
            reception,
            [seconds * symbol_rate * link.sps for seconds in patience],
        )

    _explain(receiver, reception, link, symbol_rate)
    counters = receiver.counters()
    report(
        {
            "modem": str(link.modem),
            "symbol_rate": symbol_rate,
            "bursts": counters.bursts,
            **reception.settle(output),
        },
        as_json,
    )


def _rate_of(source: Source, radio: RadioOptions, sps: int | None, tune: float | None) -> float:
    """A radio's rate is the one that it chose. For a recording the user has the last word."""
    rate = source.rate if is_radio(source.name) else radio.rate or source.rate
    if rate is None and (sps is None or tune):
        raise ValueError(
            f"{source.name} does not say its sample rate; give --rate, such as --rate 2.4M"
        )
    return rate or radio.asked_rate()


def _offset(source: Source, radio: RadioOptions, tune: float | None) -> float:
    offset = tune or 0
    if radio.frequency is not None and source.frequency is not None:
        offset += radio.frequency - source.frequency
    elif radio.frequency is not None and tune is None:
        log.warning("%s does not say its centre, so --freq has no effect; use --tune", source.name)
    if not source.is_complex and not offset:
        raise ValueError(
            f"{source.name} holds real samples, not I and Q; "
            "give --tune the signal's frequency in it"
        )
    return offset


def _channels_to_use(source: Source, link: Link, channel: int | None) -> list[int]:
    if channel is not None:
        if channel >= source.channels:
            raise ValueError(f"--channel must be from 0 to {source.channels - 1}, not {channel}")
        return [channel]
    if link.modem.tx_antennas > 1:
        return list(range(min(source.channels, _MOST_ANTENNAS)))
    if source.channels > 1:
        log.warning(
            "%s has %d channels; using the first, or the one that --channel names",
            source.name,
            source.channels,
        )
    return [0]


def _packets(receiver: Receiver, stream: Iterator[Samples]) -> Iterator[tuple[int, list[Packet]]]:
    """Samples taken, and the packets that they completed. However it ends, the rest is flushed."""
    try:
        for chunk in stream:
            yield chunk.shape[1], receiver.push(chunk)
    except KeyboardInterrupt:
        click.echo("Interrupted.", err=True)
    except OSError as error:
        log.warning("%s", error)
    yield 0, receiver.flush()


def _gather(
    batches: Iterator[tuple[int, list[Packet]]], reception: Reception, patience: list[float]
) -> None:
    """`patience` is in samples: before the first packet, and after it."""
    waited = 0
    try:
        with progress_bar("receiving", None) as show:
            for samples, packets in batches:
                ours = sum(map(reception.add, packets))
                waited = 0 if ours else waited + samples
                show(*reception.progress())
                if reception.is_whole() or waited > patience[reception.progress()[0] > 0]:
                    break
    except KeyboardInterrupt:
        click.echo("Interrupted.", err=True)


def _explain(receiver: Receiver, reception: Reception, link: Link, symbol_rate: float) -> None:
    counters = receiver.counters()
    if reception.is_whole():
        return
    if counters.other_modem:
        log.warning(
            "%d bursts came from another modem than %s; set --modem as the sender did",
            counters.other_modem,
            link.modem,
        )
    elif counters.other_format:
        log.warning(
            "%d bursts came in a later frame format; update gr-noncoherent", counters.other_format
        )
    elif not counters.bursts:
        log.warning(
            "no burst was found at %s; check the frequency, the gains, --symbol-rate and --modem",
            show_quantity(symbol_rate, "Bd"),
        )
    elif damaged := counters.crc_failures + counters.header_failures:
        log.warning("%d bursts were damaged; try more gain, or send with --repeat", damaged)
