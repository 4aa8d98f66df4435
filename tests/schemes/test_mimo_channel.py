import numpy as np
import pytest
from gnuradio import noncoherent as nc
from scipy import special, stats

from support import gaussian, places, run_stream, tag


def gains(count, rx_antennas=2, **settings):
    return nc.MimoChannel(1, rx_antennas, **settings)(np.ones(count))


@pytest.mark.parametrize("k", [0, 5])
def test_block_fading_is_rayleigh_or_rician(k):
    paths = gains(60_000, coherence=3, rician_k=k).reshape(2, -1, 3)
    assert np.all(paths == paths[..., :1])
    envelope = stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (1 + k)))
    assert stats.kstest(abs(paths[..., 0]).ravel(), envelope.cdf).pvalue > 0.001
    assert abs(np.mean(paths[0] * paths[1].conj())) < 0.03


def test_doppler_has_the_jakes_autocorrelation():
    paths = gains(100_000, 8, sps=2, doppler=0.02)
    lags = np.arange(0, 200, 10)
    found = [
        np.mean(paths[:, 200:] * paths[:, 200 - lag : paths.shape[1] - lag].conj()) for lag in lags
    ]
    np.testing.assert_allclose(found, special.j0(2 * np.pi * 0.01 * lags), atol=0.05)


def test_the_offset_walks_as_equation_43():
    samples = nc.MimoChannel(3, 1, cfo=0.1, cfo_walk=0.002)(np.ones((3, 9001)))
    offsets = (np.angle(samples[1:] / samples[:-1]) / (2 * np.pi)).reshape(-1, 3)
    np.testing.assert_allclose(offsets, offsets[:, :1].repeat(3, axis=1), atol=1e-6)
    assert offsets[0, 0] == pytest.approx(0.1, abs=1e-6)
    assert stats.kstest(np.diff(offsets[:, 0]), stats.uniform(-0.001, 0.002).cdf).pvalue > 0.001


def test_each_antenna_has_its_own_dc_and_noise():
    samples = nc.MimoChannel(2, 3, cfo=0.1, dc=[1, 2j, -3], noise_var=0.5)(np.zeros((2, 100_000)))
    np.testing.assert_allclose(samples.mean(axis=1), [1, 2j, -3], atol=0.01)
    np.testing.assert_allclose(np.cov(samples), 0.5 * np.eye(3), atol=0.01)


@pytest.mark.parametrize("cut", [None, 1, 37])
def test_the_block_equals_the_array_call(rng, cut):
    settings = {
        "seed": 3,
        "doppler": 0.01,
        "rician_k": 1,
        "coherence": 500,
        "cfo": 0.1,
        "cfo_walk": 0.01,
        "dc": 1,
        "noise_var": 0.1,
    }
    samples = gaussian(rng, (2, 3000)).astype(np.complex64)
    outputs = run_stream(
        nc.mimo_channel(2, 3, **settings), samples, cut=cut, tags=[tag(9, "a")], outputs=3
    )
    assert np.array_equal([port for port, _ in outputs], nc.MimoChannel(2, 3, **settings)(samples))
    assert [places(tags) for _, tags in outputs] == [[(9, "a")]] * 3


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match="1 or 2 values, not 3"):
        nc.MimoChannel(dc=[1, 2, 3])
    with pytest.raises(ValueError, match="rx_antennas must be from 1 to 8, not 0"):
        nc.mimo_channel(2, 0)
    with pytest.raises(ValueError, match="doppler"):
        nc.MimoChannel().set_doppler(-1)
    with pytest.raises(ValueError, match="2 transmit antennas, but the samples have 1"):
        nc.MimoChannel()(np.ones(5))
