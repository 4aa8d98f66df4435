"""The claims of Ryan, Collings and Clarkson."""

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from reference import lattice
from support import block_channel, gaussian, noncoherent, random_bits


def word_errors(modem, snr_db, blocks=60000, fading=False):
    rng = np.random.default_rng(2)
    bits = random_bits(rng, modem, blocks)
    sent = modem.modulate(bits).reshape(blocks, -1)
    if fading:
        sent = sent * abs(gaussian(rng, (blocks, 1)))
    received, _ = block_channel(rng, modem, sent, 10 ** (-snr_db / 10), dc_db=-np.inf)
    return np.mean((modem.demodulate(received) != bits).reshape(blocks, -1).any(axis=1))


@pytest.mark.parametrize(
    ("modem", "rate"),
    [
        (nc.BlockQam(3), 6.4e-2),
        (nc.BlockQam(4), 5.5e-2),
        (nc.PilotQam(3), 0.105),
        (nc.PilotQam(4), 0.148),
    ],
    ids=str,
)
def test_reference_rates(modem, rate):
    assert word_errors(modem, 16) == pytest.approx(rate, rel=0.1)


def test_parity_beats_the_pilot_by_more_in_longer_blocks():
    gains = [word_errors(nc.PilotQam(T), 17) / word_errors(nc.BlockQam(T), 17) for T in (3, 5, 7)]
    assert 1.5 < gains[0] < gains[1] / 1.5 < gains[2] / 1.5**2


@pytest.mark.parametrize("symbols", [2, 3, 4, 5])
@pytest.mark.parametrize("detector", ["glrt", "lines"])
def test_parity_has_no_floor(symbols, detector):
    bits, words = lattice.codebook("parity", symbols, 16)
    decided = nc.BlockQam(symbols, detector=detector).demodulate(words.ravel() * np.exp(1j))
    assert np.array_equal(decided, bits.ravel())


@pytest.mark.parametrize(
    "code",
    [("quadrant", 3, 16), ("quadrant", 2, 64), ("quadrant", 3, 4), ("pam", 3, 8), ("pam", 3, 16)],
    ids=str,
)
def test_the_floor_without_parity(code):
    kind, symbols, order = code
    _, words = lattice.codebook(*code)
    distinct = len(np.unique(np.round(words / words[:, :1], 9) + 0j, axis=0))
    floor = nc.theory.lattice_floor(np.int64(symbols), order, qam=kind != "pam")
    assert floor == pytest.approx(1 - distinct / len(words))
    modem = nc.BlockPam(symbols, order) if kind == "pam" else nc.BlockQam(symbols, order, kind)
    assert word_errors(modem, 70) == pytest.approx(floor, rel=0.08)


@pytest.mark.parametrize(
    ("exact", "quick", "snr_db", "fading"),
    [
        (nc.BlockQam(7), nc.BlockQam(7, detector="lines", phases=4), 17, False),
        (nc.BlockQam(7, 16, "quadrant"), nc.BlockQam(7, 16, "quadrant", "lines"), 17, False),
        (nc.BlockQam(7, 16, "quadrant"), nc.BlockQam(7, 16, "quadrant", "lines"), 25, True),
        (nc.BlockQam(8, 64), nc.BlockQam(8, 64, detector="lines"), 24, False),
        (nc.BlockPam(7), nc.BlockPam(7, detector="power-law"), 25, True),
    ],
    ids=str,
)
def test_line_searches_lose_under_a_fifth_of_a_decibel(exact, quick, snr_db, fading):
    assert word_errors(quick, snr_db + 0.2, fading=fading) < word_errors(
        exact, snr_db, fading=fading
    )


@pytest.mark.slow
def test_four_lines_keep_up_with_parity_at_high_snr_too():
    exact, lines = (
        word_errors(nc.BlockQam(7, detector=name), snr_db, 1_000_000)
        for name, snr_db in (("glrt", 19.5), ("lines", 19.7))
    )
    assert lines < exact


def test_the_baselines_are_worse():
    exact, grid, qbr = (
        word_errors(nc.BlockQam(3, 16, "quadrant", name), 20, fading=True)
        for name in ("glrt", "grid", "qbr")
    )
    assert exact <= qbr < 1.2 * exact
    assert exact < grid < 2 * exact


@pytest.mark.parametrize(
    ("text", "most"),
    [
        ("block-pam:block_len=3", 132.3),
        ("block-pam:block_len=7", 772.6),
        ("block-pam:block_len=3,detector=power-law", 7.3),
        ("block-pam:block_len=7,detector=power-law", 16.4),
        ("block-qam:block_len=3,ambiguity=quadrant", 52.6),
        ("block-qam:block_len=7,ambiguity=quadrant", 311.8),
        ("block-qam:block_len=3,ambiguity=quadrant,detector=lines", 22.9),
        ("block-qam:block_len=7,ambiguity=quadrant,detector=lines", 52.9),
    ],
)
def test_no_more_candidates_than_table_one(rng, text, most):
    modem = nc.modem(text)
    sent = modem.modulate(random_bits(rng, modem, 20000)).reshape(20000, -1)
    # The table names no SNR, and the counts move by a tenth with it. This is 0 to 30 dB.
    noise = gaussian(rng, sent.shape) * 10 ** rng.uniform(-1.5, 0, (20000, 1))
    received = sent * gaussian(rng, (20000, 1)) + noise
    assert most / 2 < modem.count_candidates(received.ravel()).mean() <= most


def test_the_quantised_receiver_tries_what_table_one_says():
    modems = [scheme(T, detector="qbr") for scheme in (nc.BlockPam, nc.BlockQam) for T in (3, 7)]
    counts = [modem.count_candidates(np.ones(modem.block_len))[0] for modem in modems]
    assert counts == [128, 32768, 108, 8748]


@pytest.mark.parametrize(("fec", "ebn0_db"), [("conv", 11), ("none", 17)])
def test_a_file_crosses_the_link_on_dc_free_qam(make_file, tmp_path, fec, ebn0_db):
    sent, received = make_file(50_000), tmp_path / "received"
    modem = "block-qam:block_len=16,basis=householder"
    options = ["--modem", modem, "--fec", fec, "--ebn0", ebn0_db, "--dc", 20, "--cfo", 0.01]
    assert noncoherent("loopback", sent, "-o", received, *options).returncode == 0
    assert received.read_bytes() == sent.read_bytes()
