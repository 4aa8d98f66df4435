"""``noncoherent receive``."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from .._native import Counters, Link, Packet, Receiver
from .._output import PartialFile
from .._radios import is_radio
from .._radios.events import ClippingWatch
from .._rates import RateChange
from .._streams import Samples, Source, log
from .advice import Observed, advice
from .native_output import native_output_to_stderr
from .options import WRITABLE_FILE, Number, Quantity, json_option, link_options
from .progress import progress_bar
from .radio_options import RadioOptions, format_option, radio_options, symbol_rate_option
from .reception import Reception, report
from .timeout import DEFAULT_SECONDS, Timeout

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
    type=Number(0, math.inf, "s"),
    metavar="S",
    help="Give up after so many seconds of samples, or of a stalled pipe, without a new packet. "
    f" [default for a radio: {DEFAULT_SECONDS} once one has come, and longer while it repeats]",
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

    patience = Timeout(timeout, is_radio(origin))

    with native_output_to_stderr(), ExitStack() as opened:
        try:
            source = opened.enter_context(
                radio.open_source(origin, format_name, channels, radio.highest_rate(sps), patience)
            )
        except TimeoutError as stall:
            log.warning("%s before its first sample", stall)
            source = Source(origin, iter([]), rate=radio.asked_rate())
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
        clipping = ClippingWatch(source.full_scale)
        chunks = (clipping(chunk)[used] for chunk in _in_time(source.chunks, rate, patience))
        stream = rates.to_link(chunks, len(used), _offset(source, radio, tune))

        receiver = Receiver(link, len(used))
        partial = PartialFile(output)
        reception = Reception(partial, max_size)
        with partial.named_on_failure():
            before_flush = _gather(stream, receiver, reception, patience)

    with partial.named_on_failure():
        result = reception.settle(output)
    counters = receiver.counters()
    if not reception.is_whole():
        if patience.seconds_left() <= 0:
            log.warning("gave up after %g s without a new packet", patience.seconds)
        observed = Observed(
            patience.has_seen_samples,
            before_flush,
            counters,
            result["snr_db"],
            clipping.has_clipped,
        )
        for line in advice(observed, link, symbol_rate):
            log.warning("%s", line)
    settings = {"modem": str(link.modem), "symbol_rate": symbol_rate}
    report({**settings, "bursts": counters.bursts, **result}, as_json)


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


def _in_time(chunks: Iterable[Samples], rate: float, patience: Timeout) -> Iterator[Samples]:
    """Ends at the timeout or at a fault as a file would, so that all that follows is flushed."""
    try:
        for chunk in chunks:
            patience.count_samples(chunk.shape[1] / rate)
            yield chunk
            if patience.seconds_left() < 0:
                return
    except OSError as error:
        log.warning("%s", error)


def _gather(
    stream: Iterator[Samples], receiver: Receiver, reception: Reception, patience: Timeout
) -> Counters:
    """Returns the counters as they stood before the flush."""

    def add(packets: list[Packet]) -> None:
        for packet in packets:
            before, _ = reception.progress()
            if reception.add(packet):
                received, total = reception.progress()
                if received > before:
                    patience.note_new_packet()
                elif total:
                    patience.note_repeat(total)

    try:
        with progress_bar("receiving", None) as show:
            for chunk in stream:
                add(receiver.push(chunk))
                show(*reception.progress())
                if reception.is_whole():
                    break
    except KeyboardInterrupt:
        click.echo("Interrupted.", err=True)
    before_flush = receiver.counters()
    add(receiver.flush())
    return before_flush
