"""Packets out of a radio or a recording."""

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from .._base import Samples, log
from .._health import Burst, Finding, LinkStatistics, Setup, diagnose
from .._io.ports import Port
from .._io.rates import RateChange
from .._io.streams import Source
from .._native import Counters, Link, Packet, Receiver, most_antennas, tuned_reach
from .._protocol.formats import CHUNK_SIZE
from .._protocol.timeout import Timeout
from .._text.limits import check_limits
from .._text.links import FULL_MODE_NAMES, LinkSettings

# Each channel's search for bursts has one thread, and is a quarter of the work.
_MOST_THREADS = 4


@dataclass(frozen=True)
class Listening:
    """The options of a receiver beyond the link's and the radio's."""

    tune: float | None = None
    search: float | None = None
    channels: int | None = None
    channel: int | None = None
    # In seconds of samples.
    duration: float | None = None

    def __post_init__(self) -> None:
        check_limits(
            tune=self.tune, search=self.search, channels=self.channels, channel=self.channel
        )


class Observer(Protocol):
    def add_samples(self, samples: Samples) -> None: ...

    def add_burst(self, burst: Burst) -> None: ...


class LinkReceiver:
    def __init__(
        self, port: Port, source: Source, settings: LinkSettings, options: Listening, limit: Timeout
    ) -> None:
        self.source, radio, sps = source, port.options, settings.sps
        self._burst_seconds: dict[tuple[str | None, int], float] = {}
        rate, self.symbol_rate = port.rates_of(source, sps, bool(options.tune or options.search))
        rates = RateChange(rate, self.symbol_rate)
        modem = source.modem if settings.modem is None else settings.modem
        # Every link hears every mode, from any antennas.
        self.link = replace(settings, mode=None, modem=modem, tx_antennas=None).link(rates.sps)
        has_several = (
            self.link.modem.tx_antennas > 1
            or (settings.tx_antennas or 1) > 1
            or source.fields.get("mode") in FULL_MODE_NAMES
        )
        used = _channels_to_use(source, has_several, options)
        offset = radio.signal_offset(source, options.tune)
        search = port.search(options.search, rate, self.symbol_rate)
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
        # They are told of the samples, and of each burst that is ours.
        self.observers: list[Observer] = []
        duration = math.inf if options.duration is None else options.duration
        chunks = self._observed(source.read(rate, limit, duration), used)
        live_rate = rate if port.has_clock else 0
        if search > tuned_reach:
            self._chunks = rates.centred(chunks, len(used), offset)
            own_sps = max(rate / self.symbol_rate, 2)
            self._receiver = Receiver(
                self.link,
                len(used),
                search=search,
                sps=own_sps,
                threads=_threads(),
                live_rate=live_rate,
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
            for key in ("start", "length"):
                report[key] = round(report[key] * self._step)
            if not self.sees_dc:
                report["dc"] = self.stats.meter.dc
            if burst := self.stats.add_burst(Burst(**report)):
                for observer in self.observers:
                    observer.add_burst(burst)
        return packets

    def _observed(self, chunks: Iterator[Samples], used: list[int]) -> Iterator[Samples]:
        for chunk in chunks:
            chosen = chunk[used[0] : used[-1] + 1]
            self.stats.add_samples(chosen)
            for observer in self.observers:
                observer.add_samples(chosen)
            yield chosen


@contextmanager
def link_receiver(
    port: Port,
    settings: LinkSettings,
    options: Listening,
    limit: Timeout,
    output: Path | None = None,
) -> Iterator[LinkReceiver]:
    """`output` is about to be written, and so must not be the recording."""
    usual_channels = max(min(settings.link().tx_antennas, 2), (options.channel or 0) + 1)
    highest_rate = port.options.highest_rate(settings.sps)
    opening = port.source(options.channels, usual_channels, highest_rate, limit)
    with ExitStack() as opened:
        try:
            source = opened.enter_context(opening)
        except TimeoutError as stall:
            log.warning("%s before its first sample", stall)
            source = Source(port.name, iter([]), rate=port.options.asked_rate())
        source.refuse_as_output(output)
        yield LinkReceiver(port, source, settings, options, limit)


def _threads() -> int:
    return min(len(os.sched_getaffinity(0)), _MOST_THREADS)


def _channels_to_use(source: Source, has_several: bool, options: Listening) -> list[int]:
    """With `has_several`, the link is known to use whatever antennas there are."""
    source.warn_unless_channels(options.channels)
    if (channel := options.channel) is not None:
        if channel >= source.channels:
            raise ValueError(f"--channel must be from 0 to {source.channels - 1}, not {channel}")
        return [channel]
    if has_several or options.channels:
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
