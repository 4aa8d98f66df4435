"""gr-satellites' BPSK demodulator and AX.25 deframer, as blocks alone, so nothing is uploaded."""

import os
from importlib.util import find_spec
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import NDArray

IS_INSTALLED = (
    find_spec("satellites") is not None and find_spec("satellites.components") is not None
)
os.environ["GR_SATELLITES_SUBMIT_TLM"] = "0"


def frames_behind(demodulator: Any, port: int, audio: NDArray[np.float32]) -> list[bytes]:
    """What its deframer, for G3RUH's scrambler, finds in a demodulator's soft symbols."""
    from satellites.components.deframers import ax25_deframer

    graph, deframer, store = gr.top_block(), ax25_deframer(True), blocks.message_debug()
    graph.connect(blocks.vector_source_f(audio), demodulator)
    for unused in range(port):
        size = demodulator.output_signature().sizeof_stream_item(unused)
        graph.connect((demodulator, unused), blocks.null_sink(size))
    graph.connect((demodulator, port), deframer)
    graph.msg_connect(deframer, "out", store, "store")
    graph.run()
    messages = map(store.get_message, range(store.num_messages()))
    return [bytes(pmt.u8vector_elements(pmt.cdr(message))) for message in messages]


def frames_in(audio: NDArray[np.float32], rate: float, baud: float, carrier: float) -> list[bytes]:
    from satellites.components.demodulators import bpsk_demodulator

    return frames_behind(bpsk_demodulator(baud, rate, iq=False, f_offset=carrier), 0, audio)
