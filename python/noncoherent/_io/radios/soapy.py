"""SoapySDR radios through gr-soapy."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from gnuradio import soapy

from ..._base import Samples, log
from ..._native import Mixer
from ..bridge import Feed, Tap, connected, deepen_buffers, running
from ..streams import Source
from .events import report_overflow, report_shortfall, report_transmit_faults
from .marks import OVERFLOW, UNDERFLOW, listening_for
from .names import driver_errors, split_name
from .sample_clock import CLOCK_TOLERANCE, AirTime, Shortfall
from .soapy_devices import Quirks, quirks_of, with_driver, would_open_one_radio
from .tuning import PASSBAND, Tuning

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
        for channel in range(tuning.channels):
            if tuning.dc_correction is not None and radio.has_dc_offset_mode(channel):
                radio.set_dc_offset_mode(channel, tuning.dc_correction)
            elif tuning.dc_correction:
                log.warning("this radio has no DC correction of its own")
    shortfall = None if quirks_of(arguments).reports_overflows else Shortfall(rate)
    deepen_buffers(radio, tuning.channels)
    # Some drivers return only when they have all the samples that were asked for.
    radio.set_max_noutput_items(_piece(rate))
    tap = Tap(tuning.channels)
    with (
        listening_for(OVERFLOW, report_overflow),
        running(connected(radio, tap, tuning.channels), tap),
    ):
        chunks = _chunks(tap, radio, shortfall)
        yield Source(
            name, chunks, tuning.channels, rate, tuning.frequency + tuning.lo_offset, full_scale=1
        )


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
        self._ahead = quirks.buffer_samples / rate + lead
        self._silence_owed = self.pauses = 0
        self._busy_until = 0.0
        self.air_time = AirTime(rate)

    def write(self, burst: Samples) -> None:
        if offset := self._tuning.lo_offset:
            # Mixing moves a peak from between the axes onto them.
            rows = [Mixer(-offset / self.rate).process(row) for row in burst]
            burst = np.array(rows) * np.float32(np.sqrt(0.5))
        self._put(burst)
        self._silence_owed = self._driver_buffer

    def seconds_until_ready(self) -> float:
        return self._busy_until - self._ahead - time.monotonic()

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


def check_duplex(target: str, origin: str) -> None:
    sending, receiving = (with_driver(name, split_name(name)[1]) for name in (target, origin))
    if sending == receiving and not quirks_of(sending).is_full_duplex:
        raise ValueError(
            f"{target} cannot send and receive at once; use two radios, or only --to or --from"
        )
    if would_open_one_radio(sending, receiving):
        raise ValueError(
            f"the driver opens one radio in a process, so {target} and {origin} would be the same; "
            "name one for both, or run one command with --to and another with --from"
        )


def _piece(rate: float) -> int:
    return max(round(_PIECE_SECONDS * rate), _SHORTEST_PIECE)


def _open(make: Any, arguments: str, tuning: Tuning) -> tuple[Any, float]:
    """Few drivers can offset their oscillator, so the radio is tuned off and we shift back."""
    radio = make(arguments, "fc32", tuning.channels, "", "", [""], [""])
    quirks = quirks_of(arguments)
    chosen = _rate_for(radio, tuning, quirks)
    if tuning.rate_is_default and quirks.advised_rate:
        tuning = replace(tuning, rate=chosen)
    frequency = float(np.clip(tuning.frequency + tuning.lo_offset, *quirks.frequencies))
    for channel in range(tuning.channels):
        radio.set_sample_rate(channel, chosen)
        if quirks.narrowest_filter:
            radio.set_bandwidth(channel, _filter_for(radio, chosen, quirks))
        radio.set_frequency(channel, frequency)
        if make is soapy.source and radio.has_gain_mode(channel):
            radio.set_gain_mode(channel, False)  # first, because it resets an RTL-SDR's gain
        gain = _set_gain(radio, channel, tuning, quirks, make is soapy.source)
        tuning.check_antenna(radio.list_antennas(channel))
        if tuning.antenna is not None:
            radio.set_antenna(channel, tuning.antenna)
    rate = radio.get_sample_rate(0)
    tuning.check_result(radio.get_frequency(0) - tuning.lo_offset, rate, gain)
    return radio, rate


def _filter_for(radio: Any, rate: float, quirks: Quirks) -> float:
    """In hertz, across the whole band. It keeps out noise, and keeps a transmitter's images in."""
    widest = max(span.maximum() for span in radio.get_bandwidth_range(0))
    return float(np.clip(2 * PASSBAND * rate, quirks.narrowest_filter, widest))


def _set_gain(radio: Any, channel: int, tuning: Tuning, quirks: Quirks, is_receiver: bool) -> float:
    """Returns the gain that the radio has."""
    gains = radio.get_gain_range(channel)
    low, high = gains.minimum(), gains.maximum()

    def upright(gain: float) -> float:
        return low + high - gain if quirks.gain_is_reduction else gain

    radio.set_gain(channel, upright(tuning.gain_within(low, high)))
    steps = quirks.receive_gain_steps if is_receiver else {}
    dropped = sum(radio.get_gain(channel, stage) % step for stage, step in steps.items())
    return upright(radio.get_gain(channel) - dropped)


def _rate_for(radio: Any, tuning: Tuning, quirks: Quirks) -> float:
    """gr-soapy refuses a rate outside the radio's ranges, where UHD would take the nearest."""
    preferred = max(quirks.lowest_rate, quirks.advised_rate if tuning.rate_is_default else 0)
    wanted = max(tuning.rate, min(preferred, tuning.highest_rate))
    offered = [
        float(np.clip(wanted, span.minimum(), span.maximum()))
        for span in radio.get_sample_rate_range(0)
    ]
    usable = [rate for rate in offered if tuning.rate <= rate <= tuning.highest_rate] or offered
    faster = [rate for rate in usable if rate >= wanted]
    return min(faster) if faster else max(usable, default=wanted)
