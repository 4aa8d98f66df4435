"""The LDPC definitions inside each kind of gr-fec's own blocks."""

import math
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, digital, fec, gr
from gnuradio import noncoherent as nc

RATES = [(256, 1280), (256, 512), (2048, 2731), (1000, 1200), (72, 80)]
PACKET_BITS = [8, 256, 2048, 40, 11_992, 8, 1000]


def run(source, *chain, sink):
    graph = gr.top_block()
    graph.connect(source, *chain, sink)
    graph.run()
    return np.array(sink.data())


def to_llrs():
    return digital.chunks_to_symbols_bf([-4, 4])


def length_tags(lengths):
    starts = np.cumsum([0, *lengths[:-1]])
    return [
        gr.python_to_tag((int(start), pmt.intern("length"), pmt.from_long(length), pmt.PMT_F))
        for start, length in zip(starts, lengths, strict=True)
    ]


def exchange(block, vectors):
    """The vectors of the PDUs with which the block answers these."""
    store = blocks.message_debug()
    graph = gr.top_block()
    graph.msg_connect(block, "out", store, "store")
    graph.start()
    for vector in vectors:
        block.to_basic_block()._post(pmt.intern("in"), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(vector)))
    deadline = time.monotonic() + 30
    while store.num_messages() < len(vectors) and time.monotonic() < deadline:
        time.sleep(0.01)
    graph.stop()
    graph.wait()
    return [pmt.to_python(pmt.cdr(store.get_message(k))) for k in range(store.num_messages())]


@pytest.fixture(scope="module")
def rounds_lengths():
    """Later releases of the stock block round a PDU's length times the rate. Earlier ones cut."""
    decoder = fec.async_decoder(fec.repetition_decoder.make(8, 3), False)
    return len(exchange(decoder, [np.ones(5, np.float32)])[0]) == 2


@pytest.mark.parametrize("lengths", [*RATES, (20_000, 100_000)])
def test_a_stream_is_coded_as_the_arrays_are(rng, lengths):
    code = nc.Ldpc(*lengths)
    frames = rng.integers(2, size=(12, code.info_bits))
    encoder = fec.extended_encoder(nc.ldpc_encoder(*lengths), None, "11")
    coded = run(blocks.vector_source_b(frames.ravel()), encoder, sink=blocks.vector_sink_b())
    assert np.array_equal(coded, np.concatenate([code.encode(frame) for frame in frames]))

    llrs = (2.0 * coded - 1 + rng.normal(size=len(coded))).reshape(len(frames), -1)
    decoder = fec.extended_decoder(nc.ldpc_decoder(*lengths), None)
    decoded = run(blocks.vector_source_f(llrs.ravel()), decoder, sink=blocks.vector_sink_b())
    assert np.array_equal(decoded, np.concatenate([code.decode(word) for word in llrs]))


def test_nan_in_a_stream_counts_as_an_erasure(rng):
    bits = rng.integers(2, size=256)
    llrs = 8.0 * nc.Ldpc(256, 512).encode(bits) - 4
    llrs[::5] = np.nan
    decoder = fec.decoder(nc.ldpc_decoder(256, 512), gr.sizeof_float, gr.sizeof_char)
    decoded = run(blocks.vector_source_f(llrs), decoder, sink=blocks.vector_sink_b())
    assert np.array_equal(decoded, bits)


@pytest.mark.parametrize("lengths", RATES)
def test_tagged_packets_keep_their_lengths_rounded_up_to_bytes(rng, lengths):
    sizes = [8, 256, 13, 1000, 1, *range(8, 200, 8)]
    packets = [rng.integers(2, size=size) for size in sizes]
    decoded = run(
        blocks.vector_source_b(np.concatenate(packets), tags=length_tags(sizes)),
        fec.tagged_encoder(nc.ldpc_encoder(*lengths), 1, 1, "length"),
        to_llrs(),
        fec.tagged_decoder(nc.ldpc_decoder(*lengths), 4, 1, "length"),
        sink=blocks.vector_sink_b(),
    )
    padded = [np.pad(packet, (0, -len(packet) % 8)) for packet in packets]
    assert np.array_equal(decoded, np.concatenate(padded))


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("lengths", RATES)
def test_pdus_are_coded_whole_at_the_same_rate(rng, lengths, packed, rounds_lengths):
    sizes = [*PACKET_BITS, *range(8, 800, 8)]
    packets = [rng.integers(2, size=size, dtype=np.uint8) for size in sizes]
    coded = exchange(fec.async_encoder(nc.ldpc_encoder(*lengths), False), packets)
    assert list(map(len, coded)) == [math.ceil(size * lengths[1] / lengths[0]) for size in sizes]

    decoder = fec.async_decoder(nc.ldpc_decoder(*lengths), packed, False)
    decoded = exchange(decoder, [word.astype(np.float32) * 8 - 4 for word in coded])
    expected = map(np.packbits, packets) if packed else packets
    if rounds_lengths and not packed and 2 * lengths[0] > lengths[1]:
        excess = [len(word) - size for word, size in zip(decoded, sizes, strict=True)]
        assert set(excess) <= {0, 1, 2}
        expected = [np.pad(bits, (0, zeros)) for bits, zeros in zip(packets, excess, strict=True)]
    assert [list(word) for word in decoded] == [list(word) for word in expected]


@pytest.mark.parametrize("bits_for_one", range(2, 17))
def test_packed_pdus_may_fill_the_mtu(rng, bits_for_one):
    lengths, packet = (256, 256 * bits_for_one), rng.integers(256, size=1500, dtype=np.uint8)
    [coded] = exchange(fec.async_encoder(nc.ldpc_encoder(*lengths), True, False, False), [packet])
    llrs = np.unpackbits(coded).astype(np.float32) * 8 - 4
    [decoded] = exchange(fec.async_decoder(nc.ldpc_decoder(*lengths), True, False), [llrs])
    assert np.array_equal(decoded, packet)


@pytest.mark.parametrize("code_bits", range(285, 520, 3))
def test_the_rates_that_blocks_size_their_buffers_by_hold_for_every_packet(code_bits):
    encoder, decoder = nc.ldpc_encoder(256, code_bits), nc.ldpc_decoder(256, code_bits)
    for bits in range(8, 2400, 8):
        encoder.set_frame_size(bits)
        assert encoder.get_output_size() <= int(bits * encoder.rate())
        assert int(encoder.get_output_size() * decoder.rate()) == bits


@pytest.mark.parametrize("length", [1, 12, 14, 15, 510, 511])
def test_a_pdu_of_a_wrong_length_gives_no_more_bits_than_it_can_hold(length, rounds_lengths):
    decoder = nc.ldpc_decoder(256, 512)
    [decoded] = exchange(fec.async_decoder(decoder, False), [np.ones(length, np.float32)])
    assert decoder.get_output_size() <= len(decoded)
    assert decoder.get_input_size() <= length + (rounds_lengths and length % 2)


def test_a_stream_block_moves_tags_at_the_true_rate():
    assert fec.encoder(nc.ldpc_encoder(2048, 2731), 1, 1).relative_rate() == 2731 / 2048


@pytest.mark.parametrize(("scale", "whole"), [(1, False), (4, True)])
def test_amplitudes_decode_once_they_are_scaled(rng, scale, whole):
    bits = rng.integers(2, size=2048)
    amplitudes = 2.0 * nc.Ldpc(2048, 4096).encode(bits) - 1 + 0.75 * rng.normal(size=4096)
    decoder = fec.extended_decoder(nc.ldpc_decoder(2048, 4096, scale), None)
    decoded = run(blocks.vector_source_f(amplitudes), decoder, sink=blocks.vector_sink_b())
    assert np.array_equal(decoded, bits) == whole


@pytest.mark.parametrize("scale", [0, -1, np.nan, np.inf])
def test_a_bad_scale_is_refused(scale):
    with pytest.raises(ValueError, match="scale must be from"):
        nc.ldpc_decoder(256, 512, scale)


@pytest.mark.parametrize("definition", [nc.ldpc_encoder, nc.ldpc_decoder])
def test_bad_definitions_are_refused(definition):
    with pytest.raises(ValueError, match="info_bits must be a multiple of 8, not 100"):
        definition(100, 200)
    with pytest.raises(ValueError, match="code_bits must be from 89 to 1280, not 80"):
        definition(80, 80)
