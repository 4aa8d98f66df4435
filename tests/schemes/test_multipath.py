"""Paths that each fade and move, against the definitions of their models."""

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from scipy import special

from support import ROOT, gaussian, run_stream

SPS, LATENCY = 2, 8
TDL = [f"tdl-{letter}" for letter in "abcde"]
PROFILES = ["exponential", "watterson", *TDL]


def responses(frequencies, length, seeds, **settings):
    """At each frequency, in cycles per symbol. The shape is (path, time, frequency)."""
    found = []
    for seed in range(seeds):
        channel = nc.MimoChannel(2, 2, sps=SPS, seed=seed, **settings)
        taps = channel(np.zeros((2, length)), return_taps=True)[1]
        delays = (np.arange(taps.shape[-1]) - LATENCY) / SPS
        found += [
            *taps.reshape(4, length, -1) @ np.exp(-2j * np.pi * np.outer(delays, frequencies))
        ]
    return np.array(found)


def frequency_correlation(steps, **settings):
    """Between the frequencies half a step either side of 0."""
    found = responses(np.concatenate([steps / 2, -steps / 2]), 3000, 1, coherence=0.5, **settings)
    above, below = np.split(found[:, LATENCY:], 2, axis=2)
    return (above * below.conj()).mean(axis=(0, 1))


@pytest.mark.parametrize("spread", [0.05, 0.5, 4])
def test_an_exponential_profile_decorrelates_in_frequency_as_defined(spread):
    steps = np.linspace(0, min(0.4 / spread, 1), 9)
    found = frequency_correlation(steps, delay_spread=spread)
    assert abs(found) == pytest.approx(1 / np.hypot(1, 2 * np.pi * steps * spread), abs=0.03)


def test_wattersons_paths_are_two_spreads_apart():
    steps = np.linspace(0, 1, 11)
    found = frequency_correlation(steps, profile="watterson", delay_spread=1.25)
    assert found == pytest.approx((1 + np.exp(-2j * np.pi * steps * 2.5)) / 2, abs=0.03)


@pytest.mark.parametrize("profile", TDL)
def test_a_tapped_delay_line_decorrelates_as_its_table_does(profile):
    table = np.genfromtxt(ROOT / "tests/data/tdl.txt", dtype=str)
    delays, powers_db = table[table[:, 0] == profile, 1:].astype(float).T
    powers, steps = 10 ** (powers_db / 10) / np.sum(10 ** (powers_db / 10)), np.linspace(0, 1, 21)
    assert np.sqrt(powers @ delays**2 - (powers @ delays) ** 2) == pytest.approx(1, abs=0.01)
    found = frequency_correlation(steps, profile=profile, delay_spread=0.7)
    assert found == pytest.approx(
        np.exp(-2j * np.pi * np.outer(steps, 0.7 * delays)) @ powers, abs=0.03
    )


@pytest.mark.slow
@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("doppler", [0.0005, 0.02])
def test_paths_decorrelate_in_time_as_defined(profile, doppler):
    period = round(SPS / doppler)
    found = responses([0.2], 12 * period, 12, profile=profile, delay_spread=0.5, doppler=doppler)[
        :, :: period // 20, 0
    ]
    lags = np.arange(30)
    correlation = np.array(
        [np.mean(found[:, lag:] * found[:, : found.shape[1] - lag].conj()) for lag in lags]
    )
    angles = 2 * np.pi * lags / 20
    direct = {"tdl-d": 0.888, "tdl-e": 0.894}.get(profile, 0)
    expected = (1 - direct) * special.j0(angles) + direct * np.exp(0.7j * angles)
    if profile == "watterson":
        expected = np.exp(-((angles / 2) ** 2) / 2)
    assert correlation == pytest.approx(expected, abs=0.08)


def test_paths_and_antennas_fade_independently_and_as_rayleigh():
    channel = nc.MimoChannel(2, 2, profile="watterson", delay_spread=2, doppler=0.05)
    taps = channel(np.zeros((2, 40_000)), return_taps=True)[1]
    gains = taps[..., [LATENCY, LATENCY + 4]].transpose(0, 1, 3, 2).reshape(8, -1)
    assert np.cov(gains) == pytest.approx(np.eye(8) / 2, abs=0.06)
    assert np.mean(abs(gains) ** 2 < 0.05) == pytest.approx(1 - np.exp(-0.1), abs=0.01)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("sps", [1, 4])
def test_a_signal_keeps_its_mean_power(rng, profile, sps):
    spectrum = gaussian(rng, 40_000) * (abs(np.fft.fftfreq(40_000, 1 / sps)) <= 0.5)
    sent = np.fft.ifft(spectrum)
    heard = nc.MimoChannel(1, 2, sps=sps, profile=profile, delay_spread=0.3, coherence=2)(sent)
    assert np.mean(abs(heard) ** 2) / np.mean(abs(sent) ** 2) == pytest.approx(1, abs=0.03)


def filtered(taps, sent):
    padded = np.pad(sent, [(0, 0), (taps.shape[-1] - 1, 0)])
    windows = np.lib.stride_tricks.sliding_window_view(padded, taps.shape[-1], axis=1)[..., ::-1]
    return np.einsum("rtnl,tnl->rn", taps, windows)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"doppler": 1e-3, "rician_k": 2},
        {"profile": "TDL_D", "delay_spread": 1, "doppler": 1e-3, "coherence": 777},
    ],
)
def test_the_taps_are_the_true_channel_however_the_stream_is_cut(rng, target, settings):
    sent = gaussian(rng, (2, 5000)).astype(np.complex64)
    heard, taps = nc.MimoChannel(2, 3, sps=SPS, **settings)(sent, return_taps=True)
    assert np.allclose(heard, filtered(taps, sent), atol=1e-4)
    channel = nc.MimoChannel(2, 3, sps=SPS, **settings)
    pieces = [channel(piece) for piece in np.split(sent, [0, 1, 3, 100, 2300], axis=1)]
    assert np.array_equal(np.hstack(pieces), heard)
    streamed = run_stream(nc.mimo_channel(2, 3, sps=SPS, **settings), sent, cut=301, outputs=3)
    assert np.array_equal([samples for samples, _ in streamed], heard)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"echo": 0.5j},
        {"delay_spread": 1, "doppler": 0.01},
        {"profile": "tdl-a", "delay_spread": 1, "doppler": 0.01, "echo": 0.3},
    ],
)
def test_a_front_end_gives_its_taps_too(rng, settings):
    sent = gaussian(rng, 5000)
    heard, taps = nc.FrontEnd(sps=SPS, dc=3, **settings)(sent, return_taps=True)
    assert np.allclose(heard - 3, filtered(taps[None, None], sent[None])[0], atol=1e-4)
    assert np.array_equal(heard, nc.FrontEnd(sps=SPS, dc=3, **settings)(sent))


def test_a_front_end_has_the_same_paths(rng):
    settings = {"sps": SPS, "profile": "tdl-c", "delay_spread": 0.5, "doppler": 1e-3, "seed": 4}
    sent = gaussian(rng, 3000)
    assert np.array_equal(nc.FrontEnd(**settings)(sent), nc.MimoChannel(1, 1, **settings)(sent))


def test_setters_act_in_mid_stream_and_keep_the_fading(rng):
    channel, twin = (nc.MimoChannel(1, 1, delay_spread=1, doppler=1e-4) for _ in range(2))
    before = channel(np.ones(100))
    channel.set_cfo(0)
    assert np.array_equal(np.hstack([before, channel(np.ones(100))]), twin(np.ones(200)))
    channel.set_doppler(2e-4)
    assert channel(np.ones(1)) == pytest.approx(twin(np.ones(1)), abs=0.1)
    for setter, value, lags in [
        ("set_profile", "watterson", 19),
        ("set_delay_spread", 8, 33),
        ("set_profile", "", 96),
    ]:
        getattr(channel, setter)(value)
        assert channel(np.ones(50), return_taps=True)[1].shape[-1] == lags
    for setter, value in [("set_profile", "tdl-f"), ("set_delay_spread", 9)]:
        with pytest.raises(ValueError, match=f"{setter[4:]} must be"):
            getattr(channel, setter)(value)


def test_in_the_lab_a_tiny_spread_is_flat_and_a_large_one_leaves_a_floor():
    sweep = nc.lab.ber(
        "dpsk:window=2", 20, channel="tdl-a", sweep={"delay_spread": [0, 0.01, 0.5]}, errors=400
    )
    *flat, wide = (point.bit for point in sweep.points)
    assert all(rate.low < nc.theory.dpsk_ber_rayleigh(20, 4) < rate.high for rate in flat)
    assert wide.value > 0.1


def test_a_link_fades_with_a_profile_and_keeps_its_power_without():
    subject, settings = "link:mode=standard,payload=32", {"errors": 10**3, "max_bits": 256 * 150}
    steady, fading = (
        nc.lab.ber(subject, 10, channel=f"{profile}delay_spread=0.1", **settings)
        .points[0]
        .block.value
        for profile in ("", "exponential,")
    )
    assert steady < 0.02 < 0.1 < fading < 0.35
