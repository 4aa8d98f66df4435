"""SoapySDR radios through gr-soapy."""

import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr
from typing import Any

import numpy as np
from gnuradio import soapy

from .._streams import Samples, Source, log
from .bridge import SINK_STALLED, Feed, Tap, connected, running, wait_until
from .events import report_overflow, report_transmit_faults
from .names import driver_errors
from .tuning import Tuning

# Some sinks release only full buffers, and drop what they hold when they are closed. This is the
# 2 MB of a HackRF's queue at two bytes a sample; slow rates get at least the time that is named.
_PADDING_SAMPLES = 1 << 20
_PADDING_SECONDS = 2
_LEAST_PADDING = 1 << 17


@contextmanager
def receiver(name: str, arguments: str, tuning: Tuning) -> Iterator[Source]:
    with driver_errors(name):
        radio, rate = _open(soapy.source, arguments, tuning)
        for channel in range(tuning.channels):
            if tuning.dc_correction is not None and radio.has_dc_offset_mode(channel):
                radio.set_dc_offset_mode(channel, tuning.dc_correction)
            elif tuning.dc_correction:
                log.warning("this radio has no DC correction of its own")
    tap = Tap(tuning.channels)
    with (
        _listening_for(b"sO", report_overflow),
        running(connected(radio, tap, tuning.channels), tap),
    ):
        chunks = (chunk for chunk, _ in iter(tap.take, None))
        yield Source(
            name, chunks, tuning.channels, rate, tuning.frequency + tuning.lo_offset, full_scale=1
        )


class _Transmitter:
    """Streams without tags: gr-soapy's length-tag mode can drop whole bursts."""

    def __init__(self, feed: Feed, rate: float, tuning: Tuning) -> None:
        self.rate = rate
        self._feed, self._lo_offset = feed, tuning.lo_offset
        self.written = 0

    def write(self, burst: Samples) -> None:
        if self._lo_offset:
            # Turning moves a peak from between the axes onto them.
            turn = np.exp(-2j * np.pi * self._lo_offset / self.rate * np.arange(burst.shape[1]))
            burst = (burst * turn * np.sqrt(0.5)).astype(np.complex64)
        self._feed.put(burst, self.rate)
        self.written += burst.shape[1]


@contextmanager
def transmitter(name: str, arguments: str, tuning: Tuning) -> Iterator[_Transmitter]:
    with driver_errors(name):
        radio, rate = _open(soapy.sink, arguments, tuning)
    feed, underflows = Feed(tuning.channels), []
    sink = _Transmitter(feed, rate, tuning)
    with (
        _listening_for(b"sU", lambda: underflows.append(time.monotonic())),
        running(connected(feed, radio, tuning.channels), feed),
    ):
        yield sink
        padding = int(np.clip(_PADDING_SECONDS * rate, _LEAST_PADDING, _PADDING_SAMPLES))
        waiting = sink.written - radio.nitems_read(0) + padding
        sink.write(np.zeros((tuning.channels, padding), np.complex64))
        if not wait_until(lambda: radio.nitems_read(0) >= sink.written, 10 + waiting / rate):
            raise ConnectionError(SINK_STALLED)
    report_transmit_faults(len(underflows))


def _open(make: Any, arguments: str, tuning: Tuning) -> tuple[Any, float]:
    """Few drivers can offset their oscillator, so the radio is tuned off and we shift back."""
    radio = make(arguments, "fc32", tuning.channels, "", "", [""], [""])
    for channel in range(tuning.channels):
        # gr-soapy refuses a rate outside these ranges, where UHD would take the nearest.
        offered = [
            np.clip(tuning.rate, r.minimum(), r.maximum())
            for r in radio.get_sample_rate_range(channel)
        ]
        faster = [rate for rate in offered if rate >= tuning.rate]
        radio.set_sample_rate(channel, min(faster) if faster else max(offered, default=tuning.rate))
        radio.set_frequency(channel, tuning.frequency + tuning.lo_offset)
        if make is soapy.source and radio.has_gain_mode(channel):
            radio.set_gain_mode(channel, False)  # first, because it resets an RTL-SDR's gain
        gains = radio.get_gain_range(channel)
        radio.set_gain(channel, tuning.gain_within(gains.minimum(), gains.maximum()))
        tuning.check_antenna(radio.list_antennas(channel))
        if tuning.antenna is not None:
            radio.set_antenna(channel, tuning.antenna)
    rate = radio.get_sample_rate(0)
    tuning.check_result(radio.get_frequency(0) - tuning.lo_offset, rate, radio.get_gain(0))
    return radio, rate


@contextmanager
def _listening_for(mark: bytes, heard: Callable[[], None]) -> Iterator[None]:
    """gr-soapy tells of overflows and underflows only by two letters on standard error."""
    pattern = re.compile(b"(?<![^\n])(?:" + mark + b")+")
    sys.stderr.flush()
    reading, writing = os.pipe()
    real = os.dup(2)

    def relay() -> None:
        while text := os.read(reading, 4096):
            for _ in range(sum(len(run) for run in pattern.findall(text)) // len(mark)):
                heard()
            os.write(real, pattern.sub(b"", text))

    thread = threading.Thread(target=relay)
    os.dup2(writing, 2)
    os.close(writing)
    thread.start()
    try:
        # Our own output keeps the terminal, which a progress bar needs.
        with open(real, "w", buffering=1, closefd=False) as direct, redirect_stderr(direct):
            yield
    finally:
        sys.stderr.flush()
        os.dup2(real, 2)
        thread.join()
        os.close(reading)
        os.close(real)
