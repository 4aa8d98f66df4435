import re

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io import pdus as pdu_ports

from support import places, python_output, running, stored_pdus, wait_until


def receive_stream(link, samples, cut=None):
    graph, receiver, debug = gr.top_block(), nc.packet_rx(link), blocks.message_debug()
    graph.connect(blocks.vector_source_c(samples), receiver)
    graph.msg_connect(receiver, "pdus", debug, "store")
    graph.run(*([cut] if cut else []))
    return stored_pdus(debug), receiver.counters()


def transmit_stream(transmitter, messages):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(transmitter, sink)
    for message in messages:
        transmitter.to_basic_block()._post(pmt.intern("pdus"), message)
    with running(graph):
        wait_until(lambda: transmitter.sent() + transmitter.refused() == len(messages))
        pdu_ports.finish(transmitter)
        graph.wait()
    return np.array(sink.data(), np.complex64), sink.tags()


def pdu(payload, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(payload), list(payload)))


@pytest.mark.parametrize("size", [0, 1, 256, 4096])
@pytest.mark.parametrize("ppm", [-100, 0, 100])
def test_one_pdu_comes_out_with_nothing_to_push_it(rng, size, ppm):
    link, payload = nc.Link(), rng.bytes(size)
    graph, debug = gr.top_block(), blocks.message_debug()
    transmitter, receiver = nc.packet_tx(link), nc.packet_rx(link)
    graph.connect(
        transmitter, nc.front_end(sps=2, clock_ppm=ppm, cfo=0.02, dc=10, noise_var=0.1), receiver
    )
    graph.msg_connect(receiver, "pdus", debug, "store")
    with running(graph):
        pdu_ports.post(transmitter, payload)
        wait_until(lambda: debug.num_messages() == 1)
    assert stored_pdus(debug)[0][1] == payload


@pytest.mark.parametrize("cut", [None, 1, 37])
def test_the_block_equals_the_array_call_to_the_end_of_the_stream(rng, cut):
    link = nc.Link()
    cut_short = link.transmit(bytes(3000))[:1000]
    samples = np.concatenate([link.transmit(b"one"), cut_short, link.transmit(b"last")[:-14]])
    samples = nc.FrontEnd(sps=2, cfo=0.02, dc=10, noise_var=0.1)(samples)
    pdus, counters = receive_stream(link, samples, cut)
    keys = ["start", "cfo", "dc", "amplitude", "snr_db"]
    assert pdus == [
        ({key: getattr(p, key) for key in keys}, p.payload) for p in link.receive(samples)
    ]
    assert [payload for _, payload in pdus] == [b"one", b"last"]
    assert (counters.bursts, counters.crc_failures, counters.packets) == (3, 1, 2)


@pytest.mark.parametrize("count", [0, 1, 2])
def test_a_tiny_stream_ends(count):
    assert receive_stream(nc.Link(), np.ones(count))[0] == []


def test_bursts_are_tagged():
    link = nc.Link()
    first, second = link.transmit(b"a"), link.transmit(bytes(2000))
    messages = [pdu(b"a", tx_time=5, tx_eob=True), pdu(bytes(2000))]
    samples, tags = transmit_stream(nc.packet_tx(link), messages)
    assert np.array_equal(samples, np.append(first, second))
    assert places(tags) == [
        (0, "tx_sob"),
        (0, "tx_time"),
        (len(first) - 1, "tx_eob"),
        (len(first), "tx_sob"),
        (len(samples) - 1, "tx_eob"),
    ]
    _, tags = transmit_stream(nc.packet_tx(link, "length"), [pdu(b"a", length=1)])
    assert [(item.offset, str(item.key), pmt.to_long(item.value)) for item in tags] == [
        (0, "length", len(first))
    ]


def test_bursts_can_be_scaled_to_a_peak():
    samples, _ = transmit_stream(nc.packet_tx(nc.Link(), peak=0.8), [pdu(bytes(2000))])
    assert abs(samples.view(np.float32)).max() == pytest.approx(0.8)


def test_bad_messages_are_refused_and_the_rest_go_on():
    link = nc.Link()
    transmitter = nc.packet_tx(link)
    floats = pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(3, 0))
    samples, _ = transmit_stream(
        transmitter, [pmt.intern("text"), floats, pdu(bytes(4097)), pdu(b"ok")]
    )
    assert (transmitter.sent(), transmitter.refused()) == (1, 3)
    assert np.array_equal(samples, link.transmit(b"ok"))


@pytest.mark.parametrize("metadata", [{1: 2}, [1, 2], "text", None])
def test_metadata_that_cannot_be_tags_is_left_out(metadata):
    message = pmt.cons(pmt.to_pmt(metadata), pmt.make_u8vector(1, 0))
    _, tags = transmit_stream(nc.packet_tx(nc.Link()), [message])
    assert [key for _, key in places(tags)] == ["tx_sob", "tx_eob"]


def test_a_long_queue_loses_nothing():
    transmitter, graph = nc.packet_tx(nc.Link()), gr.top_block()
    graph.connect(transmitter, blocks.null_sink(gr.sizeof_gr_complex))
    for _ in range(10_000):
        pdu_ports.post(transmitter, b"")
    with running(graph):
        wait_until(lambda: transmitter.sent() == 10_000)
    assert transmitter.refused() == 0


@pytest.mark.parametrize(
    ("size", "limit"), [(4096, 62_500), pytest.param(0, 10**6, marks=pytest.mark.slow)]
)
def test_the_queue_has_a_limit_and_counts_what_passes_it(size, limit):
    script = f"""
import pmt
from gnuradio import blocks, gr, noncoherent as nc
from support import running, wait_until
transmitter, graph, valve = nc.packet_tx(nc.Link()), gr.top_block(), blocks.add_cc()
graph.connect(transmitter, valve, blocks.null_sink(8))
graph.connect(nc.packet_tx(nc.Link()), (valve, 1))  # gives nothing, so the valve stays shut
post, port = transmitter.to_basic_block()._post, pmt.intern("pdus")
message = pmt.cons(pmt.PMT_NIL, pmt.make_u8vector({size}, 0))
for _ in range({limit} + 25):
    post(port, message)
with running(graph):
    wait_until(lambda: transmitter.refused() >= 25)
assert transmitter.refused() == 25
"""
    logged = python_output(script)
    assert re.findall(r"(\d+) dropped so far: PDUs", logged) == ["1", "10", "25"]


def test_damaged_packets_are_kept_on_request():
    link = nc.Link(fec="none")
    good, bad = link.transmit(b"a" * 100), link.transmit(b"b" * 100)
    bad[700:730] *= -1
    graph, debug = gr.top_block(), blocks.message_debug()
    receiver = nc.packet_rx(link, keep_damaged=True)
    graph.connect(blocks.vector_source_c(np.r_[good, bad]), receiver)
    graph.msg_connect(receiver, "pdus", debug, "store")
    graph.run()
    (first, _), (second, payload) = stored_pdus(debug)
    assert (first["crc_ok"], second["crc_ok"]) == (True, False)
    assert 80 < payload.count(b"b") < 100
    assert len(receive_stream(link, np.r_[good, bad])[0]) == 1
