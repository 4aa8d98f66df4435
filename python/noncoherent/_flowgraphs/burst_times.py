"""Start times for bursts on a radio with a clock. Two channels stay aligned only if timed."""

from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from .._native import Link
from .pdus import PORT

# Time for the host to deliver a burst, and for the radio to end one before the next.
LEAD_SECONDS = 0.2
_GAP_SECONDS = 1e-3


class Schedule:
    def __init__(self, clock: Callable[[], float], rate: float) -> None:
        self._clock, self._rate = clock, rate
        self._free_from = 0.0

    def book(self, samples: int) -> Any:
        """The value of a tx_time tag for the next burst."""
        now = self._clock()
        # A burst that can still follow the last in good time does, so that the air stays busy.
        start = self._free_from if self._free_from > now + LEAD_SECONDS / 2 else now + LEAD_SECONDS
        self._free_from = start + samples / self._rate + _GAP_SECONDS
        return pmt.make_tuple(pmt.from_uint64(int(start)), pmt.from_double(start % 1))

    def booked_ahead(self) -> float:
        return self._free_from - self._clock()


class burst_timer(gr.basic_block):
    """Gives each PDU at the port "pdus" a tx_time, on its way to ``packet_tx``.

    `radio` returns the USRP sink, which may be made after this block. Its clock and rate are read.
    """

    def __init__(self, link: Link, radio: Callable[[], Any]) -> None:
        super().__init__("burst_timer", in_sig=None, out_sig=None)
        self._link, self._radio = link, radio
        self._schedule: Schedule | None = None
        self.message_port_register_in(pmt.intern(PORT))
        self.message_port_register_out(pmt.intern(PORT))
        self.set_msg_handler(pmt.intern(PORT), self._stamp)

    def _stamp(self, message: Any) -> None:
        if self._schedule is None:
            self._schedule = schedule_for(self._radio())
        # Anything else goes on as it is, for packet_tx to refuse.
        if pmt.is_pdu(message) and pmt.is_u8vector(pmt.cdr(message)):
            size = pmt.length(pmt.cdr(message))
            if size <= Link.max_payload:
                start = self._schedule.book(self._link.transmit(bytes(size)).shape[-1])
                metadata = pmt.dict_add(pmt.car(message), pmt.intern("tx_time"), start)
                message = pmt.cons(metadata, pmt.cdr(message))
        self.message_port_pub(pmt.intern(PORT), message)


def schedule_for(usrp: Any) -> Schedule:
    return Schedule(lambda: usrp.get_time_now().get_real_secs(), usrp.get_samp_rate())
