"""Payloads as bursts, into a radio or a recording."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from .._allocator import keep_large_arrays
from .._base import POLL_SECONDS, Samples
from .._io.ports import Port
from .._io.rates import RateChange
from .._io.recordings import Description, Recorder
from .._io.streams import Sink
from .._text.limits import check_given
from .._text.links import LinkSettings

DEFAULT_PEAK = 0.8
# Handing work to another thread costs about a quarter of the time that a burst takes to make.
_BATCH_BURSTS = 16
# With fewer, that thread would idle whenever a write is slow or repair packets are being summed.
_BATCHES_AHEAD = 2


@dataclass(frozen=True)
class Sending:
    """The options of a transmitter beyond the link's and the radio's."""

    peak: float
    lead: float
    tx_delay: float
    seal: Callable[[bytes], bytes] = bytes

    def __post_init__(self) -> None:
        check_given(peak=self.peak, lead=self.lead, tx_delay=self.tx_delay)


class LinkSender:
    def __init__(
        self, sink: Sink, settings: LinkSettings, symbol_rate: float, options: Sending
    ) -> None:
        keep_large_arrays()
        self._sink, self._peak, self._seal = sink, options.peak, options.seal
        self.rate, self.symbol_rate = sink.rate, symbol_rate
        self._rates = RateChange(sink.rate, symbol_rate)
        self.link = settings.link(self._rates.sps)
        self.sent = 0
        self._is_all_out = True
        self._lead_in = self._rates.lead_in(self.link, options.tx_delay)
        if self._lead_in.size:
            self._lead_in *= self._peak / np.abs(self._lead_in.view(np.float32)).max()

    def sending(self, payloads: Iterator[bytes]) -> Iterator[None]:
        """Each step sends a burst, while another thread makes the next few."""
        for made in self._made_ahead(map(self._seal, payloads)):
            self._put(made)
            yield

    def take_a_turn(
        self, take: Callable[[float], bytes | None], wait: Callable[[float], object]
    ) -> bool:
        """For live traffic, which waits outside while the radio is busy, to be joined or dropped.

        Both calls may take the seconds that they are given. `take` gives None for a pause, and no
        bytes for the end. Says whether it has sent a payload.
        """
        if (busy_for := self._sink.seconds_until_ready()) > 0:
            wait(min(busy_for, POLL_SECONDS))
            return False
        if (payload := take(0)) is None:
            self._is_all_out = self._is_all_out or self._sink.push_out()
            payload = take(POLL_SECONDS if self._is_all_out else 0)
        if payload:
            self._put(*self.link._transmit_all([self._seal(payload)], self._peak))
        return bool(payload)

    def _put(self, made: Samples) -> None:
        """The one way out. A burst is resampled only now, as it can grow a thousandfold."""
        is_direct = self._rates.is_direct
        burst = np.atleast_2d(made) if is_direct else self._rates.to_stream(made, self._peak)
        if self._lead_in.size and self._sink.would_follow_pause():
            burst = np.hstack([self._lead_in, burst])
        self._sink.write(burst)
        self.sent += 1
        self._is_all_out = False

    def _made_ahead(self, payloads: Iterator[bytes]) -> Iterator[Samples]:
        with ThreadPoolExecutor(1) as maker:
            coming: deque[Callable[[], list[Samples]]] = deque()
            while batch := list(islice(payloads, _BATCH_BURSTS)):
                make = partial(self.link._transmit_all, batch, self._peak)
                try:
                    coming.append(maker.submit(make).result if coming else make)
                except RuntimeError:  # Python gives no executor work once the main thread has ended
                    coming.append(make)
                if len(coming) > _BATCHES_AHEAD:
                    yield from coming.popleft()()
            while coming:
                yield from coming.popleft()()

    def cut_short(self) -> None:
        """An older recording of the same name then stays."""
        if isinstance(self._sink, Recorder):
            self._sink.is_cut_short = True


def link_sender(
    port: Port,
    settings: LinkSettings,
    options: Sending,
    is_stopped: Callable[[], bool],
    spare: Sequence[Path] = (),
) -> AbstractContextManager[LinkSender]:
    """Checks the settings at once, and opens `port` when entered. No `spare` is replaced."""
    radio, link = port.options, settings.link()
    symbol_rate = radio.symbol_rate_at(radio.asked_rate(), settings.sps)
    RateChange(radio.asked_rate(), symbol_rate)
    described = Description(link, link.tx_antennas, radio.asked_rate(), symbol_rate, radio.freq)
    opening = port.sink(
        described, radio.highest_rate(settings.sps), options.lead, is_stopped, spare
    )

    @contextmanager
    def opened() -> Iterator[LinkSender]:
        with opening as sink:
            port.check_room(sink.rate, symbol_rate)
            yield LinkSender(sink, settings, symbol_rate, options)

    return opened()
