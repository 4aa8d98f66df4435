"""SoapySDR radios through gr-soapy."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from gnuradio import soapy

from ..._base import Samples
from ..bridge import Feed, Tap, connected, deepen_buffers, running
from ..streams import Source
from .events import report_overflow, report_shortfall, report_transmit_faults
from .marks import OVERFLOW, UNDERFLOW, listening_for
from .names import driver_errors, split_name
from .sample_clock import CLOCK_TOLERANCE, AirTime, Shortfall
from .soapy_devices import Quirks, quirks_of, with_driver, would_open_one_radio
from .soapy_tuning import configure, shifted_for, source_of
from .tuning import Tuning

# Silence after the last burst. It pushes out a buffer that a driver holds until it is full, and
# its air time covers the buffers on their way to the radio: six of 131,072 samples in a HackRF.
_SILENCE_SECONDS = 2
_SILENCE_SAMPLES = (1 << 17, 1 << 20)
# For a radio that begins to send some time after it has taken its first samples.
_START_SECONDS = 0.25
# What a live packet may have to wait for.
_PIECE_SECONDS, _SHORTEST_PIECE = 0.005, 1024


@contextmanager
def receiver(name: str, arguments: str, tuning: Tuning) -> Iterator[Source]:
    arguments = with_driver(name, arguments)
    with driver_errors(name):
        radio, rate = _open(soapy.source, arguments, tuning)
    shortfall = None if quirks_of(arguments).reports_overflows else Shortfall(rate)
    deepen_buffers(radio, tuning.channels)
    # Some drivers return only when they have all the samples that were asked for.
    radio.set_max_noutput_items(_piece(rate))
    tap = Tap(tuning.channels)
    with (
        listening_for(OVERFLOW, report_overflow),
        running(connected(radio, tap, tuning.channels), tap),
    ):
        yield source_of(name, _chunks(tap, radio, shortfall), rate, tuning)


def _chunks(tap: Tap, radio: Any, shortfall: Shortfall | None) -> Iterator[Samples]:
    while True:
        chunk, _ = tap.take()
        if shortfall and (owed := shortfall.observe(radio.nitems_written(0), time.monotonic())):
            report_shortfall(owed)
        yield chunk


class _Transmitter:
    """Streams without tags: gr-soapy's length-tag mode can drop whole bursts."""

    def __init__(
        self, radio: Any, feed: Feed, rate: float, tuning: Tuning, quirks: Quirks, lead: float
    ) -> None:
        self.rate = rate
        self._radio, self._feed, self._tuning = radio, feed, tuning
        self._driver_buffer = quirks.buffer_samples
        # Only whole buffers leave, so the next must be full before the last has gone out.
        self.lead = quirks.buffer_samples / rate + lead
        self._silence_owed = self.pauses = 0
        self._busy_until = 0.0
        self.air_time = AirTime(rate)

    def write(self, burst: Samples) -> None:
        self._put(shifted_for(self._tuning, burst, self.rate))
        self._silence_owed = self._driver_buffer

    def seconds_until_ready(self) -> float:
        return self._busy_until - self.lead - time.monotonic()

    def seconds_until_air(self) -> float:
        return max(self._busy_until - time.monotonic(), 0)

    def would_follow_pause(self) -> bool:
        """Silence has gone out since the last burst, or the radio has run dry."""
        return self._silence_owed < self._driver_buffer or self._busy_until < time.monotonic()

    def push_out(self) -> bool:
        count = min(self._silence_owed, _piece(self.rate))
        self._put_silence(count)
        self._silence_owed -= count
        if self._silence_owed:
            return False
        self.pauses += 1
        return True

    def drain(self) -> None:
        """Closing a radio drops its queue, which may hold seconds, so wait for the air time."""
        self._put_silence(int(np.clip(_SILENCE_SECONDS * self.rate, *_SILENCE_SAMPLES)))
        self._feed.wait_until_taken(self._taken)
        time.sleep(max(0, self.air_time.end + _START_SECONDS - time.monotonic()))

    def _put_silence(self, count: int) -> None:
        self._put(np.zeros((self._tuning.channels, count), np.complex64))

    def _put(self, samples: Samples) -> None:
        # A radio with a fast clock must not run dry. What a slow one queues is gone after a pause.
        seconds = samples.shape[1] / self.rate / (1 + CLOCK_TOLERANCE)
        self._busy_until = max(self._busy_until, time.monotonic()) + seconds
        self._feed.put(samples, self.rate)
        self._taken()

    def _taken(self) -> int:
        now, taken = time.monotonic(), self._radio.nitems_read(0)
        self.air_time.observe(taken, now)
        return taken


@contextmanager
def transmitter(
    name: str, arguments: str, tuning: Tuning, lead: float, is_stopped: Callable[[], bool]
) -> Iterator[_Transmitter]:
    arguments = with_driver(name, arguments)
    with driver_errors(name):
        radio, rate = _open(soapy.sink, arguments, tuning)
    feed = Feed(tuning.channels, is_stopped)
    deepen_buffers(feed, tuning.channels)
    quirks = quirks_of(arguments)
    sink = _Transmitter(radio, feed, rate, tuning, quirks, lead)
    reported = 0

    def count() -> None:
        nonlocal reported
        reported += 1

    with listening_for(UNDERFLOW, count), running(connected(feed, radio, tuning.channels), feed):
        yield sink
        sink.drain()
    underflows = reported if quirks.reports_underflows else sink.air_time.underflows
    # One after a pause breaks no burst.
    report_transmit_faults(max(0, underflows - sink.pauses))


def is_half_duplex(target: str, origin: str) -> bool:
    """Whether they are one radio, which cannot send and receive at once."""
    sending, receiving = (with_driver(name, split_name(name)[1]) for name in (target, origin))
    return sending == receiving and not quirks_of(sending).is_full_duplex


def check_duplex(target: str, origin: str) -> None:
    if is_half_duplex(target, origin):
        raise ValueError(
            f"{target} cannot send and receive at once; give --station, which takes turns, or use "
            "two radios, or only --to or --from"
        )
    sending, receiving = (with_driver(name, split_name(name)[1]) for name in (target, origin))
    if would_open_one_radio(sending, receiving):
        raise ValueError(
            f"the driver opens one radio in a process, so {target} and {origin} would be the same; "
            "name one for both, or run one command with --to and another with --from"
        )


def _piece(rate: float) -> int:
    return max(round(_PIECE_SECONDS * rate), _SHORTEST_PIECE)


def _open(make: Any, arguments: str, tuning: Tuning) -> tuple[Any, float]:
    radio = make(arguments, "fc32", tuning.channels, "", "", [""], [""])
    return radio, configure(radio, arguments, tuning, make is soapy.source)
