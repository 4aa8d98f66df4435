"""Start times for bursts on a radio with a clock. Two channels stay aligned only if timed."""

from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from .._native import Link
from .._text.limits import check_given
from .pdus import PORT

# Time for the host to deliver a burst. A desktop's scheduler and USB need a few milliseconds.
SHORT_LEAD_SECONDS = 0.02
# Where delay does not matter, a busy host is given ten times that.
SAFE_LEAD_SECONDS = 0.2
# For the radio to end one burst before the next.
_GAP_SECONDS = 1e-3


class Schedule:
    def __init__(self, usrp: Any, lead: float) -> None:
        self._clock: Callable[[], float] = lambda: usrp.get_time_now().get_real_secs()
        self._rate, self.lead = usrp.get_samp_rate(), lead
        self._free_from = 0.0

    def book(self, samples: int) -> Any:
        """The value of a tx_time tag for the next burst."""
        start = max(self._free_from, self._clock() + self.lead)
        self._free_from = start + samples / self._rate + _GAP_SECONDS
        return pmt.make_tuple(pmt.from_uint64(int(start)), pmt.from_double(start % 1))

    def booked_ahead(self) -> float:
        return self._free_from - self._clock()


class burst_timer(gr.basic_block):
    """Gives each PDU at the port "pdus" a tx_time, on its way to ``packet_tx``.

    `radio` returns the USRP sink, which may be made after this block. Its clock and rate are read.
    An idle radio sends `lead` seconds after a PDU has come. Raise that if it reports late bursts.
    """

    def __init__(
        self, link: Link, radio: Callable[[], Any], lead: float = SHORT_LEAD_SECONDS
    ) -> None:
        check_given(lead=lead)
        super().__init__("burst_timer", in_sig=None, out_sig=None)
        self._link, self._radio, self._lead = link, radio, lead
        self._schedule: Schedule | None = None
        self.message_port_register_in(pmt.intern(PORT))
        self.message_port_register_out(pmt.intern(PORT))
        self.set_msg_handler(pmt.intern(PORT), self._stamp)

    def set_link(self, link: Link) -> None:
        """It must be the transmitter's, since it decides how long a burst is."""
        self._link = link

    def _stamp(self, message: Any) -> None:
        if self._schedule is None:
            self._schedule = Schedule(self._radio(), self._lead)
        # Anything else goes on as it is, for packet_tx to refuse.
        if pmt.is_pdu(message) and pmt.is_u8vector(pmt.cdr(message)):
            size = pmt.length(pmt.cdr(message))
            if size <= Link.max_payload:
                start = self._schedule.book(self._link.transmit(bytes(size)).shape[-1])
                metadata = pmt.dict_add(pmt.car(message), pmt.intern("tx_time"), start)
                message = pmt.cons(metadata, pmt.cdr(message))
        self.message_port_pub(pmt.intern(PORT), message)
