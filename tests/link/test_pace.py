"""Decoding on several threads, and keeping up with a live stream."""

import itertools

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._health import LinkStatistics, Setup, diagnose

from links import VERSION_3
from support import payloads, stored_pdus

LINKS = [nc.Link(mode="standard"), nc.Link(), nc.Link(mode="fast"), nc.Link(mode="robust")]
# A receiver is always behind at this rate, and never at 1.
TOO_FAST = 1e12


def traffic(rng, links=LINKS, count=40, cut_share=0.0, **faults):
    sent = [rng.bytes(rng.integers(20, 300)) for _ in range(count)]
    bursts = [links[n % len(links)].transmit(payload) for n, payload in enumerate(sent)]
    bursts = [b[..., : -len(b.T) // 3] if rng.random() < cut_share else b for b in bursts]
    return sent, nc.FrontEnd(sps=2, dc=3, cfo=0.02, clock_ppm=30, **faults)(np.hstack(bursts))


def outcome(samples, piece, **pace):
    receiver = nc.Receiver(nc.Link(), keep_damaged=True, **pace)
    receiver._inspect(all_symbols=True)
    calls = [receiver.push(samples[n : n + piece]) for n in range(0, len(samples), piece)]
    packets = [[packet.__getstate__() for packet in call] for call in [*calls, receiver.flush()]]
    reports = [
        {key: np.asarray(value).tobytes() for key, value in report.items()}
        for report in receiver._take_reports()
    ]
    return packets, reports, repr(receiver.counters())


@pytest.mark.slow
@pytest.mark.parametrize(
    "faults",
    [
        {"noise_var": 0.03},
        {"noise_var": 1.6},
        {"noise_var": 0.05, "cut_share": 0.2},
        {"noise_var": 0.1, "delay_spread": 1.5, "tones": [0.3, 0.05], "tone_freqs": [0.2, -0.3]},
        {"noise_var": 0.1, "collision_interval": 3000, "gain_step_interval": 5000},
        {"noise_var": 0.1, "drop_interval": 4000, "drop_len": 300, "tones": 2},
    ],
    ids=["clean", "weak", "cut short", "echoes and tones", "upsets", "lost samples"],
)
@pytest.mark.parametrize("piece", [20_000, 10**6])
@pytest.mark.parametrize("search", [0, 0.3])
@pytest.mark.parametrize("links", [LINKS, VERSION_3], ids=["versions 1 and 2", "version 3"])
def test_no_result_depends_on_the_number_of_threads(rng, links, faults, piece, search):
    _, samples = traffic(rng, links, **faults)
    alone = outcome(samples, piece, search=search)
    assert sum(map(len, alone[0])) > 10
    assert [outcome(samples, piece, search=search, threads=n) for n in (2, 5)] == [alone, alone]
    packets, *rest = outcome(samples, 333, search=search)
    assert ([*itertools.chain(*packets)], *rest) == ([*itertools.chain(*alone[0])], *alone[1:])


def test_the_block_delivers_in_order_on_several_threads(rng):
    sent, samples = traffic(rng, noise_var=0.03)
    source, store = blocks.vector_source_c(samples), blocks.message_debug()
    graph, receiver = gr.top_block(), nc.packet_rx(nc.Link(), threads=3)
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "pdus", store, "store")
    graph.run()
    assert [payload for _, payload in stored_pdus(store)] == sent


class OneBurst(gr.sync_block):
    """A source that notes how much room it is offered."""

    def __init__(self, burst):
        super().__init__("one burst", None, [np.complex64])
        self.burst, self.room = burst, None

    def work(self, _inputs, outputs):
        if self.room:
            return -1
        self.room = len(outputs[0])
        outputs[0][: len(self.burst)] = self.burst
        return len(self.burst)


@pytest.mark.parametrize("threads", [1, 2])
def test_only_threads_get_long_buffers_and_the_block_never_waits_to_fill_them(threads):
    link, store = nc.Link(), blocks.message_debug()
    receiver = nc.packet_rx(link, threads=threads)
    for run in (1, 2):
        graph, source = gr.top_block(), OneBurst(link.transmit(b"short"))
        graph.connect(source, receiver)
        graph.msg_connect(receiver, "pdus", store, "store")
        graph.run()
        # A block is offered half of its buffer.
        assert (source.room >= 1 << 15) == (threads > 1)
        assert store.num_messages() == run


def test_a_receiver_that_is_behind_sheds_only_hard_bursts_and_counts_them(rng):
    easy, first = traffic(rng, LINKS[:1], noise_var=0.3)
    _, second = traffic(rng, LINKS[:1], noise_var=1.55)
    samples = np.concatenate([second, first, second])
    receivers = [nc.Receiver(nc.Link(), live_rate=rate) for rate in (0, 1, TOO_FAST)]
    patient, ahead, behind = (payloads(receiver.push(samples)) for receiver in receivers)
    assert ahead == patient
    assert set(easy) <= set(behind) < set(patient)
    assert [receiver.counters().shed for receiver in receivers[:2]] == [0, 0]
    counters = receivers[2].counters()
    assert len(patient) - len(behind) <= counters.shed <= counters.crc_failures

    stats = LinkStatistics(Setup(nc.Link(), 1e6, 5e5, 0, 0, 5e4, None))
    stats.add_samples(first[None, :1000])
    assert "overloaded" in [finding.name for finding in diagnose(stats, counters)]


def test_a_receiver_that_is_behind_still_reads_mirrored_space_time_bursts(rng):
    link = nc.Link("mdustm:tx_antennas=2,order=4")
    sent = [rng.bytes(200) for _ in range(30)]
    air = nc.MimoChannel(2, 2, sps=2, noise_var=0.003)
    samples = np.conj(air(np.hstack([link.transmit(payload) for payload in sent])))
    receiver = nc.Receiver(link, rx_antennas=2, live_rate=TOO_FAST)
    assert payloads(receiver.push(samples) + receiver.flush()) == sent


@pytest.mark.parametrize(
    "pace", [{"threads": 0}, {"threads": 65}, {"live_rate": -1}, {"live_rate": np.nan}]
)
def test_a_bad_pace_is_refused(pace):
    with pytest.raises(ValueError, match=f"{next(iter(pace))} must be from"):
        nc.Receiver(nc.Link(), **pace)
