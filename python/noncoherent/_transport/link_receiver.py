"""Packets out of a radio or a recording."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from .._base import Samples, log
from .._io.options import RadioOptions
from .._io.radios import is_radio
from .._io.radios.events import ClippingWatch
from .._io.rates import RateChange
from .._io.streams import Source
from .._native import Counters, Link, Packet, Receiver, most_antennas, tuned_reach
from .._text.limits import check_limits, check_text
from .formats import CHUNK_SIZE
from .health import Burst, Finding, LinkStatistics, Setup, diagnose
from .timeout import Timeout

# The search for bursts is a quarter of the work, and has one thread.
_MOST_THREADS = 4


@dataclass(frozen=True)
class Listening:
    """The options of a receiver beyond the link's and the radio's."""

    format_name: str | None = None
    tune: float | None = None
    search: float | None = None
    channels: int | None = None
    channel: int | None = None

    def __post_init__(self) -> None:
        check_text(format=self.format_name)
        check_limits(
            tune=self.tune, search=self.search, channels=self.channels, channel=self.channel
        )


class Observer(Protocol):
    def add_samples(self, samples: Samples) -> None: ...

    def add_burst(self, burst: Burst) -> None: ...


class LinkReceiver:
    def __init__(
        self,
        origin: str,
        source: Source,
        link_settings: dict[str, Any],
        sps: int | None,
        radio: RadioOptions,
        options: Listening,
        time_limit: Timeout,
    ) -> None:
        self.source, self._time_limit = source, time_limit
        self._burst_seconds: dict[tuple[str | None, int], float] = {}
        rate_is_needless = sps and not (options.tune or options.search) and source.rate is None
        rate = radio.asked_rate() if rate_is_needless else radio.rate_of(source)
        asked_rate = radio.asked_rate() if is_radio(origin) else rate
        self.symbol_rate = radio.symbol_rate_at(asked_rate, sps, source.symbol_rate)
        radio.check_room(origin, rate, self.symbol_rate)
        rates = RateChange(rate, self.symbol_rate)
        self.link = Link(**{**source.link_settings, **link_settings}, sps=rates.sps)
        used = _channels_to_use(source, self.link, options)
        offset = radio.signal_offset(source, options.tune)
        search = radio.search_in(origin, options.search, rate, self.symbol_rate)
        reach = max(search, tuned_reach) * self.symbol_rate
        self.stats = LinkStatistics(
            Setup(
                self.link,
                rate,
                self.symbol_rate,
                offset,
                offset if source.is_frequency_guessed else options.tune or 0,
                reach,
                source.full_scale,
                is_raw=source.is_raw,
                is_sps_given=bool(sps),
                is_rate_assumed=source.rate is None,
            ),
            len(used),
        )
        # They are told of the samples, and of each burst.
        self.observers: list[Observer] = [self.stats]
        chunks = self._observed(time_limit.cut_off(source.chunks, rate), used)
        live_rate = rate if is_radio(origin) else 0
        if search > tuned_reach:
            self._chunks = rates.centred(chunks, len(used), offset)
            own_sps = max(rate / self.symbol_rate, 2)
            self._receiver = Receiver(
                self.link, len(used), search=search, sps=own_sps, live_rate=live_rate
            )
            self._step = 1.0
        else:
            self._chunks = rates.to_link(chunks, len(used), offset)
            self._receiver = Receiver(
                self.link, len(used), threads=_threads(), live_rate=live_rate / rates.step
            )
            self._step = rates.step
        self._receiver._inspect(all_symbols=False)
        # Tuning and the search take DC off before the receiver can measure it.
        self.sees_dc = not offset and search <= tuned_reach

    @property
    def fault(self) -> OSError | None:
        return self._time_limit.fault

    def keep_all_symbols(self) -> None:
        self._receiver._inspect(all_symbols=True)

    def batches(self) -> Iterator[list[Packet]]:
        """What each piece of the samples completes, which is often nothing, until they end."""
        for chunk in self._chunks:
            yield self._after_reports(self._receiver.push(chunk))

    def flush(self) -> list[Packet]:
        return self._after_reports(self._receiver.flush())

    def counters(self) -> Counters:
        return self._receiver.counters()

    def link_of(self, mode: str | None) -> Link:
        return Link(mode=mode) if mode else self.link

    def time_of(self, packet: Packet) -> float:
        """In seconds from the first sample."""
        return packet.start * self._step / self.stats.setup.rate

    def burst_seconds(self, mode: str | None, size: int = CHUNK_SIZE) -> float:
        """How long such a packet is on the air. Without a mode, if it has our link's code."""
        if (mode, size) not in self._burst_seconds:
            link = self.link_of(mode)
            symbols = link.transmit(bytes(size)).shape[-1] / link.sps
            self._burst_seconds[mode, size] = symbols / self.symbol_rate
        return self._burst_seconds[mode, size]

    def diagnose(self) -> list[Finding]:
        return diagnose(self.stats, self.counters())

    def _after_reports(self, packets: list[Packet]) -> list[Packet]:
        for report in self._receiver._take_reports():
            for place in ("start", "length"):
                report[place] = round(report[place] * self._step)
            if not self.sees_dc:
                report["dc"] = self.stats.meter.dc
            burst = Burst(**report)
            for observer in self.observers:
                observer.add_burst(burst)
        return packets

    def _observed(self, chunks: Iterator[Samples], used: list[int]) -> Iterator[Samples]:
        clipping = ClippingWatch(self.source.full_scale)
        for chunk in chunks:
            chosen = clipping(chunk)[used[0] : used[-1] + 1]
            for observer in self.observers:
                observer.add_samples(chosen)
            yield chosen


@contextmanager
def link_receiver(
    origin: str,
    link_settings: dict[str, Any],
    radio: RadioOptions,
    options: Listening,
    time_limit: Timeout,
    output: Path | None = None,
) -> Iterator[LinkReceiver]:
    """`output` is about to be written, and so must not be the recording."""
    link_settings = dict(link_settings)
    if mode := link_settings.pop("mode", None):  # every link hears every mode
        Link(mode=mode)
    sps, channels = link_settings.pop("sps", None), options.channels
    check_limits(sps=sps)
    if is_radio(origin) and not channels:
        channels = max(min(Link(**link_settings).tx_antennas, 2), (options.channel or 0) + 1)
    opening = radio.open_source(
        origin, options.format_name, channels, radio.highest_rate(sps), time_limit
    )
    with ExitStack() as opened:
        try:
            source = opened.enter_context(opening)
        except TimeoutError as stall:
            log.warning("%s before its first sample", stall)
            source = Source(origin, iter([]), rate=radio.asked_rate())
        source.refuse_as_output(output)
        yield LinkReceiver(origin, source, link_settings, sps, radio, options, time_limit)


def _threads() -> int:
    return min(len(os.sched_getaffinity(0)), _MOST_THREADS)


def _channels_to_use(source: Source, link: Link, options: Listening) -> list[int]:
    source.warn_unless_channels(options.channels)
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
