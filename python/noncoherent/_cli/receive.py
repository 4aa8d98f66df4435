"""``noncoherent receive``."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from .._native import Link, Packet, Receiver
from .._output import PartialFile
from .._radios import is_radio
from .._radios.events import watch_for_clipping
from .._rates import RateChange
from .._streams import Samples, Source, log
from .._units import show_quantity
from .native_output import native_output_to_stderr
from .options import WRITABLE_FILE, Number, Quantity, json_option, link_options
from .progress import progress_bar
from .radio_options import RadioOptions, format_option, radio_options, symbol_rate_option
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
@symbol_rate_option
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
    help="Give up after so many seconds of samples without a new packet. "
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
    if str(output) == "-":
        raise ValueError("packets may come in any order, so -o must name a file, not -")
    if is_radio(origin):
        channels = channels or max(min(Link(**link_settings).tx_antennas, 2), (channel or 0) + 1)

    with native_output_to_stderr(), radio.open_source(origin, format_name, channels) as source:
        if output.exists() and any(map(output.samefile, source.paths)):
            raise ValueError(f"{output} is the recording itself; write to another name")
        rate_is_needless = sps and not tune and source.rate is None
        rate = radio.asked_rate() if rate_is_needless else radio.rate_of(source)
        asked_rate = radio.asked_rate() if is_radio(origin) else rate
        symbol_rate = radio.symbol_rate_at(asked_rate, sps, source.symbol_rate)
        radio.check_room(origin, rate, symbol_rate)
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


def _offset(source: Source, radio: RadioOptions, tune: float | None) -> float:
    offset = radio.offset_in(source, tune)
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
            "no burst was found at %s; check the frequency, the gains, --symbol-rate, --modem "
            "and, for raw samples, --channels",
            show_quantity(symbol_rate, "Bd"),
        )
    elif damaged := counters.crc_failures + counters.header_failures:
        log.warning("%d bursts were damaged; try more gain, or send with --repeat", damaged)
