"""Soft symbols to AX.25 frames, and their repair."""

import itertools

import numpy as np
import pmt
import pytest
from gnuradio import blocks, digital, gr
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._native import Ax25Deframer
from scipy.special import erfc

from foreign_signals import ax25_levels, hdlc_bits
from support import stored_pdus


def deframe(symbols, g3ruh=False, repair=False, cut=10**6):
    source = blocks.vector_source_f(symbols.astype(np.float32))
    graph, deframer, store = gr.top_block(), nc.ax25_deframer(g3ruh, repair), blocks.message_debug()
    graph.connect(source, deframer)
    graph.msg_connect(deframer, "pdus", store, "store")
    graph.run(cut)
    return [(payload, metadata["repaired"]) for metadata, payload in stored_pdus(store)]


def test_the_tests_frames_are_those_of_gnu_radio(rng):
    sent = [rng.bytes(40), b"\xff" * 20]
    graph, stock, store = gr.top_block(), digital.hdlc_deframer_bp(15, 99), blocks.message_debug()
    graph.connect(blocks.vector_source_b(np.pad(hdlc_bits(sent), (0, 4096))), stock)
    graph.msg_connect(stock, "out", store, "store")
    graph.run()
    found = [pmt.to_python(pmt.cdr(store.get_message(n))) for n in range(store.num_messages())]
    assert list(map(bytes, found)) == sent


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("g3ruh", [False, True])
def test_every_frame_comes_as_its_flag_ends(rng, g3ruh, sign):
    sent = [rng.bytes(13), b"\xff" * 300, b"\x7e" * 20, bytes(50), rng.bytes(2046)]
    levels = ax25_levels([bytes(2), *sent], g3ruh, flags=1)
    assert deframe(sign * levels, g3ruh, cut=37) == [(payload, False) for payload in sent]


def test_frames_too_short_or_too_long_are_dropped(rng):
    sent = [rng.bytes(12), rng.bytes(2047), rng.bytes(20)]
    assert deframe(ax25_levels(sent), repair=True) == [(sent[2], False)]


@pytest.mark.parametrize("g3ruh", [False, True])
def test_repair_finds_any_errors_among_the_weakest_symbols(rng, g3ruh):
    # With few ones, no error forges a flag. That would cut the frame in two, which is past repair.
    payload = bytes(byte & 0x11 for byte in rng.bytes(60))
    levels = ax25_levels([payload], g3ruh)
    for wrong in itertools.product([False, True], repeat=4):
        damaged = levels.copy()
        damaged[rng.choice(np.arange(40, 500), 4, replace=False)] *= np.where(wrong, -0.05, 0.05)
        assert deframe(1e-3 * damaged, g3ruh, repair=True) == [(payload, any(wrong))]
        assert len(deframe(damaged, g3ruh)) == (not any(wrong))


def test_frames_are_lost_as_theory_says_and_repair_gains_a_decibel(rng):
    sent = [rng.bytes(100) for _ in range(2000)]
    levels = ax25_levels(sent)

    def arrived(esn0_db, repair):
        noisy = levels + rng.normal(0, (2 * 10 ** (esn0_db / 10)) ** -0.5, len(levels))
        frames = Ax25Deframer(False, repair).push(noisy.astype(np.float32))
        return len({payload for payload, *_ in frames} & set(sent)) / len(sent)

    symbols = len(levels) / len(sent) - 15  # of its four flags, only one counts
    assert arrived(7, False) == pytest.approx((1 - erfc(10**0.35) / 2) ** symbols, abs=0.03)
    assert arrived(6, True) > arrived(7, False)


def test_noise_and_non_numbers_give_no_frame(rng):
    symbols = rng.normal(size=300_000)
    symbols[::997], symbols[::1009] = np.nan, np.inf
    assert deframe(symbols, True, repair=True) == []
