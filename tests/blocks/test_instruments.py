"""What packet_rx reports of each burst, and the blocks that show it."""

import re

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io import pdus

from captures import capture
from support import gaussian, running, wait_until

# The samples that a Frequency Sink waits for before it draws.
FRAME = 32768


def pdus_from(block, samples, *ports):
    """Each port's, as pairs of metadata and array."""
    graph, stores = gr.top_block(), [blocks.message_debug() for _ in ports]
    for antenna, row in enumerate(np.atleast_2d(samples)):
        graph.connect(blocks.vector_source_c(row), (block, antenna))
    for port, store in zip(ports, stores, strict=True):
        graph.msg_connect(block, port, store, "store")
    graph.run()
    messages = ([s.get_message(n) for n in range(s.num_messages())] for s in stores)
    return [[(pmt.to_python(pmt.car(m)), pmt.to_python(pmt.cdr(m))) for m in ms] for ms in messages]


def reports(samples, cut, **settings):
    receiver, found = nc.Receiver(nc.Link(), **settings), []
    receiver._inspect(all_symbols=False)
    for first in range(0, len(samples), cut):
        receiver.push(samples[first : first + cut])
        found += receiver._take_reports()
    receiver.flush()
    return found + receiver._take_reports(), receiver.counters()


def test_every_burst_is_reported_with_its_fate(rng):
    good = nc.Link(mode="standard").transmit(bytes(100))
    no_payload, no_header = good.copy(), good.copy()
    no_payload[600:] = gaussian(rng, len(good) - 600)
    no_header[220:450] = gaussian(rng, 230)
    sent = np.concatenate([good, no_payload, no_header, nc.Link("dpsk").transmit(b"x"), good[:900]])
    samples = nc.FrontEnd(sps=2, dc=3, cfo=0.02, noise_var=0.1)(sent)
    symbols, measured = pdus_from(nc.packet_rx(nc.Link()), samples, "symbols", "measurements")
    fates = ["packet", "crc_failure", "header_failure", "other_modem", "cut_off"]
    assert [burst["fate"] for burst, _ in symbols] == fates
    for burst, _ in measured:
        assert (burst["cfo"], burst["dc"]) == (
            pytest.approx(0.02, abs=1e-3),
            pytest.approx(3, abs=0.2),
        )
        assert burst["snr_db"] == pytest.approx(13, abs=1.5)
    assert [burst["start"] for burst, _ in measured][:4] == pytest.approx(
        np.arange(4) * len(good), abs=1
    )
    history = measured[-1][1]
    assert (history.dtype, symbols[0][1].dtype, len(history)) == ("f4", "c8", 5)
    assert history == pytest.approx([burst["snr_db"] for burst, _ in measured])


def test_the_snr_history_holds_only_measurements_and_at_most_100():
    sent = np.tile(nc.Link(mode="fast").transmit(b"x"), 103)
    samples = nc.FrontEnd(sps=2, noise_var=0.01)(sent)
    [measured] = pdus_from(nc.packet_rx(nc.Link()), samples, "measurements")
    assert [len(history) for _, history in measured] == [*range(1, 101), 100, 100, 100]
    assert measured[-1][1] == pytest.approx([burst["snr_db"] for burst, _ in measured[3:]])


@pytest.mark.parametrize(
    ("settings", "points", "channel"),
    [
        ({"mode": "fast"}, 17, {"echo": 0.6j}),
        ({"mode": "standard"}, 5, {"mirror": True}),
        ({}, 4, {}),
        ({"modem": "phasor-block:order=8", "fec": "none"}, 8, {}),
        ({"modem": "dpsk"}, 4, {}),
        ({"modem": "block-qam:block_len=16,basis=householder"}, 16, {}),
    ],
)
def test_the_symbols_are_the_modems_constellation(rng, settings, points, channel):
    link = nc.Link(**settings)
    air = nc.FrontEnd(sps=2, gain=0.01, dc=0.1, phase=1, cfo=0.03, noise_var=2e-8, **channel)
    samples = air(np.pad(link.transmit(rng.bytes(500)), 100))
    [[(_, symbols)]] = pdus_from(nc.packet_rx(link), samples, "symbols")
    assert count_clusters(symbols) == points
    assert np.mean(abs(symbols) ** 2) == pytest.approx(1, abs=0.2)


def test_space_time_symbols_are_combined_over_the_antennas(rng):
    link = nc.Link("mdustm")
    samples = nc.MimoChannel(2, 2, sps=2, cfo=0.02, noise_var=1e-4)(link.transmit(rng.bytes(99)))
    [[(_, symbols)]] = pdus_from(nc.packet_rx(link, 2), samples, "symbols")
    assert count_clusters(symbols) == 4


def count_clusters(symbols, radius=0.22):
    count = 0
    while len(symbols) > 3:
        symbols, count = symbols[abs(symbols - symbols[0]) > radius], count + 1
    return count


@pytest.mark.slow
@pytest.mark.parametrize("cut", [777, 10**6])
@pytest.mark.parametrize(
    ("faults", "settings"),
    [
        ({"snr_db": 0.5}, {}),
        ({"snr_db": 5, "tones": [0.5], "gap": 100}, {}),
        ({"snr_db": 25, "sps": 8, "cfo": 1.13, "iq_gain_db": 1}, {"search": 2, "sps": 8}),
    ],
    ids=["half lost", "found again behind a tone", "in several channels"],
)
def test_reports_agree_with_the_counters(faults, settings, cut):
    found, counters = reports(capture(bursts=20, **faults), cut, **settings)
    starts = [report["start"] for report in found]
    # What a burst stirs up in the other channels of a search is counted, but not reported.
    assert (len(found), starts) == (20 if settings else counters.bursts, sorted(starts))
    assert sum(report["crc_ok"] for report in found) == counters.packets > 3


@pytest.mark.parametrize("mode", ["standard", "fast", None])
def test_the_margin_is_zero_about_where_packets_begin_to_be_lost(mode):
    [strong], _ = reports(capture(mode, 20, bursts=1), 10**6)
    least = strong["snr_db"] - strong["margin_db"]
    arrived = [reports(capture(mode, least + db, size=1024), 10**6)[1].packets for db in (-1, 1)]
    assert (arrived[0] < 6, arrived[1]) == (True, 8)


def test_keep_loudest_finds_short_bursts_and_passes_over_steps_of_dc(rng):
    samples = gaussian(rng, 4096, 0.01).astype("c8")
    samples[[*range(128, 192), *range(3968, 4032)]] *= 10
    samples[1000:3000] += 50
    frames = np.tile([samples[128:192], samples[3968:4032]], FRAME // 64)
    assert np.array_equal(loudest(samples, 64, 2000), frames)


@pytest.mark.parametrize("length", [16, 1000, FRAME])
def test_keep_loudest_passes_on_everything_if_the_interval_is_one_piece(rng, length):
    samples = gaussian(rng, 5 * length).astype("c8")
    assert np.array_equal(loudest(samples, length, length)[:, :length].ravel(), samples)


def loudest(samples, length, interval):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(samples), nc.keep_loudest(length, interval), sink)
    graph.run()
    return np.reshape(sink.data(), (-1, FRAME))


@pytest.mark.parametrize(
    ("full_scale", "channel", "verdict", "level"),
    [
        (1, {"gain": 0.1, "clip": 1}, "Receiving", ["-20 dBFS"]),
        (100, {"gain": 10, "clip": 100}, "Receiving", ["-20 dBFS"]),
        (1, {"gain": 0.01, "dc": 0.7 + 0.7j, "clip": 1}, "Receiving", ["0 dBFS"]),
        (1, {"gain": 0.1, "dc": -0.9j, "clip": 1}, "Receiving, may clip", ["-1 dBFS"]),
        (1, {"gain": 0.8, "clip": 1}, "Receiving, may clip", ["-2 dBFS"]),
        (1, {"gain": 100, "clip": 1}, "Receiving, may clip", ["2 dBFS"]),
        (0, {"gain": 100, "dc": 1000}, "Receiving", []),
    ],
)
def test_the_status_warns_near_full_scale(full_scale, channel, verdict, level):
    samples = nc.FrontEnd(sps=2, cfo=0.01, **channel)(nc.Link(mode="standard").transmit(b"Hello"))
    receiver, status = nc.packet_rx(nc.Link()), nc.link_status(60, full_scale)
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(samples, repeat=True), receiver)
    graph.msg_connect(receiver, "measurements", status, "measurements")
    with running(graph):
        wait_until(lambda: "dB" in status.text())
    assert status.text().splitlines()[0] == verdict
    assert re.findall(r"level +(\S+ dBFS)", status.text()) == level


@pytest.mark.parametrize("full_scale", [-1, np.nan, np.inf])
def test_the_status_refuses_a_senseless_full_scale(full_scale):
    with pytest.raises(ValueError, match="full_scale must be"):
        nc.link_status(full_scale=full_scale)


def test_the_status_counts_bursts_shows_text_and_notices_silence():
    receiver, status, graph = nc.packet_rx(nc.Link()), nc.link_status(timeout=0.5), gr.top_block()
    transmitter = nc.packet_tx(nc.Link(mode="fast"))
    graph.connect(transmitter, receiver)
    for port in ("pdus", "measurements"):
        graph.msg_connect(receiver, port, status, port)
    with running(graph):
        pdus.post(transmitter, "<b>grüß\n".encode() + b"\xff")
        wait_until(lambda: "<b>grüß.\N{REPLACEMENT CHARACTER}" in status.text())
        wait_until(lambda: "1 arrived, 0 lost" in status.text())
        wait_until(lambda: status.text().startswith("No burst for"))


def test_the_status_names_the_fault_as_the_monitor_does():
    burst = nc.Link(mode="fast").transmit(bytes(256))
    samples = nc.FrontEnd(sps=2, cfo=0.01, noise_var=0.5)(np.tile(burst, 30))
    receiver, status, graph = nc.packet_rx(nc.Link()), nc.link_status(60), gr.top_block()
    graph.connect(blocks.vector_source_c(samples), receiver)
    graph.msg_connect(receiver, "measurements", status, "measurements")
    graph.run()
    assert re.search(
        r"fault +too weak\n +20 of 20 bursts were lost at an SNR of only", status.text()
    )


def test_a_transmitter_takes_another_link_only_with_as_many_antennas():
    with pytest.raises(ValueError, match="made for 1 antennas, not 2"):
        nc.packet_tx(nc.Link()).set_link(nc.Link("mdustm"))
