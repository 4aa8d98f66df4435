"""Blocks that give each burst its time on a USRP."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._base import Samples, log
from .._io.pdus import PORT
from .._io.radios.schedule import DEFAULT_LEAD_SECONDS, Schedule
from .._native import Link
from .._text.limits import check_given

# The blocks leave this between bursts, and flowgraphs may count on it.
_GAP_SECONDS = 1e-3
# A source that outruns the air for so long will not catch up.
_MOST_BOOKED_SECONDS = 60
# Bursts that are timed and wait for the sink: an eighth of a second at 1 MS/s, to ride out a stall.
_BUFFER_SAMPLES = 1 << 17


def _schedule_of(usrp: Any, lead: float) -> Schedule:
    return Schedule(
        lambda: usrp.get_time_now().get_real_secs(), usrp.get_samp_rate(), lead, _GAP_SECONDS
    )


class burst_timer(gr.basic_block):
    """Gives each PDU at the port "pdus" a tx_time, on its way to ``packet_tx``.

    `radio` returns the USRP sink, which may be made after this block. Its clock and rate are read.
    An idle radio sends `lead` seconds after a PDU has come. `lead_in` must be the transmitter's.
    While more than `most_booked` seconds of bursts wait for the air, further PDUs are dropped.
    """

    def __init__(
        self,
        link: Link,
        radio: Callable[[], Any],
        lead: float = DEFAULT_LEAD_SECONDS,
        lead_in: int = 0,
        most_booked: float = _MOST_BOOKED_SECONDS,
    ) -> None:
        check_given(lead=lead, lead_in=lead_in, most_booked=most_booked)
        super().__init__("burst_timer", in_sig=None, out_sig=None)
        self._link, self._radio, self._lead = link, radio, lead
        self._lead_in, self._most_booked, self._refused = lead_in, most_booked, 0
        self._schedule: Schedule | None = None
        self.message_port_register_in(pmt.intern(PORT))
        self.message_port_register_out(pmt.intern(PORT))
        self.set_msg_handler(pmt.intern(PORT), self._stamp)

    def set_link(self, link: Link) -> None:
        """It must be the transmitter's, since it decides how long a burst is."""
        self._link = link

    def refused(self) -> int:
        """The PDUs that were dropped because too much air time was booked. They are also logged."""
        return self._refused

    def _stamp(self, message: Any) -> None:
        self._schedule = self._schedule or _schedule_of(self._radio(), self._lead)
        # Anything else goes on as it is, for packet_tx to refuse.
        if pmt.is_pdu(message) and pmt.is_u8vector(pmt.cdr(message)):
            size = pmt.length(pmt.cdr(message))
            if self._schedule.booked_ahead() > self._lead + self._most_booked:
                return self._refuse()
            if size <= Link.max_payload:
                length = self._lead_in + self._link.transmit(bytes(size)).shape[-1]
                start = self._schedule.book(length)
                metadata = pmt.dict_add(pmt.car(message), pmt.intern("tx_time"), start)
                message = pmt.cons(metadata, pmt.cdr(message))
        self.message_port_pub(pmt.intern(PORT), message)

    def _refuse(self) -> None:
        self._refused += 1
        if self._refused.bit_count() == 1:  # ever more rarely, since they come in floods
            log.warning(
                "burst_timer has dropped %d PDUs that came while over %g s of bursts were waiting",
                self._refused,
                self._most_booked,
            )


class tagged_burst_timer(gr.sync_block):
    """Gives each burst of a stream a tx_time, on its way to a USRP sink.

    A burst starts with a tag named ``length_tag`` that holds its length,
    as ``symbol_tx`` writes it. ``radio`` and ``lead`` are as for
    ``burst_timer``.
    """

    def __init__(
        self,
        radio: Callable[[], Any],
        length_tag: str,
        channels: int = 1,
        lead: float = DEFAULT_LEAD_SECONDS,
    ) -> None:
        check_given(channels=channels, lead=lead)
        if not (isinstance(length_tag, str) and length_tag):
            raise ValueError(f"length_tag must be the name of a tag, not {length_tag!r}")
        ports = [np.complex64] * channels
        super().__init__("tagged_burst_timer", in_sig=ports, out_sig=ports)
        self.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        for port in range(channels):
            self.set_min_output_buffer(port, _BUFFER_SAMPLES)
        self._radio, self._length_key, self._lead = radio, pmt.intern(length_tag), lead
        self._schedule: Schedule | None = None

    def work(self, input_items: list[Samples], output_items: list[Samples]) -> int:
        self._schedule = self._schedule or _schedule_of(self._radio(), self._lead)
        count = len(output_items[0])
        tags = self.get_tags_in_window(0, 0, count, self._length_key)
        for tag in sorted(tags, key=lambda tag: tag.offset):
            start = self._schedule.book(pmt.to_long(tag.value))
            for port in range(len(output_items)):
                self.add_item_tag(port, tag.offset, pmt.intern("tx_time"), start)
        for output, row in zip(output_items, input_items, strict=True):
            output[:] = row[:count]
        return count
