"""The blocks around the symbol link, alone and as the papers' chains."""

import hashlib

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._error_rates import BurstErrors, Tally
from scipy import stats

from support import gaussian, places, python_output, run_stream, tag

CUTS = [None, 37, 1000]
BURST = "symbol_burst"


def symbols_of(rng, *shape):
    return gaussian(rng, shape).astype(np.complex64)


def values(tags, key):
    chosen = sorted((item for item in tags if str(item.key) == key), key=lambda item: item.offset)
    return [(item.offset, pmt.to_python(item.value)) for item in chosen]


@pytest.mark.parametrize("cut", CUTS)
def test_both_blocks_equal_the_array_calls(rng, cut):
    air, sent = nc.SymbolLink(300, tx_antennas=2), symbols_of(rng, 2, 900)
    outputs = run_stream(nc.symbol_tx(air, amplitude=0.5), sent, cut=cut, outputs=2)
    bursts = np.hstack([air.transmit(part, n) for n, part in enumerate(np.hsplit(sent, 3))])
    assert np.array_equal([port for port, _ in outputs], 0.5 * bursts)
    ends = [(n * air.burst_len, "tx_sob") for n in range(3)]
    ends += [(n * air.burst_len - 1, "tx_eob") for n in (1, 2, 3)]
    assert [places(tags) for _, tags in outputs] == [sorted(ends)] * 2

    samples = nc.MimoChannel(2, 3, sps=2, cfo=0.05, dc=3, noise_var=0.01)(bursts)
    heard = air.receive(samples, ["cfo"])
    outputs = run_stream(nc.symbol_rx(air, 3, ["cfo"]), samples, cut=cut, outputs=3)
    assert np.array_equal([port for port, _ in outputs], np.hstack([b.symbols for b in heard]))
    for _, tags in outputs:
        assert values(tags, BURST) == [(0, 0), (300, 1), (600, 2)]
        for field in ("start", "cfo", "dc", "amplitude", "snr_db"):
            assert [value for _, value in values(tags, field)] == [getattr(b, field) for b in heard]


@pytest.mark.parametrize("cut", CUTS)
def test_a_tag_starts_and_numbers_a_burst_and_short_ones_are_filled(rng, cut):
    air, sent = nc.SymbolLink(100), symbols_of(rng, 230)
    tags = [tag(0, BURST, 7), tag(0, "tx_time", 5), tag(90, BURST, 40), tag(90, "len", 1)]
    transmitter = nc.symbol_tx(air, "len")
    [(samples, moved)] = run_stream(transmitter, sent, cut=cut, tags=tags)
    parts = {7: sent[:90], 40: sent[90:190], 41: sent[190:]}
    bursts = [air.transmit(np.pad(part, (0, 100 - len(part))), n) for n, part in parts.items()]
    assert np.array_equal(samples, np.concatenate(bursts))
    assert values(moved, "len") == [(n * air.burst_len, air.burst_len) for n in range(3)]
    assert values(moved, "tx_time") == [(0, 5)]
    assert transmitter.sent() == 3


def test_known_bits_are_as_specified():
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    source = nc.known_bits(100, seed=3, bursts=2)
    graph.connect(source, sink)
    graph.run()
    digest = hashlib.shake_128(bytes([0] * 7 + [3, 0, 0, 0, 1])).digest(13)
    assert sink.data()[100:] == [int(bit) for byte in digest for bit in f"{byte:08b}"][:100]
    assert sink.data()[:100] == source.bits(0).tolist()
    assert values(sink.tags(), BURST) == [(0, 0), (100, 1)]


def counted(counter, bursts, cut=None):
    """`bursts` are pairs of a number and bits."""
    starts = np.cumsum([0] + [len(bits) for _, bits in bursts])
    tags = [tag(int(at), BURST, number) for at, (number, _) in zip(starts, bursts, strict=False)]
    graph, reports = gr.top_block(), blocks.message_debug()
    stream = np.concatenate([bits for _, bits in bursts]).astype(np.uint8)
    graph.connect(blocks.vector_source_b(stream, False, 1, tags), counter)
    graph.msg_connect(counter, "counts", reports, "store")
    graph.run(*([cut] if cut else []))
    return [pmt.to_python(reports.get_message(n)) for n in range(reports.num_messages())]


@pytest.mark.parametrize("cut", CUTS)
def test_the_counter_needs_only_the_seed_and_survives_losses_and_restarts(cut):
    source, counter = nc.known_bits(500, seed=9), nc.error_counter(500, seed=9)
    wrong = {1000: 2, 1001: 0, 1005: 5, 0: 1, 2: 0}
    bursts = [(n, source.bits(n) ^ (np.arange(500) < count)) for n, count in wrong.items()]
    reports = counted(counter, bursts, cut)
    rate = counter.ber()
    assert (rate.errors, rate.trials, counter.bursts(), counter.lost()) == (8, 2500, 5, 4)
    assert reports[-1] == {"ber": 8 / 2500, **vars(rate), "bursts": 5, "lost": 4}
    assert "BER 3.2e-03" in counter.text()
    counter.reset()
    assert (counter.ber().trials, counter.lost()) == (0, 0)


def test_a_window_forgets():
    source, counter = nc.known_bits(64), nc.error_counter(64, window=2)
    counted(counter, [(0, 1 - source.bits(0)), *((n, source.bits(n)) for n in (5, 6, 8))])
    assert (counter.ber().errors, counter.bursts(), counter.lost()) == (0, 2, 1)


def test_the_interval_widens_when_errors_come_in_bursts(rng):
    source, widths = nc.known_bits(1000), []
    for chances in (np.full(200, 0.02), np.repeat([0, 0.2], [180, 20])):
        counter = nc.error_counter(1000)
        counted(
            counter, [(n, source.bits(n) ^ (rng.random(1000) < p)) for n, p in enumerate(chances)]
        )
        rate = counter.ber()
        assert rate.low < 0.02 < rate.high
        widths.append(rate.high - rate.low)
    plain = np.ptp(stats.binom.interval(0.95, 200_000, 0.02)) / 200_000
    assert plain * 0.8 < widths[0] < plain * 1.5 < widths[1] / 5


def run_chain(air, modem, receiving, remove, bursts=20, **faults):
    """`receiving` makes the blocks between the symbols and the bits."""
    bits, antennas = air.bits_for(modem), air.tx_antennas
    source, counter = nc.known_bits(bits, bursts=bursts), nc.error_counter(bits)
    channel = (
        nc.mimo_channel(2, 2, sps=2, **faults)
        if antennas > 1
        else nc.front_end(sps=2, clock_ppm=100, **faults)
    )
    chain = [nc.modulator(modem), nc.symbol_tx(air), channel, nc.symbol_rx(air, antennas, remove)]
    graph = gr.top_block()
    graph.connect(source, chain[0])
    for port in range(antennas):
        graph.connect(*((block, port) for block in [*chain, receiving[0]]))
    graph.connect(*receiving, counter)
    graph.run()
    return counter


@pytest.mark.parametrize(
    ("text", "remove"),
    [
        ("phasor-block", ["cfo"]),
        ("dpsk", ["dc", "cfo"]),
        ("block-qam", ["dc", "cfo"]),
        ("mdustm:window=3", ["dc"]),
        ("ddustm", ["dc"]),
    ],
)
def test_any_modem_crosses_with_no_alignment_tag_and_any_length(text, remove):
    modem = nc.modem(text)
    air = nc.SymbolLink(1003, tx_antennas=modem.tx_antennas)
    counter = run_chain(
        air,
        modem,
        [nc.demodulator(modem, rx_antennas=air.tx_antennas)],
        remove,
        cfo=0.07,
        dc=10,
        noise_var=1e-4,
    )
    assert (counter.bursts(), counter.lost(), counter.ber().errors) == (20, 0, 0)


def test_chungs_chain_meets_theory():
    modem = nc.PhasorBlock()
    receiving = [nc.dc_transform(), nc.demodulator(modem, input="transform")]
    noise_var = 2 * 16 / 28 / 10**0.7
    rate = run_chain(
        nc.SymbolLink(4096), modem, receiving, ["cfo"], 100, cfo=0.1, dc=10, noise_var=noise_var
    ).ber()
    assert rate.low < nc.theory.phasor_ber_approx(7, 15, 4) < rate.high


@pytest.mark.parametrize("kind", ["transform", "phasors"])
@pytest.mark.parametrize(
    "text",
    [
        "phasor-block",
        "phasor-block:block_len=7,basis=reference,detector=iterative",
        "phasor-block:block_len=200,order=8,basis=householder",
        "phasor-block:basis=[[1,0,-1,0,0],[2,2,-1,-3,0],[0,1,1,1,-3]]",
        "block-qam:block_len=8,basis=difference",
    ],
)
def test_the_transforms_output_gives_the_decisions_of_the_samples(rng, text, kind):
    modem = nc.modem(text)
    sent = modem.modulate(rng.integers(2, size=100 * modem.bits_per_block))
    samples = (1j * sent + 3 + gaussian(rng, len(sent), 0.05)).astype(np.complex64)
    transform = nc.dc_transform(modem.block_len, modem.basis, kind == "phasors")
    [(transformed, _)] = run_stream(transform, samples)
    (bits, _), (gains, _) = run_stream(
        nc.demodulator(modem, input=kind), transformed, cut=37, outputs=2
    )
    [(llrs, _)] = run_stream(nc.demodulator(modem, True, 0.2, input=kind), transformed)
    assert np.array_equal(bits, modem.demodulate(samples))
    np.testing.assert_allclose(gains, modem.estimate(samples), atol=1e-4)
    np.testing.assert_allclose(llrs, modem.soft_demodulate(samples, 0.2), atol=0.02, rtol=0.01)


_CHAINS = """
import sys
from gnuradio import blocks, gr, noncoherent as nc
def run(name, *chain, bits=28 * 4, counter=None):
    print(f"\\nchain {name}", flush=True)
    graph, source = gr.top_block(), nc.known_bits(bits, bursts=4)
    graph.connect(source, nc.modulator("phasor-block"), *chain, counter or blocks.null_sink(1))
    graph.run()
    print(counter.text() if counter else "", flush=True)
glrt = lambda text="", **more: nc.demodulator("phasor-block:" + text, **more)
run("right", nc.front_end(), nc.dc_transform(), glrt(input="transform"))
run("differential", nc.demodulator("dpsk"))
run("plain modem", nc.dc_transform(orthonormal=True), nc.demodulator("block-psk:block_len=15"))
run("paper", nc.dc_transform(), blocks.copy(8), glrt())
run("kind", nc.dc_transform(orthonormal=True), glrt(input="transform"))
run("basis", nc.dc_transform(), glrt("basis=reference", input="transform"))
run("sender's basis", nc.dc_transform(16, "reference"), glrt("basis=reference", input="transform"))
run("basis of samples", glrt("basis=reference"))
run("no transform", glrt(input="phasors"))
run("length", nc.front_end(), nc.dc_transform(8), glrt("block_len=8", input="transform"))
def apart(sending, receiving, text=""):
    return nc.symbol_tx(nc.SymbolLink(sending)), nc.symbol_rx(nc.SymbolLink(receiving)), glrt(text)
run("too many", *apart(48, 48))
run("links", *apart(64, 80))
run("more bits", *apart(64, 64, "block_len=32"), counter=nc.error_counter(112))
run("fewer bits", *apart(64, 64, "block_len=8"), counter=nc.error_counter(112))
"""


@pytest.fixture(scope="module")
def complaints():
    return dict(part.split("\n", 1) for part in python_output(_CHAINS).split("\nchain ")[1:])


@pytest.mark.parametrize(
    ("chain", "facts"),
    [
        ("right", []),
        ("differential", []),
        ("plain modem", []),
        ("paper", ["15 outputs of the transform", "16 samples", 'input to "transform"']),
        ("kind", ['input to "phasors"']),
        ("basis", ["difference", "reference"]),
        ("sender's basis", ["difference", "reference"]),
        ("basis of samples", ["difference", "reference"]),
        ("no transform", ['input to "samples"']),
        ("length", ["16 samples", "8 samples"]),
        ("too many", ["64 symbols", "length is 48"]),
        ("links", ["64 symbols", "length is 80"]),
        ("more bits", ["120 bits, not 112", "cannot count", "bits_for"]),
        ("fewer bits", ["96 bits, not 112", "cannot count", "block lengths"]),
    ],
)
def test_a_chain_whose_blocks_disagree_says_so(complaints, chain, facts):
    assert complaints[chain].count(":error:") == bool(facts)
    assert [fact for fact in facts if fact not in complaints[chain]] == []


@pytest.mark.parametrize("tagged", [[0], [1], [0, 1]])
def test_an_alignment_tag_counts_on_any_input(rng, tagged):
    modem = nc.Dustm()
    bits = rng.integers(2, size=40)
    samples = np.pad(modem.modulate(bits), [(0, 0), (1, 0)])
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    decoder = nc.demodulator(modem, align_tag="go", rx_antennas=2)
    for port, row in enumerate(samples):
        tags = [tag(1, "go")] * (port in tagged)
        graph.connect(blocks.vector_source_c(row, False, 1, tags), (decoder, port))
    graph.connect(decoder, sink)
    graph.run()
    assert sink.data() == bits.tolist()
    assert places(sink.tags()) == [(0, "go")]


class StoppedRadio:
    get_samp_rate = staticmethod(lambda: 1000.0)
    get_real_secs = staticmethod(lambda: 5.0)

    def get_time_now(self):
        return self


def test_tagged_bursts_are_timed_one_behind_the_other(rng):
    sent, tags = symbols_of(rng, 2, 500), [tag(0, "len", 200), tag(200, "len", 300)]
    timer = nc.tagged_burst_timer(StoppedRadio, "len", channels=2, lead=0.1)
    for row, (samples, moved) in zip(
        sent, run_stream(timer, sent, tags=tags, outputs=2), strict=True
    ):
        assert np.array_equal(samples, row)
        assert values(moved, "len") == [(0, 200), (200, 300)]
        times = [(at, sum(time)) for at, time in values(moved, "tx_time")]
        assert times == [(0, pytest.approx(5.1)), (200, pytest.approx(5.301))]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: nc.symbol_tx(None), "link is needed"),
        (lambda: nc.symbol_rx(None), "link is needed"),
        (lambda: nc.symbol_tx(nc.SymbolLink(9), amplitude=-1), "not -1"),
        (lambda: nc.symbol_rx(nc.SymbolLink(9), 0), "from 1 to 8, not 0"),
        (lambda: nc.symbol_rx(nc.SymbolLink(9)).set_remove(["gain"]), "dc, cfo, not 'gain'"),
        (lambda: nc.known_bits(0), "burst_bits must be a whole number from 1"),
        (lambda: nc.error_counter(10, seed=-1), "seed must be"),
        (lambda: nc.error_counter(10, window=0.5), "window must be a whole number"),
        (lambda: nc.tagged_burst_timer(StoppedRadio, ""), "length_tag"),
        (lambda: nc.demodulator("dpsk", input="phasors"), "no DC-free basis"),
        (lambda: nc.demodulator("phasor-block", input="z"), "samples, transform, phasors, not 'z'"),
    ],
)
def test_bad_settings_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_stock_block_takes_the_gain_out_for_on_off_keying():
    modem, air = nc.Ook(), nc.SymbolLink(500)
    source, counter = (
        nc.known_bits(air.bits_for(modem), bursts=5),
        nc.error_counter(500, title=None),
    )
    graph = gr.top_block()
    chain = [nc.modulator(modem), nc.symbol_tx(air), nc.front_end(sps=2, gain=0.01, noise_var=1e-6)]
    chain += [nc.symbol_rx(air), blocks.multiply_by_tag_value_cc("inverse_amplitude")]
    graph.connect(source, *chain, demodulator := nc.demodulator(modem))
    graph.connect(demodulator, counter)
    graph.run()
    assert counter.bursts() == 5
    assert counter.text().startswith("no errors")


@pytest.mark.parametrize("run_bits", [1, 2, 28, 64])
def test_more_errors_never_lower_the_upper_limit(run_bits):
    highs = [
        BurstErrors(100, Tally(400_000, errors, errors)).ber(run_bits).high for errors in range(60)
    ]
    assert highs == sorted(highs)
