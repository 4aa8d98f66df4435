"""USRPs through gr-uhd."""

import os
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# We report these events in words, so UHD need not print its letters.
os.environ.setdefault("UHD_LOG_FASTPATH_DISABLE", "1")

import pmt
from gnuradio import gr, uhd

from ..._base import Samples, log
from ..._flowgraphs.bridge import Feed, Tap, connected, running, wait_until
from ..._flowgraphs.burst_times import Schedule
from ..streams import Source
from .events import report_overflow, report_transmit_faults
from .names import driver_errors
from .tuning import Tuning, check_one_usrp, wait_for_lock

# With start and end tags instead, the sink would open an empty burst at once and underflow.
_LENGTH_TAG = "burst_len"


@contextmanager
def receiver(name: str, arguments: str, tuning: Tuning) -> Iterator[Source]:
    with driver_errors(name):
        usrp = uhd.usrp_source(arguments, _stream(tuning))
        rate = _tune(usrp, tuning)
        for channel in range(tuning.channels if tuning.dc_correction is not None else 0):
            usrp.set_auto_dc_offset(tuning.dc_correction, channel)
            if not tuning.dc_correction:  # switching it off alone would freeze its last estimate
                usrp.set_dc_offset(0, channel)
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


class _Transmitter:
    def __init__(self, usrp: Any, feed: Feed, rate: float, lead: float) -> None:
        self.rate = rate
        self._feed, self._schedule = feed, Schedule(usrp, lead)
        self.bursts = 0

    def write(self, burst: Samples) -> None:
        time.sleep(max(0, self.seconds_until_ready()))
        length = burst.shape[1]
        self._feed.put(
            burst,
            self.rate,
            tx_time=self._schedule.book(length),
            **{_LENGTH_TAG: pmt.from_long(length)},
        )
        self.bursts += 1

    def seconds_until_ready(self) -> float:
        """A burst that comes within a lead after that still follows the last without a gap."""
        return self._schedule.booked_ahead() - 2 * self._schedule.lead

    def push_out(self) -> bool:
        return True  # each burst is ended by its tag

    def drain(self, events: Counter[str]) -> None:
        """Reports come late, and none after the flowgraph stops. Not every radio acknowledges."""
        time.sleep(max(0, self._schedule.booked_ahead()))
        wait_until(lambda: events["burst_ack"] + events["time_error"] >= self.bursts, 3)


@contextmanager
def transmitter(name: str, arguments: str, tuning: Tuning, lead: float) -> Iterator[_Transmitter]:
    with driver_errors(name):
        usrp = uhd.usrp_sink(arguments, _stream(tuning), _LENGTH_TAG)
        rate = _tune(usrp, tuning)
    feed, events = Feed(tuning.channels), _Events()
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
