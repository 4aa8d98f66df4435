"""A file from a radio or a recording."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._base import Progress, Samples, log
from .._io.options import RadioOptions
from .._io.output import PartialFile
from .._io.radios import is_radio
from .._io.radios.events import ClippingWatch
from .._io.rates import RateChange
from .._io.streams import Source
from .._native import Counters, Link, Packet, Receiver, most_antennas, tuned_reach
from .advice import Observed, advice
from .reception import Reception
from .timeout import Timeout


@dataclass(frozen=True)
class Listening:
    """The options of ``receive`` that no other command has."""

    format_name: str | None
    tune: float | None
    search: float | None
    channels: int | None
    channel: int | None
    timeout: float | None
    max_size: float


@dataclass(frozen=True)
class Received:
    """A file that has stopped arriving, and has yet to get its name."""

    reception: Reception
    observed: Observed
    patience: Timeout

    def settle(self, output: Path) -> dict[str, Any]:
        """Warns of the likely causes if the file is not whole."""
        observed, result = self.observed, self.reception.settle(output)
        heard = Link(mode=self.reception.mode) if self.reception.mode else observed.link
        if not self.reception.is_whole():
            if self.patience.seconds_left() <= 0:
                log.warning("gave up after %g s without a new packet", self.patience.seconds)
            for line in advice(observed, heard, result["snr_db"]):
                log.warning("%s", line)
        return {
            "mode": heard.mode,
            "modem": str(heard.modem),
            "symbol_rate": observed.symbol_rate,
            "cfo_hz": None if result["cfo"] is None else result["cfo"] * observed.symbol_rate,
            "bursts": observed.counters.bursts,
            **result,
        }


def receive_file(
    origin: str,
    output: Path,
    link_settings: dict[str, Any],
    radio: RadioOptions,
    options: Listening,
    progress: Progress,
) -> Received:
    link_settings = dict(link_settings)
    link_settings.pop("mode", None)  # every link hears every mode
    sps, channels = link_settings.pop("sps", None), options.channels
    if is_radio(origin) and not channels:
        channels = max(min(Link(**link_settings).tx_antennas, 2), (options.channel or 0) + 1)
    patience = Timeout(options.timeout, is_radio(origin))

    with ExitStack() as opened:
        try:
            source = opened.enter_context(
                radio.open_source(
                    origin, options.format_name, channels, radio.highest_rate(sps), patience
                )
            )
        except TimeoutError as stall:
            log.warning("%s before its first sample", stall)
            source = Source(origin, iter([]), rate=radio.asked_rate())
        if output.exists() and any(map(output.samefile, source.paths)):
            raise ValueError(f"{output} is the recording itself; write to another name")
        rate_is_needless = sps and not (options.tune or options.search) and source.rate is None
        rate = radio.asked_rate() if rate_is_needless else radio.rate_of(source)
        asked_rate = radio.asked_rate() if is_radio(origin) else rate
        symbol_rate = radio.symbol_rate_at(asked_rate, sps, source.symbol_rate)
        radio.check_room(origin, rate, symbol_rate)
        rates = RateChange(rate, symbol_rate)
        link = Link(**{**source.link_settings, **link_settings}, sps=rates.sps)
        used = _channels_to_use(source, link, options)
        clipping = ClippingWatch(source.full_scale)
        chunks = (clipping(chunk)[used] for chunk in _in_time(source.chunks, rate, patience))
        offset = _offset(source, radio, options.tune)
        search = radio.search_in(origin, options.search, rate, symbol_rate)
        if search > tuned_reach:
            stream = rates.centred(chunks, len(used), offset)
            receiver = Receiver(link, len(used), search=search, sps=max(rate / symbol_rate, 2))
        else:
            stream, receiver = rates.to_link(chunks, len(used), offset), Receiver(link, len(used))

        reception = Reception(PartialFile(output), options.max_size)
        before_flush = _gather(stream, receiver, reception, patience, progress)

    observed = Observed(
        link,
        symbol_rate,
        patience.has_seen_samples,
        before_flush,
        receiver.counters(),
        clipping.has_clipped,
    )
    return Received(reception, observed, patience)


def _offset(source: Source, radio: RadioOptions, tune: float | None) -> float:
    offset = radio.offset_in(source, tune)
    if not source.is_complex and not offset:
        raise ValueError(
            f"{source.name} holds real samples, not I and Q; "
            "give --tune the signal's frequency in it"
        )
    return offset


def _channels_to_use(source: Source, link: Link, options: Listening) -> list[int]:
    if (channel := options.channel) is not None:
        if channel >= source.channels:
            raise ValueError(f"--channel must be from 0 to {source.channels - 1}, not {channel}")
        return [channel]
    if link.modem.tx_antennas > 1 or options.channels:
        return list(range(min(source.channels, most_antennas)))
    if source.channels > 1:
        log.warning(
            "%s has %d channels; using the first, or the one that --channel names. "
            "--channels %d combines them",
            source.name,
            source.channels,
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
    stream: Iterator[Samples],
    receiver: Receiver,
    reception: Reception,
    patience: Timeout,
    progress: Progress,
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
        with progress("receiving", None) as show:
            for chunk in stream:
                add(receiver.push(chunk))
                show(*reception.progress())
                if reception.is_whole():
                    break
    except KeyboardInterrupt:
        log.info("Interrupted.")
    before_flush = receiver.counters()
    add(receiver.flush())
    return before_flush
