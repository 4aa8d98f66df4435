"""A DPSK signal to AX.25 frames or to raw bytes, with stock blocks behind our receiver."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr, pdu

from .._base import Samples
from .._native import Dpsk, dpsk_receiver
from . import pdus
from .bridge import Feed, running

# Two addresses, a control byte and the check; and more than any known satellite sends.
_FRAME_BYTES = (15, 2048)
_LINE_BYTES = 32
_STALLED = "the decoder has stopped taking samples"


def frames(
    chunks: Iterable[Samples], modem: Dpsk, rate: float, baud: float, carrier: float, framing: str
) -> Iterator[bytes]:
    """Frames without their check bytes or, with no framing, all the bits in runs of 32 bytes."""
    # Both deframers hold bits back until more come.
    padding = 8 * _LINE_BYTES - 1 if framing == "none" else 2 * _FRAME_BYTES[1]
    receiver = dpsk_receiver(modem, rate, baud, carrier, padding=padding)
    feed, inbox, graph, chain = Feed(1, _STALLED), pdus.Inbox(), gr.top_block(), _deframer(framing)
    graph.connect(feed, receiver, *chain)
    graph.msg_connect(chain[-1], "pdus" if framing == "none" else "out", inbox, pdus.PORT)
    with running(graph, feed, _STALLED):
        try:
            for chunk in filter(np.size, chunks):
                feed.put(chunk, rate)
                yield from inbox.take_payloads()
        except KeyboardInterrupt:
            pass
        feed.close()
        graph.wait()
    yield from inbox.take_payloads()


def _deframer(framing: str) -> list[Any]:
    if framing == "none":
        lines = blocks.stream_to_tagged_stream(1, 1, _LINE_BYTES, "line")
        return [blocks.pack_k_bits_bb(8), lines, pdu.tagged_stream_to_pdu(gr.types.byte_t, "line")]
    # In NRZI no change of phase is a 1.
    nrzi = digital.map_bb([1, 0])
    descrambler = [digital.descrambler_bb(0x21, 0, 16)] if framing == "ax25-g3ruh" else []
    return [nrzi, *descrambler, digital.hdlc_deframer_bp(*_FRAME_BYTES)]
