"""One USRP that sends and listens at once, through pyuhd."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base import Samples
from ..._io.bridge import SINK_STALLED
from ..._io.radios.events import report_overflow, report_transmit_faults
from ..._io.radios.names import driver_errors, split_name
from ..._io.radios.tuning import (
    RATE_TOLERANCE,
    TUNING_TOLERANCE_HZ,
    Tuning,
    check_one_usrp,
    wait_for_lock,
)

# Quiet before and after the signal, which also covers the delay through the radio.
MARGIN_SECONDS = 0.01
# A capture begins so long after it is asked for, which is ample for a busy host.
_START_SECONDS = 0.2
_TIMEOUT_SECONDS = 3.0
_ATTEMPTS = 5


class Bench:
    def __init__(self, name: str, receiving: Tuning, tx_antenna: str | None) -> None:
        self._faulted = False
        os.environ.setdefault("UHD_LOG_FASTPATH_DISABLE", "1")
        with driver_errors(name):
            import uhd

            self._types = uhd.types
            self._usrp = usrp = uhd.usrp.MultiUSRP(split_name(name)[1])
            check_one_usrp(usrp)
            self._tune("tx", replace(receiving, antenna=tx_antenna))
            self._tune("rx", receiving)
            gains = usrp.get_rx_gain_range()
            usrp.set_rx_gain(receiving.gain_within(gains.start(), gains.stop()))
            if receiving.dc_correction is not None:
                usrp.set_rx_dc_offset(receiving.dc_correction, 0)
            if receiving.dc_correction is False:  # or its last estimate would stay
                usrp.set_rx_dc_offset(0j, 0)
            self.rate: float = usrp.get_rx_rate()
            receiving.check_result(usrp.get_rx_freq(), self.rate, usrp.get_rx_gain())
            if (
                abs(usrp.get_tx_rate() / self.rate - 1) > RATE_TOLERANCE
                or abs(usrp.get_tx_freq() - usrp.get_rx_freq()) > TUNING_TOLERANCE_HZ
            ):
                raise ValueError(
                    "this radio cannot send at the rate and frequency at which it receives; "
                    "change them"
                )
            gains = usrp.get_tx_gain_range()
            self.tx_gains: tuple[float, float] = gains.start(), gains.stop()
            usrp.set_tx_gain(gains.start())
            stream = uhd.usrp.StreamArgs("fc32", "sc16")
            stream.channels = [0]
            self._receiver, self._transmitter = (
                usrp.get_rx_stream(stream),
                usrp.get_tx_stream(stream),
            )

    def _tune(self, side: str, tuning: Tuning) -> None:
        def call(name: str, *arguments: Any) -> Any:
            return getattr(self._usrp, name.format(side))(*arguments)

        tuning.set_rate(
            lambda rate: call("set_{}_rate", rate),
            lambda: call("get_{}_rate"),
            lambda: call("get_{}_rates").stop(),
        )
        offset = [tuning.lo_offset] if tuning.lo_offset else []
        call("set_{}_freq", self._types.TuneRequest(tuning.frequency, *offset))
        tuning.check_antenna(call("get_{}_antennas"))
        if tuning.antenna is not None:
            call("set_{}_antenna", tuning.antenna)
        if "lo_locked" in call("get_{}_sensor_names", 0):
            wait_for_lock(lambda: call("get_{}_sensor", "lo_locked", 0).to_bool())

    def set_tx_gain(self, gain: float) -> float:
        self._usrp.set_tx_gain(gain)
        return self._usrp.get_tx_gain()

    def listen(self, seconds: float) -> Samples:
        def attempt() -> Samples:
            self._start_listening()
            return self._collect(round(seconds * self.rate))

        return self._without_faults(attempt)

    def exchange(self, signal: Samples) -> Samples:
        """Sends the signal as one timed burst, and returns what is heard around it."""
        return self._without_faults(lambda: self._exchange(signal))

    def _without_faults(self, attempt: Callable[[], Samples]) -> Samples:
        """Samples that the computer lost must not count as errors of the link."""
        for _ in range(_ATTEMPTS):
            self._faulted = False
            heard = attempt()
            if not self._faulted:
                return heard
        raise ConnectionError(f"the computer fell behind {_ATTEMPTS} times running; lower --rate")

    def _exchange(self, signal: Samples) -> Samples:
        count = signal.shape[1] + 2 * round(MARGIN_SECONDS * self.rate)
        start = self._start_listening()
        with ThreadPoolExecutor(1) as sender:
            sent = sender.submit(self._send, signal, start + MARGIN_SECONDS)
            heard = self._collect(count)
            sent.result()
        self._report_events()
        return heard

    def _start_listening(self) -> float:
        start: float = self._usrp.get_time_now().get_real_secs() + _START_SECONDS
        command = self._types.StreamCMD(self._types.StreamMode.start_cont)
        command.stream_now = False
        command.time_spec = self._types.TimeSpec(start)
        self._receiver.issue_stream_cmd(command)
        return start

    def _collect(self, count: int) -> Samples:
        codes = self._types.RXMetadataErrorCode
        metadata = self._types.RXMetadata()
        # pyuhd copies a buffer that is not contiguous, and then fills only the copy.
        heard = np.zeros((1, count), np.complex64)
        piece = np.zeros((1, 16 * self._receiver.get_max_num_samps()), np.complex64)
        filled = 0
        try:
            while filled < count:
                got = min(self._receiver.recv(piece, metadata, _TIMEOUT_SECONDS), count - filled)
                heard[:, filled : filled + got] = piece[:, :got]
                filled += got
                if metadata.error_code == codes.overflow:
                    report_overflow()
                    self._faulted = True
                elif metadata.error_code != codes.none:
                    raise ConnectionError(f"the radio stopped receiving: {metadata.strerror()}")
        finally:
            self._receiver.issue_stream_cmd(self._types.StreamCMD(self._types.StreamMode.stop_cont))
            while self._receiver.recv(piece, metadata, 0.1):
                pass  # what is still on its way would otherwise start the next capture
        return heard

    def _send(self, signal: Samples, start: float) -> None:
        metadata = self._types.TXMetadata()
        metadata.start_of_burst = metadata.end_of_burst = metadata.has_time_spec = True
        metadata.time_spec = self._types.TimeSpec(start)
        if self._transmitter.send(signal, metadata, _TIMEOUT_SECONDS) < signal.shape[1]:
            raise ConnectionError(SINK_STALLED)

    def _report_events(self) -> None:
        codes = self._types.TXMetadataEventCode
        event, seen = self._types.TXAsyncMetadata(), []
        while self._transmitter.recv_async_msg(event, 0.02):
            seen.append(event.event_code)
        self._faulted |= any(code != codes.burst_ack for code in seen)
        report_transmit_faults(
            seen.count(codes.underflow) + seen.count(codes.underflow_in_packet),
            seen.count(codes.time_error),
        )
