"""Packets over GNU Radio's own differential 4-PSK blocks, given every advantage.

The packets follow one another with no header, after a run-in for the loops that is not charged to
Eb/N0. A packet counts if its bits appear anywhere in the output.
"""

import numpy as np
from gnuradio import analog, blocks, digital, filter, gr

from channel import Channel

BLOCKER_LENGTHS = (32, 128, 1024)

_SPS = 2
_ROLL_OFF = 0.35
_RUN_IN_BYTES = 1024
_PACKETS_A_RUN = 25
_SIZE = 256


def stock_loss(channel: Channel, ebn0_db: float, blocker_len: int, packets: int) -> float:
    rng = np.random.default_rng(1)
    constellation = digital.constellation_dqpsk().base()
    runs = packets // _PACKETS_A_RUN
    lost = 0
    for _ in range(runs):
        payloads = rng.integers(256, size=(_PACKETS_A_RUN, _SIZE), dtype=np.uint8)
        spare = rng.integers(256, size=(2, _RUN_IN_BYTES), dtype=np.uint8)
        data = np.concatenate([spare[0], payloads.ravel(), spare[1]])
        modulator = digital.generic_mod(constellation, True, _SPS, True, _ROLL_OFF)
        sent = np.array(through(blocks.vector_source_b(data), modulator, blocks.vector_sink_c()))
        heard = channel.carry(sent / np.std(sent), _SPS, 8 * len(data), ebn0_db, rng)
        pulse = filter.firdes.root_raised_cosine(1, _SPS, 1, _ROLL_OFF, 11 * _SPS + 1)
        bits = bytes(
            through(
                blocks.vector_source_c(heard),
                filter.dc_blocker_cc(blocker_len, True),
                analog.agc_cc(1e-3, 1, 1),
                filter.fir_filter_ccf(1, pulse),
                digital.symbol_sync_cc(
                    digital.TED_GARDNER, _SPS, 0.005, 1, 1, 0.01, 1, constellation
                ),
                digital.costas_loop_cc(0.03, 4),
                digital.constellation_decoder_cb(constellation),
                digital.diff_decoder_bb(4),
                digital.map_bb(np.argsort(constellation.pre_diff_code())),
                blocks.unpack_k_bits_bb(2),
                blocks.vector_sink_b(),
            )
        )
        lost += sum(np.unpackbits(payload).tobytes() not in bits for payload in payloads)
    return lost / (runs * _PACKETS_A_RUN)


def through(*chain: gr.basic_block) -> list[int]:
    graph = gr.top_block()
    graph.connect(*chain)
    graph.run()
    return chain[-1].data()
