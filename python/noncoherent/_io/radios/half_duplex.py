"""One HackRF for both directions, through SoapySDR's own bindings.

gr-soapy would read and write at once, and with this driver each call switches the radio over.
"""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import numpy as np
from _noncoherent_start.packages import how_to_install

from ..._base import Samples
from ..bridge import SINK_STALLED, SOURCE_STALLED, STALL_SECONDS, RadioError
from ..streams import Source
from .events import report_overflow
from .names import driver_errors
from .soapy_devices import Quirks, quirks_of, with_driver
from .soapy_tuning import configure, shifted_for, source_of
from .tuning import Tuning

try:
    import SoapySDR
except ImportError as error:
    cure = how_to_install("SoapySDR for Python")
    raise ValueError(f"a half-duplex radio needs SoapySDR's Python bindings; {cure}") from error

# The radio itself holds so many samples, after they have left the library's last buffer.
_FIFO_SAMPLES = 1 << 14
# A station decides about this often, also while no samples come.
_POLL_SECONDS = 0.002
_MOST_BUFFERS_AT_ONCE = 15


class _Side:
    """One direction of a device, under the names that gr-soapy's blocks have for its calls."""

    def __init__(self, device: Any, direction: int) -> None:
        self._device, self._direction = device, direction

    def __getattr__(self, name: str) -> Callable[..., Any]:
        camel = re.sub("_(dc|.)", lambda match: match[1].upper(), name.replace("dc_o", "dcO"))
        return partial(getattr(self._device, camel), self._direction)


class HalfDuplex:
    """A sink, and the samples of its source. One thread uses both.

    While it sends, zeros stand for what it does not hear, so that the samples keep time.
    """

    def __init__(
        self,
        device: Any,
        streams: list[Any],
        rate: float,
        tuning: Tuning,
        quirks: Quirks,
        lead: float,
    ) -> None:
        self._device, (self._rx, self._tx), self._tuning = device, streams, tuning
        self.rate, self._buffer = rate, quirks.buffer_samples
        self._in_flight = quirks.buffers_in_flight * self._buffer
        # The library starts with its buffers full of zeros, and the next must be ready in time.
        self.lead = (self._in_flight + self._buffer) / rate + lead
        self._is_deaf = self._is_sending = False
        self._written = 0
        self._heard_until, self._busy_until = time.monotonic(), 0.0

    def chunks(self) -> Iterator[Samples]:
        silent_since = time.monotonic()
        while True:
            if self._is_sending:
                time.sleep(_POLL_SECONDS)
            heard = [] if self._is_sending else self._read()
            now = time.monotonic()
            if self._is_deaf:
                # A buffer is that old when it comes, and the zeros must not overtake it.
                yield self._zeros_until(now - max(len(heard), 1) * self._buffer / self.rate)
            if heard:
                self._is_deaf, self._heard_until, silent_since = self._is_sending, now, now
            elif now > max(silent_since, self._busy_until) + STALL_SECONDS:
                raise RadioError(SOURCE_STALLED)
            yield np.concatenate([np.zeros(0, np.complex64), *heard])[None]

    def write(self, burst: Samples) -> None:
        self._put(shifted_for(self._tuning, burst, self.rate)[0])

    def seconds_until_air(self) -> float:
        return max(self._busy_until - time.monotonic(), self._in_flight / self.rate)

    def seconds_until_ready(self) -> float:
        return self._busy_until - self.lead - time.monotonic()

    def would_follow_pause(self) -> bool:
        return not self._is_sending

    def push_out(self) -> bool:
        """A read drops what the library still holds, so that must be only zeros by then."""
        if self._is_sending:
            to_whole = _FIFO_SAMPLES + -(self._written + _FIFO_SAMPLES) % self._buffer
            self._put(np.zeros(to_whole + self._in_flight, np.complex64))
            self._is_sending = False
        return True

    def drain(self) -> None:
        self.push_out()
        time.sleep(max(self._busy_until - time.monotonic(), 0))

    def _zeros_until(self, moment: float) -> Samples:
        count = max(round((moment - self._heard_until) * self.rate), 0)
        self._heard_until += count / self.rate
        return np.zeros((1, count), np.complex64)

    def _read(self) -> list[Samples]:
        """All that waits. The driver switches back once the library has all our samples."""
        buffers: list[Samples] = []
        while len(buffers) < _MOST_BUFFERS_AT_ONCE:
            buffer, timeout = np.empty(self._buffer, np.complex64), 0 if buffers else _POLL_SECONDS
            count = self._device.readStream(
                self._rx, [buffer], len(buffer), 0, int(timeout * 1e6)
            ).ret
            if count == SoapySDR.SOAPY_SDR_OVERFLOW:
                report_overflow()
            elif count > 0:
                buffers.append(buffer[:count])
            elif count in (0, SoapySDR.SOAPY_SDR_TIMEOUT):
                break
            else:
                raise RadioError(f"the radio fails to receive ({SoapySDR.errToStr(count)})")
        return buffers

    def _put(self, samples: Samples) -> None:
        self._busy_until = time.monotonic() + self.seconds_until_air() + len(samples) / self.rate
        self._is_deaf = self._is_sending = True
        self._written += len(samples)
        rest = np.ascontiguousarray(samples, np.complex64)
        while len(rest):
            timeout = int(STALL_SECONDS * 1e6)
            if (
                count := self._device.writeStream(self._tx, [rest], len(rest), 0, 0, timeout).ret
            ) <= 0:
                raise RadioError(SINK_STALLED)
            rest = rest[count:]


@contextmanager
def transceiver(
    name: str, arguments: str, receiving: Tuning, sending: Tuning, lead: float
) -> Iterator[tuple[Source, HalfDuplex]]:
    if max(receiving.channels, sending.channels) > 1:
        raise ValueError(
            f"{name} has one channel, so it takes neither --channels nor --tx-antennas"
        )
    arguments = with_driver(name, arguments)
    with ExitStack() as opened:
        with driver_errors(name):
            device = SoapySDR.Device(arguments)
            opened.callback(device.close)
            streams = []
            for direction, tuning in (
                (SoapySDR.SOAPY_SDR_RX, receiving),
                (SoapySDR.SOAPY_SDR_TX, sending),
            ):
                rate = configure(_Side(device, direction), arguments, tuning, tuning is receiving)
                streams.append(device.setupStream(direction, SoapySDR.SOAPY_SDR_CF32))
                opened.callback(device.closeStream, streams[-1])
        radio = HalfDuplex(device, streams, rate, sending, quirks_of(arguments), lead)
        yield source_of(name, radio.chunks(), rate, receiving), radio
        radio.drain()
