"""A station as a block: samples and PDUs in, samples and PDUs out."""

import time
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._base import Samples, WarnOnce
from .._io import pdus
from .._io.key_file import read_key
from .._io.radios.schedule import DEFAULT_LEAD_SECONDS, Schedule, gap_between_bursts
from .._jobs.station import Station
from .._protocol.station import Router
from .._protocol.tunnel import Traffic
from .._text.limits import check_limits, check_text

# The sink takes a burst only as it leaves, and meanwhile this block must go on hearing.
_BUFFER_SECONDS, _BUFFER_SAMPLES = 0.5, (1 << 16, 1 << 23)


class station(gr.basic_block):
    """A ``Station`` between a radio's source and its sink. Further keywords are that class's.

    PDUs at the port "pdus" go to the station that their metadata names as "to", or to all if that
    is 0. Without one they go to ``peer``, or else to the only other station, or else to all. Those
    that arrive have a "source". ``key_file`` names a key as the command takes it.

    The output is a steady stream that runs ``lead`` ahead of the input. With a ``length_tag`` it is
    only the bursts, timed for a USRP by the input's rx_time.
    """

    def __init__(
        self,
        address: int,
        rate: float = 1e6,
        symbol_rate: float = 500e3,
        lead: float = DEFAULT_LEAD_SECONDS,
        key_file: str = "",
        peer: int | None = None,
        length_tag: str = "",
        **settings: Any,
    ) -> None:
        check_limits(peer=peer)
        check_text(key_file=key_file, length_tag=length_tag)
        if peer == address:
            raise ValueError(f"peer must be another station's address, not our own, {peer}")
        key = read_key(Path(key_file).expanduser()) if key_file else None
        self._station = Station(address, rate, symbol_rate, lead, key, **settings)
        self._transceiver = self._station._transceiver
        inputs, outputs = (settings.get(f"{side}_antennas", 1) for side in ("rx", "tx"))
        super().__init__("station", [np.complex64] * inputs, [np.complex64] * outputs)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        for port in range(outputs):
            size = np.clip((_BUFFER_SECONDS + lead) * rate, *_BUFFER_SAMPLES)
            self.set_min_output_buffer(port, int(size))
        self._rate, self._length_tag, self._traffic = rate, length_tag, Traffic()
        self._router = Router(self._transceiver.node, self._traffic, peer, may_wait=False)
        self._waiting: deque[tuple[Samples, dict[str, Any]]] = deque()
        if not length_tag:
            self._waiting.append((np.zeros((outputs, round(lead * rate)), np.complex64), {}))
        # The radio's time at the first sample, and that of the burst which is being timed.
        self._first_time: float | None = None
        self._burst_time = 0.0
        self._schedule = Schedule(lambda: self._burst_time, rate, 0, gap_between_bursts(rate))
        self._refused, self._warn_once = 0, WarnOnce()
        self.message_port_register_in(pmt.intern(pdus.PORT))
        self.message_port_register_out(pmt.intern(pdus.PORT))
        self.set_msg_handler(pmt.intern(pdus.PORT), self._take)

    def status(self) -> dict[str, Any]:
        """That of the ``Station``."""
        return self._station.status()

    def refused(self) -> int:
        """The messages that were dropped: at a full queue, as malformed, or for want of a peer."""
        counts = self._traffic
        dropped = counts.dropped_queue_full + counts.dropped_too_long + counts.dropped_unsent
        return self._refused + dropped

    def forecast(self, _noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._waiting else 1] * ninputs

    def general_work(self, input_items: list[Samples], output_items: list[Samples]) -> int:
        if (count := min(map(len, input_items))) and (self._length_tag or not self._waiting):
            self._hear(np.array([row[:count] for row in input_items]))
            self.consume_each(count)
        if not self._waiting:
            return 0
        samples, tags = self._waiting.popleft()
        count = min(len(output_items[0]), samples.shape[1])
        for port, output in enumerate(output_items):
            output[:count] = samples[port, :count]
            for key, value in tags.items():
                self.add_item_tag(port, self.nitems_written(port), pmt.intern(key), value)
        if count < samples.shape[1]:
            self._waiting.appendleft((samples[:, count:], {}))
        return count

    def _hear(self, rows: Samples) -> None:
        if self._length_tag:
            self._hear_and_time_bursts(rows)
        else:
            self._waiting.append((np.atleast_2d(self._station.step(rows)), {}))
        self._router.keep_up(self._transceiver.seconds)
        for source, payload in self._station.received():
            self.message_port_pub(pmt.intern(pdus.PORT), pdus.made(payload, {"source": source}))

    def _hear_and_time_bursts(self, rows: Samples) -> None:
        for tag in self.get_tags_in_window(0, 0, rows.shape[1], pmt.intern("rx_time")):
            self._first_time = sum(pmt.to_python(tag.value)) - tag.offset / self._rate
        began = time.monotonic()
        self._transceiver.listen(rows)
        # A burst that is late is not sent at all, so the time that decoding took is added.
        for start, burst in self._transceiver.bursts_for_radio(time.monotonic() - began):
            tags = {self._length_tag: pmt.from_long(burst.shape[1])}
            if self._first_time is not None:
                self._burst_time = self._first_time + start / self._rate
                tags["tx_time"] = self._schedule.book(burst.shape[1])
            self._waiting.append((burst, tags))

    def _take(self, message: Any) -> None:
        if not (pmt.is_pdu(message) and pmt.is_u8vector(pmt.cdr(message))):
            return self._refuse("a message is not a PDU of bytes")
        to = pmt.dict_ref(pmt.car(message), pmt.intern("to"), pmt.PMT_NIL)
        if pmt.is_null(to):
            return self._router.forward(pdus.payload(message))
        try:
            self._refused += not self._station.send(
                pdus.payload(message), pmt.to_python(to) or None
            )
        except ValueError as error:
            self._refuse(str(error).partition(", not")[0])

    def _refuse(self, reason: str) -> None:
        self._refused += 1
        self._warn_once(f"the station block drops messages: {reason}")
