"""The space-time modems against the paper's rules, worked out by brute force."""

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import special

from reference import space_time as paper
from support import gaussian, random_bits, run_stream

# Among them numbers that share factors with the order, repeat, and do not start at 0.
CODES = [
    (4, [0, 3]),
    (2, [0, 1]),
    (4096, [0, 1]),
    (8, [0, 1, 3]),
    (9, [0, 3, 8]),
    (12, [0, 4, 6, 3]),
    (13, [2, 3, 5, 11]),
    (16, [0, 0, 8, 1]),
    (256, [0, 131, 135, 186]),
    (4096, [0, 64, 1030, 1361, 2048, 2700, 3333, 4001]),
]


def assert_reaches_brute_force(modem, received):
    decided = paper.each_window(modem.demodulate_symbols, modem, received)
    sequences = paper.sequences(modem)
    for window, symbols in zip(received, decided, strict=True):
        metrics = paper.metrics(modem, window, np.vstack([symbols, sequences]))
        assert metrics[0] >= metrics.max() - 1e-5 * abs(metrics).max()


@pytest.mark.parametrize("snr_db", [-20, 10, 50])
@pytest.mark.parametrize(("order", "code"), CODES)
@pytest.mark.parametrize("detector", ["exhaustive", "bid"])
def test_single_symbol_detectors_solve_rule_15(target, rng, detector, order, code, snr_db):
    """On noise alone the first radius of `bid` is mostly empty."""
    modem = nc.Mdustm(order=order, code=code, detector=detector)
    assert_reaches_brute_force(
        modem, paper.windows(rng, modem, 20 if order > 256 else 70, 2, snr_db, 0.3)[1]
    )


@pytest.mark.parametrize("detector", ["glrt", "msd1", "msd2", "exhaustive"])
@pytest.mark.parametrize(
    ("order", "code", "window"),
    [(4, [0, 3], 3), (8, [0, 1, 3], 3), (5, [0, 4], 4), (3, [0, 1, 2], 6)],
)
@pytest.mark.parametrize(("snr_db", "doppler"), [(-10, 0), (8, 0), (5, 0.03)])
def test_window_detectors_solve_their_rules(rng, detector, order, code, window, snr_db, doppler):
    modem = nc.Mdustm(order=order, code=code, window=window, detector=detector, doppler=doppler)
    assert_reaches_brute_force(modem, paper.windows(rng, modem, 15, 2, snr_db, 0.2)[1])


@given(
    values=arrays(complex, (2, 1, 3, 3), elements=st.sampled_from([0, 0, 1, -1, 1j, 2 + 2j, 1e-4])),
    detector=st.sampled_from(["glrt", "bid", "msd1", "msd2"]),
    window=st.sampled_from([2, 3]),
    level=st.sampled_from([1e-12, 1, 1e15]),
)
def test_ties_and_zeros_at_any_level(values, detector, window, level):
    window = 2 if detector == "bid" else window
    modem = nc.Mdustm(order=6, code=[0, 2, 3], window=window, detector=detector)
    assert_reaches_brute_force(modem, (level * values[:, :, :window]).astype(np.complex64))


@pytest.mark.parametrize("detector", ["glrt", "msd1", "msd2"])
@pytest.mark.parametrize("weak", [0, 1e-3, 1])
def test_the_largest_window_copes_with_a_dead_antenna(rng, detector, weak):
    modem = nc.Mdustm(window=16, detector=detector)
    symbols = rng.integers(4, size=30)
    decided = modem.demodulate_symbols([1, weak] @ modem.modulate_symbols(symbols))
    assert len(decided) == 30
    assert weak < 1 or np.array_equal(decided, symbols)


@pytest.mark.parametrize(
    "text",
    [
        "mdustm",
        "mdustm:detector=bid",
        "mdustm:window=3",
        "mdustm:window=3,detector=msd1",
        "dustm",
        "ddustm",
    ],
)
@pytest.mark.parametrize("poison", [np.nan, np.inf, 3e38, 1e-42, 0])
def test_a_poisoned_sample_spoils_only_its_neighbours(target, rng, text, poison):
    modem = nc.modem(text)
    bits = random_bits(rng, modem, 40)
    samples = modem.modulate(bits).sum(axis=0)
    samples[20:22] = poison
    soft = modem.soft_demodulate(samples, 0.01)
    assert np.all(np.isfinite(soft))
    for decided in (modem.demodulate(samples), soft > 0):
        assert np.array_equal(np.delete(decided, range(14, 24)), np.delete(bits, range(14, 24)))


@pytest.mark.parametrize("scheme", [nc.Dustm, nc.Ddustm])
def test_conventional_rules(target, rng, scheme):
    modem = scheme(3, 8)
    _, received = paper.windows(rng, modem, 300, 3, 0)
    products = np.sum(received[:, :, :-1] * received[:, :, 1:].conj(), axis=1)
    products = products[:, 0] if scheme is nc.Dustm else products[:, 1] * products[:, 0].conj()
    expected = (products @ paper.diagonals(modem).T).real.argmax(axis=1)
    assert np.array_equal(
        paper.each_window(modem.demodulate_symbols, modem, received)[:, 0], expected
    )


@pytest.mark.parametrize(("scheme", "sums"), [(nc.Mdustm, 1), (nc.Dustm, 1), (nc.Ddustm, 2)])
def test_the_encoder_is_equation_2(rng, scheme, sums):
    modem = scheme(3, 7)
    symbols = rng.integers(7, size=100_000)
    states = np.pad(symbols, (sums, 0))
    for _ in range(sums):
        states = states.cumsum() % 7
    expected = paper.diagonals(modem)[states] * np.eye(3)[:, None]
    np.testing.assert_allclose(modem.modulate_symbols(symbols), expected.reshape(3, -1), atol=1e-6)


def symbols_of_labels(modem):
    count = modem.bits_per_block
    bits = np.arange(2**count)[:, None] >> np.arange(count)[::-1] & 1
    return bits, modem.demodulate_symbols(modem.modulate(bits.ravel()).sum(axis=0)).reshape(
        len(bits), -1
    )


@pytest.mark.parametrize(
    "text",
    [
        "mdustm:order=16",
        "mdustm:tx_antennas=4,order=64",
        "mdustm:tx_antennas=4,order=256",
        "dustm:tx_antennas=3,order=8",
    ],
)
def test_labels_are_as_documented(text):
    modem = nc.modem(text)
    assert np.array_equal(symbols_of_labels(modem)[1].ravel(), paper.labels(modem))


def test_nearest_neighbours_differ_in_one_bit():
    modem = nc.Mdustm(2, 16)
    bits, symbols = symbols_of_labels(modem)
    by_symbol = bits[np.argsort(symbols.ravel())]
    nearest = 1 + abs(paper.diagonals(modem).sum(axis=1))[1:].argmax()
    assert nearest not in (1, 15)
    assert np.all((by_symbol != np.roll(by_symbol, nearest, axis=0)).sum(axis=1) == 1)


@pytest.mark.parametrize(
    ("order", "symbols", "bits"),
    [(3, 2, 3), (5, 4, 9), (7, 4, 11), (9, 1, 3), (13, 3, 11), (17, 1, 4), (101, 1, 6)],
)
def test_other_orders_pack_their_bits(order, symbols, bits):
    modem = nc.Mdustm(2, order)
    assert (modem.block_len, modem.bits_per_block) == (2 * symbols, bits)
    assert len(np.unique(symbols_of_labels(modem)[1], axis=0)) == 2**bits


@pytest.mark.parametrize(
    "text", ["mdustm", "mdustm:tx_antennas=3,order=8,window=3", "mdustm:window=4"]
)
@pytest.mark.parametrize("snr_db", [0, 10])
def test_llrs_equal_the_sum_over_all_sequences(rng, text, snr_db):
    modem, noise_var = nc.modem(text), 10 ** (-snr_db / 10)
    _, received = paper.windows(rng, modem, 10, 2, snr_db, 0.1)
    llrs = paper.each_window(
        lambda x: modem.soft_demodulate(x, noise_var, amplitude=1), modem, received
    )
    bits, sequences = symbols_of_labels(modem)
    weights = -2 * np.linalg.inv(1 + noise_var * np.eye(modem.window))
    for window, found in zip(received, llrs, strict=True):
        likelihood = special.logsumexp(
            paper.over_offsets(modem, window, sequences, weights, 1024), axis=1
        )
        expected = [
            special.logsumexp(likelihood[bit == 1]) - special.logsumexp(likelihood[bit == 0])
            for bit in bits.T
        ]
        np.testing.assert_allclose(found, np.clip(expected, -60, 60), atol=0.02)


@pytest.mark.parametrize(
    ("cfo", "seen"), [(0.1, 0.1), (-0.16, -0.16), (0.2, 0.2 - 1 / 3), (0.7, 0.7 - 2 / 3)]
)
@pytest.mark.parametrize("window", [2, 3])
def test_the_offset_estimate_is_ambiguous_by_one_over_the_antennas(rng, cfo, seen, window):
    modem = nc.Mdustm(3, 8, window=window)
    received = nc.MimoChannel(3, 4, cfo=cfo, noise_var=1e-4)(
        modem.modulate(random_bits(rng, modem, 100))
    )
    np.testing.assert_allclose(modem.estimate_cfo(received), seen, atol=1e-3)


@pytest.mark.parametrize("cut", [None, 1, 37])
@pytest.mark.parametrize(
    "text", ["mdustm:window=3", "ddustm:order=3", "mdustm:tx_antennas=8,order=64"]
)
def test_streams_of_eight_receive_antennas(rng, text, cut):
    modem = nc.modem(text)
    samples = gaussian(rng, (8, modem.reference_len + 100 * modem.block_len)).astype(np.complex64)
    [(bits, _)] = run_stream(nc.demodulator(modem, rx_antennas=8), samples, cut=cut)
    assert np.array_equal(bits, modem.demodulate(samples))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mdustm:code=[1,1]", "cannot survive a carrier offset: its zeta equals the antenna count"),
        ("mdustm:order=8,code=[1,1,3]", "symbols 4 apart"),
        ("mdustm:tx_antennas=1", "with one antenna a symbol and a carrier offset are the same"),
        ("mdustm:tx_antennas=9", "from 2 to 8, not 9"),
        ("dustm:tx_antennas=1", "from 2 to 8, not 1"),
        ("mdustm:tx_antennas=3,code=[0,1]", "each of the 3 antennas, not 2"),
        ("mdustm:code=[0,4]", "from 0 to 3, not 4"),
        ("mdustm:code=[0,1.5]", "whole numbers"),
        ("mdustm:order=1", "from 2 to 65536, not 1"),
        ("mdustm:order=10000", "for a search"),
        ("mdustm:window=17", "from 2 to 16, not 17"),
        ("mdustm:window=3,detector=bid", "needs window=2"),
        ("mdustm:window=8,order=64", r"2\^42 sequences"),
        ("mdustm:window=10,detector=exhaustive", r"limit of detector 'exhaustive' is 2\^16"),
        ("mdustm:doppler=0.2", "doppler"),
        ("dustm:code=[0,2]", "sends the same"),
    ],
)
def test_bad_settings_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        nc.modem(text)


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="from 0 to 3, but item 1 is 4"):
        nc.Mdustm().modulate_symbols([0, 4])
    with pytest.raises(ValueError, match="2 plus a multiple of 4, not 8"):
        nc.Mdustm(window=3).demodulate_symbols(np.ones(8))
    with pytest.raises(ValueError, match="from 1 to 8, not 100"):
        nc.Mdustm().demodulate(np.ones((100, 2)))
