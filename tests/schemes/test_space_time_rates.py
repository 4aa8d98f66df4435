"""Symbol errors in Rayleigh fading against reference values and theory."""

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent import theory
from scipy import stats

from reference import space_time as paper
from support import assert_calibrated


@pytest.mark.parametrize(
    ("text", "rx_antennas", "snr_db", "cfo", "expected"),
    [
        ("mdustm", 2, 12, 0.2, 4.5e-2),
        ("dustm", 2, 12, 0.2, 1.0),
        ("dustm", 2, 12, 0, 5e-4),
        ("mdustm:tx_antennas=3,order=8", 4, 6, 0.133, 2.9e-2),
        ("mdustm:tx_antennas=3,order=8,window=3,detector=msd1", 4, 6, 0.133, 1.85e-2),
        ("mdustm:tx_antennas=3,order=8,window=3,detector=msd2", 4, 6, 0.133, 1.87e-2),
        ("mdustm:tx_antennas=3,order=8,window=3", 4, 6, 0.133, 7.7e-3),
        ("ddustm:tx_antennas=3,order=8", 4, 6, 0.133, 4.5e-2),
    ],
)
def test_reference_values(rng, text, rx_antennas, snr_db, cfo, expected):
    rate = paper.symbol_error_rate(
        rng, nc.modem(text), int(500 / expected), rx_antennas, snr_db, cfo
    )
    assert rate == pytest.approx(expected, rel=0.15 + 2 / np.sqrt(500))


def test_errors_are_flat_over_all_offsets_where_the_conventional_scheme_fails(rng):
    for cfo in np.linspace(0, 1, 21):
        immune, conventional = (
            paper.symbol_error_rate(rng, m, 30_000, 2, 12, cfo) for m in (nc.Mdustm(), nc.Dustm())
        )
        assert immune == pytest.approx(4.5e-2, rel=0.12)
        assert conventional > 0.9 or abs(cfo - round(2 * cfo) / 2) < 0.09


def test_glrt_halves_the_errors_of_msd1():
    glrt, msd1 = (
        paper.symbol_error_rate(
            np.random.default_rng(1),
            nc.Mdustm(3, 8, window=3, detector=detector),
            60_000,
            4,
            6,
            0.133,
        )
        for detector in ("glrt", "msd1")
    )
    assert glrt <= msd1 / 2


@pytest.mark.parametrize("detector", ["glrt", "msd1"])
def test_longer_windows_make_fewer_errors(rng, detector):
    rates = [
        paper.symbol_error_rate(
            rng, nc.Mdustm(3, 8, window=w, detector=detector), 12_000 // w, 4, 3, 0.133
        )
        for w in (2, 4, 8)
    ]
    assert rates[0] > 1.2 * rates[1] > 1.2**2 * rates[2]


def test_drift_hurts_the_double_differential_scheme_more(rng):
    walks = [0, 0.03, 0.06]
    immune, double = (
        np.array([paper.symbol_error_rate(rng, modem, 40_000, 4, 6, 0.133, walk) for walk in walks])
        for modem in (nc.Mdustm(3, 8), nc.Ddustm(3, 8))
    )
    assert np.all(np.diff(double) > 2 * np.diff(immune))
    assert double[-1] / double[0] > 1.5 * immune[-1] / immune[0]


def test_jakes_weights_help_in_fast_fading(rng):
    symbols = rng.integers(4, size=30_000)
    received = nc.MimoChannel(2, 4, doppler=0.04, cfo=0.1, noise_var=0.003)(
        nc.Mdustm().modulate_symbols(symbols)
    )
    plain, weighted = (
        np.mean(
            nc.Mdustm(window=4, doppler=d, design_snr_db=25).demodulate_symbols(received) != symbols
        )
        for d in (0, 0.04)
    )
    assert weighted < plain / 3


@pytest.mark.parametrize(
    ("text", "snr_db", "count", "amplitude"),
    [("mdustm", 8, 100_000, None), ("dustm", 2, 100_000, 1), ("mdustm:window=3", 8, 30_000, None)],
)
def test_llrs_are_calibrated(rng, text, snr_db, count, amplitude):
    modem, noise_var = nc.modem(text), 10 ** (-snr_db / 10)
    symbols, received = paper.windows(rng, modem, count, 2, snr_db)
    llrs = paper.each_window(
        lambda x: modem.soft_demodulate(x, noise_var, amplitude), modem, received
    )
    bits = modem.demodulate(modem.modulate_symbols(symbols.ravel()).sum(axis=0))
    assert_calibrated(llrs.ravel(), bits)


@pytest.mark.parametrize(("text", "snr_db"), [("ddustm", 10), ("mdustm:window=7", 8)])
def test_approximate_llrs_foretell_their_error_rate_to_a_factor_of_two(rng, text, snr_db):
    modem = nc.modem(text)
    symbols, received = paper.windows(rng, modem, 8000 // modem.bits_per_block * 2, 2, snr_db, 0.1)
    llrs = paper.each_window(
        lambda x: modem.soft_demodulate(x, 10 ** (-snr_db / 10)), modem, received
    ).ravel()
    bits = modem.demodulate(modem.modulate_symbols(symbols.ravel()).sum(axis=0))
    assert 0.5 < np.mean((llrs > 0) != bits) / np.mean(1 / (1 + np.exp(abs(llrs)))) < 2


@pytest.mark.parametrize(
    ("code", "order", "step", "rx_antennas", "snr_db"),
    [([0, 3], 4, 1, 1, 20), ([0, 3], 4, 2, 2, 10), ([0, 1, 3], 8, 4, 3, 5)],
)
def test_pairwise_error_is_the_mean_of_equation_50(rng, code, order, step, rx_antennas, snr_db):
    powers = rng.gamma(rx_antennas, size=(150_000, len(code)))
    total = powers.sum(axis=1)
    root = np.sqrt(
        1 - (abs(powers @ np.exp(2j * np.pi * step * np.array(code) / order)) / total) ** 2
    )
    a, b = (10 ** (snr_db / 10) * total / 4 * (1 + sign * root) for sign in (-1, 1))
    expected = np.mean(1 + stats.ncx2.sf(b, 2, a) - stats.ncx2.sf(a, 2, b)) / 2
    assert theory.mdustm_pairwise_error(snr_db, code, order, step, rx_antennas) == pytest.approx(
        expected, rel=0.03
    )


@pytest.mark.parametrize(
    ("tx_antennas", "order", "rx_antennas", "snr_db"), [(2, 4, 2, 22), (3, 8, 2, 18)]
)
def test_the_union_bound_is_close_at_high_snr(rng, tx_antennas, order, rx_antennas, snr_db):
    """Equation (21) leaves out noise times noise, which still counts in the deepest fades."""
    modem = nc.Mdustm(tx_antennas, order)
    rate = paper.symbol_error_rate(rng, modem, 300_000, rx_antennas, snr_db, 0.3)
    assert 0.4 < rate / theory.mdustm_union_bound(snr_db, modem.code, order, rx_antennas) < 1.5


def test_the_asymptotic_bounds_hold_where_antennas_are_many():
    snr_db = np.array([-6, -3, 0])
    for bound, code, rx_antennas in [
        (theory.mdustm_bound_many_rx, [0, 1, 3], 8),
        (theory.mdustm_bound_many_tx, nc.codes.default(8, 64), 2),
    ]:
        arguments = (code, 8 if len(code) == 3 else 64, 1, rx_antennas)
        ratio = bound(snr_db, *arguments) / theory.mdustm_pairwise_error(snr_db, *arguments)
        assert np.all((ratio > 1) & (ratio < 4))
