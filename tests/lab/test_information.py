"""Mutual information, EXIT charts and the finite-length bound."""

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from scipy import integrate, optimize, stats

from own_modems import Pair, SoftBpsk


def bpsk_capacity(snr_db):
    mean = 4 * 10 ** (snr_db / 10)
    llr = stats.norm(mean, np.sqrt(2 * mean))
    return 1 - llr.expect(lambda value: np.logaddexp(0, -value) / np.log(2))


class Boastful(SoftBpsk):
    def soft_demodulate(self, samples, noise_var):
        return 3 * super().soft_demodulate(samples, noise_var)


def test_binary_signals_reach_their_capacity_whatever_the_scale_of_their_llrs():
    levels = np.array([-10, -3, 2])
    modems = ["coherent:order=2", SoftBpsk(), Boastful(), "coherent:order=4"]
    *binary, quaternary = nc.lab.mutual_information(modems, levels).curves
    for curve in binary:
        assert curve.y == pytest.approx([*map(bpsk_capacity, levels)], abs=0.01)
    assert quaternary.y == pytest.approx([2 * bpsk_capacity(db - 3.01) for db in levels], abs=0.02)


def test_a_channels_setting_can_be_varied():
    def pad(samples, rng, loss_db):
        return samples * 10 ** (-loss_db / 20)

    result = nc.lab.mutual_information(SoftBpsk(), 0, channel=pad, sweep={"loss_db": [0, 6]})
    assert result.curves[0].y == pytest.approx([bpsk_capacity(0), bpsk_capacity(-6)], abs=0.01)


@pytest.mark.parametrize(
    ("modem", "most"),
    [("phasor-block", 1.75), ("fsk:order=8", 3), ("dustm", 1), ("differential-alamouti", 2)],
)
def test_information_rises_to_the_modems_rate(modem, most):
    result = nc.lab.mutual_information(modem, [-30, 3, 50], channel="rayleigh", bits=20_000)
    low, middle, high = result.to_dataframe()["bits_per_symbol"]
    assert (low, high) == pytest.approx((0, most), abs=0.02)
    assert 0.1 * most < middle < 0.8 * most


def test_priors_do_nothing_for_bits_that_have_a_dimension_each():
    [curve] = nc.lab.exit_chart("coherent:order=4", snr=0, bits=30_000).curves
    assert curve.y == pytest.approx(bpsk_capacity(-3.01), abs=0.015)


def test_the_area_under_a_curve_is_the_capacity_of_the_symbols():
    """Exact for erasures as priors, and nearly so for Gaussian ones."""
    [curve] = nc.lab.exit_chart("coherent:signals=[-3,1,-1,3]", snr=2, bits=50_000).curves
    points, sigma = np.array([-3, -1, 1, 3]) / np.sqrt(5), np.sqrt(10**-0.2 / 2)
    heard = np.linspace(-8, 8, 2001)
    density = stats.norm.pdf(heard[:, None], points, sigma).mean(axis=1)
    capacity = -integrate.trapezoid(density * np.log2(density), heard) - np.log2(
        sigma * np.sqrt(2 * np.pi * np.e)
    )
    assert curve.y[-1] > curve.y[0] + 0.1
    assert integrate.trapezoid(curve.y, curve.x) == pytest.approx(capacity / 2, abs=0.02)


def test_the_chart_opens_where_the_code_starts_to_work():
    chart = nc.lab.exit_chart("coded/phasor-block", [1.5, 4], channel="phase=random", bits=50_000)
    shut, opened, decoder = chart.curves
    waterfall = decoder.x < 0.95
    assert (np.interp(decoder.x, opened.x, opened.y) > decoder.y)[waterfall].all()
    assert not (np.interp(decoder.x, shut.x, shut.y) > decoder.y)[waterfall].all()
    rates = nc.lab.ber(
        "coded/phasor-block", [1.5, 4], channel="phase=random", errors=10, max_bits=1e5
    )
    assert [round(point.block.value) for point in rates.points] == [1, 0]
    assert len(chart.plot().axes[0].get_legend().get_texts()) == 3


@pytest.mark.parametrize(
    ("subject", "message"), [("link", "gives no LLRs"), (Pair(), "Pair gives no LLRs")]
)
def test_a_subject_without_llrs_is_refused(subject, message):
    with pytest.raises(ValueError, match=message):
        nc.lab.mutual_information(subject, 0)


@pytest.mark.parametrize(("info_bits", "published_db"), [(2048, 0.55), (256, 1.14)])
def test_the_finite_length_bound_has_its_published_values(info_bits, published_db):
    def least(binary):
        return optimize.brentq(
            lambda db: nc.theory.finite_length_bler(db, info_bits, 2 * info_bits, binary) - 0.01,
            -2,
            5,
        )

    assert least(True) == pytest.approx(published_db, abs=0.01)
    assert 0 < least(False) < least(True)


@pytest.mark.parametrize(
    ("subject", "channel", "is_drawn"),
    [
        ("coded:payload=32/coherent:order=2", "awgn", True),
        (nc.lab.Coded(SoftBpsk(), payload=32), "awgn", True),
        ("link:mode=standard,payload=32", "awgn", True),
        ("coded:payload=32/dpsk", "rayleigh", False),
        ("coded:fec=none,payload=32/dpsk", "awgn", False),
        ("dpsk", "awgn", False),
    ],
)
def test_the_bound_lies_under_a_coded_subjects_curve(subject, channel, is_drawn):
    sweep = nc.lab.ber(subject, [0.5, 1.5], channel=channel, errors=20, workers=1)
    lines = [
        line for line in sweep.plot(measure="block").axes[0].lines if len(line.get_xdata()) > 20
    ]
    assert len(lines) == is_drawn
    for line in lines:
        assert all(np.interp(p.ebn0_db, *line.get_data()) < p.block.value for p in sweep.points)
        assert np.interp(-0.5, *line.get_data()) > 0.05
