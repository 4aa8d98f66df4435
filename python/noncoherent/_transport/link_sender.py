"""Payloads as bursts, into a radio or a recording."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from .._allocator import keep_large_arrays
from .._base import POLL_SECONDS, Samples
from .._io.options import RadioOptions
from .._io.radios import is_radio, open_transmitter
from .._io.rates import RateChange
from .._io.recordings import Description, Recorder, create_recording
from .._io.streams import Sink
from .._native import Link
from .._text.limits import check_given, check_limits, check_text

DEFAULT_PEAK = 0.8
# Handing work to another thread costs about a quarter of the time that a burst takes to make.
_BATCH_BURSTS = 8
# With fewer, that thread would idle whenever a write is slow or repair packets are being summed.
_BATCHES_AHEAD = 4


@dataclass(frozen=True)
class Sending:
    """The options of a transmitter beyond the link's and the radio's."""

    format_name: str | None
    peak: float
    lead: float
    tx_delay: float

    def __post_init__(self) -> None:
        check_text(format=self.format_name)
        check_given(peak=self.peak, lead=self.lead, tx_delay=self.tx_delay)


class LinkSender:
    def __init__(
        self, sink: Sink, link_settings: dict[str, Any], symbol_rate: float, options: Sending
    ) -> None:
        self._sink, self._peak = sink, options.peak
        self.rate, self.symbol_rate = sink.rate, symbol_rate
        self._rates = RateChange(sink.rate, symbol_rate)
        self.link = Link(**link_settings, sps=self._rates.sps)
        self.sent = 0
        self._is_all_out = True
        self._lead_in = self._made_lead_in(round(options.tx_delay * symbol_rate * self.link.sps))

    def _made_lead_in(self, length: int) -> Samples:
        samples = np.atleast_2d(self.link._lead_in(length))
        if not length:
            return samples
        # A resampler pads with silence, in which a switch might fall back.
        return self._rates.to_stream(samples, self._peak)[:, : round(length * self._rates.step)]

    def send(self, payload: bytes) -> None:
        self.send_burst(self._rates.to_stream(self.link.transmit(payload), self._peak))

    def bursts_of(self, payloads: Iterator[bytes]) -> Iterator[Samples]:
        """Another thread makes the next few while the caller sends these."""
        for burst in self._made_ahead(payloads):
            if self._rates.is_direct:
                yield burst.reshape(-1, burst.shape[-1])
            else:  # only now, as it can grow a thousandfold
                yield self._rates.to_stream(burst, self._peak)

    def _made_ahead(self, payloads: Iterator[bytes]) -> Iterator[Samples]:
        keep_large_arrays()
        with ThreadPoolExecutor(1) as maker:
            coming: deque[Callable[[], list[Samples]]] = deque()
            while batch := list(islice(payloads, _BATCH_BURSTS)):
                make = partial(self.link._transmit_all, batch, self._peak)
                try:
                    coming.append(maker.submit(make).result)
                except RuntimeError:  # Python gives no executor work once the main thread has ended
                    coming.append(make)
                if len(coming) > _BATCHES_AHEAD:
                    yield from coming.popleft()()
            while coming:
                yield from coming.popleft()()

    def send_burst(self, burst: Samples) -> None:
        """It has the stream's rate and the peak already."""
        if self._lead_in.size and self._sink.would_follow_pause():
            burst = np.hstack([self._lead_in, burst])
        self._sink.write(burst)
        self.sent += 1
        self._is_all_out = False

    def seconds_until_ready(self) -> float:
        """Live traffic waits so long in a queue of its own, where it can be joined or dropped."""
        return max(0, self._sink.seconds_until_ready())

    def idle(self) -> float:
        """There is nothing to send. Returns for how long the caller may now wait for something."""
        self._is_all_out = self._is_all_out or self._sink.push_out()
        return POLL_SECONDS if self._is_all_out else 0

    def cut_short(self) -> None:
        """An older recording of the same name then stays."""
        if isinstance(self._sink, Recorder):
            self._sink.is_cut_short = True


def link_sender(
    target: str,
    link_settings: dict[str, Any],
    radio: RadioOptions,
    options: Sending,
    is_stopped: Callable[[], bool],
    spare: Path | None = None,
) -> AbstractContextManager[LinkSender]:
    """Checks the settings at once, and opens `target` when entered. `spare` is not replaced."""
    link_settings = dict(link_settings)
    sps = link_settings.pop("sps", None)
    check_limits(sps=sps)
    symbol_rate = radio.symbol_rate_at(radio.asked_rate(), sps)
    link = Link(**link_settings)
    RateChange(radio.asked_rate(), symbol_rate)
    opening: AbstractContextManager[Sink]
    if is_radio(target):
        tuning = radio.tuning(link.tx_antennas, radio.highest_rate(sps))
        opening = open_transmitter(target, tuning, options.lead, is_stopped)
    else:
        described = Description(link, link.tx_antennas, radio.asked_rate(), symbol_rate, radio.freq)
        opening = create_recording(target, options.format_name, described, spare, is_stopped)

    @contextmanager
    def opened() -> Iterator[LinkSender]:
        with opening as sink:
            radio.check_room(target, sink.rate, symbol_rate)
            yield LinkSender(sink, link_settings, symbol_rate, options)

    return opened()
