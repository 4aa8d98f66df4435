"""Packets into and out of a running flowgraph, with all of the caller's work on its own thread."""

import queue
from collections.abc import Iterator
from typing import Any

import pmt
from gnuradio import gr

from .._native import Packet, packet_from_pdu

PORT = "pdus"


class Inbox(gr.basic_block):
    """Holds the PDUs that arrive at its port until they are taken."""

    def __init__(self) -> None:
        super().__init__("inbox", in_sig=None, out_sig=None)
        self._waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.message_port_register_in(pmt.intern(PORT))
        self.set_msg_handler(pmt.intern(PORT), self._keep)

    def _keep(self, pdu: Any) -> None:
        self._waiting.put(pdu)

    def take(self, timeout: float = 0) -> Iterator[Packet]:
        """Those of ``packet_rx`` that are waiting. If none is, waits `timeout` seconds for one."""
        return map(packet_from_pdu, self._drain(timeout))

    def take_metadata(self) -> Iterator[dict[str, Any]]:
        return map(metadata, self._drain(0))

    def _drain(self, timeout: float) -> Iterator[Any]:
        while True:
            try:
                yield self._waiting.get(timeout=timeout)
            except queue.Empty:
                return
            timeout = 0


def metadata(pdu: Any) -> dict[str, Any]:
    return pmt.to_python(pmt.car(pdu))


def payload(pdu: Any) -> bytes:
    return bytes(pmt.u8vector_elements(pmt.cdr(pdu)))


def made(data: bytes, fields: dict[str, Any]) -> Any:
    return pmt.cons(pmt.to_pmt(fields), pmt.init_u8vector(len(data), list(data)))


def post(block: Any, data: bytes) -> None:
    block.to_basic_block()._post(pmt.intern(PORT), made(data, {}))


def finish(block: Any) -> None:
    """Tells a block that no more messages will come, so that its flowgraph can end."""
    block.to_basic_block()._post(
        pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1))
    )
