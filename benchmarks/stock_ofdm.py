"""Packets over GNU Radio's own OFDM Transmitter and Receiver, which have no code."""

from collections.abc import Callable

import numpy as np
from gnuradio import blocks, digital

from channel import Channel, Samples
from stock_link import through

_SIZE = 256
_LAYOUT = {"fft_len": 64, "cp_len": 16, "packet_length_tag_key": "length", "scramble_bits": True}
# Of its two sync words and its header.
TRAINING_SAMPLES = 240


def stock_ofdm_loss(
    channel: Channel, ebn0_db: float, packets: int, block_dc: Callable[[Samples], Samples]
) -> float:
    """4-PSK. All the bursts go through one receiver, each over its own draw of the channel."""
    rng = np.random.default_rng(1)
    payloads = rng.integers(256, size=(packets, _SIZE), dtype=np.uint8)
    sent = through(
        blocks.vector_source_b(payloads.ravel()),
        blocks.stream_to_tagged_stream(1, 1, _SIZE, "length"),
        digital.ofdm_tx(bps_payload=2, **_LAYOUT),
        blocks.vector_sink_c(),
    )
    bursts = (np.array(sent) / np.std(sent)).reshape(packets, -1)
    heard = [block_dc(channel.carry(burst, 1, 8 * _SIZE, ebn0_db, rng)) for burst in bursts]
    # The receiver holds back its last packets until more samples come.
    samples = np.concatenate([*heard, *heard[:5]])
    receiver = digital.ofdm_rx(bps_payload=2, **_LAYOUT)
    arrived = bytes(through(blocks.vector_source_c(samples), receiver, blocks.vector_sink_b()))
    return float(np.mean([payload.tobytes() not in arrived for payload in payloads]))
