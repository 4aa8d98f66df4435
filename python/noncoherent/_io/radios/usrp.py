"""USRPs through gr-uhd."""

import math
import os
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# We report these events in words, so UHD need not print its letters.
os.environ.setdefault("UHD_LOG_FASTPATH_DISABLE", "1")

import pmt
from gnuradio import gr, uhd

from ..._base import Samples, log
from ..bridge import Feed, RadioError, Tap, connected, deepen_buffers, running, wait_until
from ..streams import Source
from .events import report_overflow, report_transmit_faults
from .names import driver_errors
from .schedule import Schedule, gap_between_bursts
from .tuning import Tuning, check_one_usrp, wait_for_lock

# With start and end tags instead, the sink would open an empty burst at once and underflow.
_LENGTH_TAG = "burst_len"
# A burst gets its time when no more than this is booked. It follows the last without a gap if it
# comes within the spare half, and with the default lead all fit a B200's buffer at 1 MS/s.
_LEADS_BOOKED = 1.5
# In so long, the clocks of the host and the radio part by less than 0.1 ms.
_CLOCK_KEPT_SECONDS = 0.5


@contextmanager
def receiver(name: str, arguments: str, tuning: Tuning) -> Iterator[Source]:
    with driver_errors(name):
        usrp = uhd.usrp_source(arguments, _stream(tuning))
        rate = _tune(usrp, tuning)
        for channel in range(tuning.channels if tuning.dc_correction is not None else 0):
            usrp.set_auto_dc_offset(tuning.dc_correction, channel)
            if not tuning.dc_correction:  # switching it off alone would freeze its last estimate
                usrp.set_dc_offset(0, channel)
    deepen_buffers(usrp, tuning.channels)
    tap = Tap(tuning.channels)
    with running(connected(usrp, tap, tuning.channels), tap):
        yield Source(
            name, _chunks(tap, rate), tuning.channels, rate, tuning.frequency, full_scale=1
        )


def _chunks(tap: Tap, rate: float) -> Iterator[Samples]:
    """An overflow leaves no gap in the samples, but the next one is tagged with its time."""
    time_of_first = None
    while True:
        chunk, times = tap.take()
        for index, seconds in times:
            if (
                time_of_first is not None
                and (lost := round((seconds - time_of_first) * rate - index)) > 0
            ):
                report_overflow(lost)
            time_of_first = seconds - index / rate
        yield chunk


class _Events(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("events", in_sig=None, out_sig=None)
        self.counts: Counter[str] = Counter()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._count)

    def _count(self, message: Any) -> None:
        codes = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        self.counts.update(str(pmt.nth(n, codes)) for n in range(pmt.length(codes)))


class _DeviceClock:
    """Asking the radio takes a round trip on its cable, which is too slow for every burst."""

    def __init__(self, usrp: Any) -> None:
        self._usrp, self._asked_at, self._offset = usrp, -math.inf, 0.0

    def __call__(self) -> float:
        now = time.monotonic()
        if now > self._asked_at + _CLOCK_KEPT_SECONDS:
            # The answer's delay makes it read late, and so never makes a burst late.
            try:
                self._asked_at, self._offset = now, self._usrp.get_time_now().get_real_secs() - now
            except RuntimeError as error:
                raise RadioError(f"the radio does not answer ({error}); check its cable") from error
        return now + self._offset


class _Transmitter:
    def __init__(self, usrp: Any, feed: Feed, rate: float, lead: float) -> None:
        self.rate, self.lead = rate, lead
        self._usrp, self._feed = usrp, feed
        self._schedule = Schedule(_DeviceClock(usrp), rate, lead, gap_between_bursts(rate))
        self.bursts = 0

    def write(self, burst: Samples) -> None:
        if (wait := self.seconds_until_ready()) > 0:
            time.sleep(wait)
        length = burst.shape[1]
        self._feed.put(
            burst,
            self.rate,
            tx_time=self._schedule.book(length),
            **{_LENGTH_TAG: pmt.from_long(length)},
        )
        self.bursts += 1

    def seconds_until_ready(self) -> float:
        return self._schedule.booked_ahead() - _LEADS_BOOKED * self.lead

    def seconds_until_air(self) -> float:
        return max(self._schedule.booked_ahead(), self.lead)

    def would_follow_pause(self) -> bool:
        return True  # the radio switches its transmitter off after each burst

    def push_out(self) -> bool:
        return True  # each burst is ended by its tag

    def drain(self, events: Counter[str]) -> None:
        """Reports come late, and none after the flowgraph stops. Not every radio acknowledges."""
        self._feed.wait_until_taken(lambda: self._usrp.nitems_read(0))
        time.sleep(max(0, self._schedule.booked_ahead()))
        wait_until(lambda: events["burst_ack"] + events["time_error"] >= self.bursts, 3)


@contextmanager
def transmitter(
    name: str, arguments: str, tuning: Tuning, lead: float, is_stopped: Callable[[], bool]
) -> Iterator[_Transmitter]:
    with driver_errors(name):
        usrp = uhd.usrp_sink(arguments, _stream(tuning), _LENGTH_TAG)
        rate = _tune(usrp, tuning)
    feed, events = Feed(tuning.channels, is_stopped), _Events()
    deepen_buffers(feed, tuning.channels)
    graph = connected(feed, usrp, tuning.channels)
    graph.msg_connect(usrp, "async_msgs", events, "in")
    sink = _Transmitter(usrp, feed, rate, lead)
    with running(graph, feed):
        yield sink
        sink.drain(events.counts)
    counts = events.counts
    report_transmit_faults(
        counts["underflow"] + counts["underflow_in_packet"], counts["time_error"]
    )
    if lost := counts["seq_error"] + counts["seq_error_in_burst"]:
        log.warning(
            "data was lost on its way to the radio %d times; check the cable and the network's MTU",
            lost,
        )


def _stream(tuning: Tuning) -> Any:
    return uhd.stream_args(cpu_format="fc32", args="", channels=list(range(tuning.channels)))


def _tune(usrp: Any, tuning: Tuning) -> float:
    """Returns the rate that the radio has chosen."""
    check_one_usrp(usrp)
    tuning.set_rate(usrp.set_samp_rate, usrp.get_samp_rate, lambda: usrp.get_samp_rates().stop())
    request = (
        uhd.tune_request(tuning.frequency, tuning.lo_offset)
        if tuning.lo_offset
        else uhd.tune_request(tuning.frequency)
    )
    for channel in range(tuning.channels):
        usrp.set_center_freq(request, channel)
        gains = usrp.get_gain_range(channel)
        usrp.set_gain(tuning.gain_within(gains.start(), gains.stop()), channel)
        tuning.check_antenna(usrp.get_antennas(channel))
        if tuning.antenna is not None:
            usrp.set_antenna(tuning.antenna, channel)
    tuning.check_result(usrp.get_center_freq(0), usrp.get_samp_rate(), usrp.get_gain(0))

    def locked() -> bool:
        watched = [c for c in range(tuning.channels) if "lo_locked" in usrp.get_sensor_names(c)]
        return all(usrp.get_sensor("lo_locked", channel).to_bool() for channel in watched)

    wait_for_lock(locked)
    return usrp.get_samp_rate()
