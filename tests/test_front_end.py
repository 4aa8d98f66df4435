import numpy as np
import pytest
from gnuradio import noncoherent as nc
from scipy import stats

from support import gaussian, places, run_stream, tag

EVERYTHING = {
    "sps": 2,
    "clock_ppm": 800,
    "gain": 0.5,
    "phase": 1,
    "cfo": 0.01,
    "cfo_drift": 1e-6,
    "phase_noise": 0.01,
    "iq_gain_db": 1,
    "iq_phase": 0.1,
    "dc": 1j,
    "dc_drift": 1e-4,
    "dc_step_interval": 300,
    "noise_var": 0.1,
    "clip": 2,
    "adc_bits": 12,
    "drop_interval": 1000,
    "drop_len": 7,
}
ONES = np.ones(200_000, np.complex64)
TIME = np.arange(len(ONES))


def test_the_defaults_change_nothing(rng):
    samples = gaussian(rng, 1000).astype(np.complex64)
    assert np.array_equal(nc.FrontEnd()(samples), samples)


def test_dc_is_added_after_the_rotation():
    samples = nc.FrontEnd(sps=4, gain=2, phase=1, cfo=0.1, cfo_drift=1e-6, dc=3 - 1j)(ONES)
    cycles = 0.1 * TIME / 4 + 1e-6 * TIME * (TIME + 1) / 32
    np.testing.assert_allclose(samples, 2 * np.exp(1j + 2j * np.pi * cycles) + 3 - 1j, atol=1e-4)


def test_noise_is_white_circular_and_gaussian(target):
    noise = nc.FrontEnd(noise_var=2)(np.zeros(1_000_000))
    for part in (noise.real, noise.imag):
        assert stats.kstest(part, "norm").pvalue > 0.001
    correlation = np.fft.ifft(abs(np.fft.fft(noise)) ** 2) / (2 * len(noise))
    assert abs(correlation[1:]).max() < 0.005
    assert abs(np.mean(noise**2)) < 0.01


def test_phase_noise_is_a_random_walk():
    samples = nc.FrontEnd(sps=4, phase_noise=0.02)(ONES)[::4]
    assert np.angle(samples[1:] / samples[:-1]).std() == pytest.approx(0.02, rel=0.02)


def test_dc_drifts_and_steps():
    drifting = nc.FrontEnd(sps=2, dc=5, dc_drift=1e-3)(0 * ONES)
    np.testing.assert_allclose(drifting, 5 * np.exp(1e-3j * np.pi * TIME), atol=1e-4)
    stepping = nc.FrontEnd(sps=2, dc=5, dc_step_interval=50)(0 * ONES)
    gaps = np.diff(np.flatnonzero(np.diff(stepping)))
    np.testing.assert_allclose(abs(stepping), 5, rtol=1e-5)
    assert (gaps.mean(), gaps.std()) == pytest.approx((100, 100), rel=0.08)
    assert abs(stepping.mean()) < 0.5


@pytest.mark.parametrize("ppm", [-100, 1000])
def test_clock_error_resamples(target, ppm):
    samples = nc.FrontEnd(clock_ppm=ppm)(np.exp(2j * np.pi * 0.35 * TIME))
    assert len(samples) == pytest.approx(len(TIME) * (1 + ppm * 1e-6), abs=1)
    expected = np.exp(2j * np.pi * 0.35 * (np.arange(len(samples)) / (1 + ppm * 1e-6) - 8))
    np.testing.assert_allclose(samples[20:], expected[20:], atol=4e-3)


def test_iq_imbalance(rng):
    samples = gaussian(rng, 100)
    skewed = nc.FrontEnd(iq_gain_db=6, iq_phase=0.2)(samples)
    q_branch = 10**0.3 * (samples.imag * np.cos(0.2) - samples.real * np.sin(0.2))
    np.testing.assert_allclose(skewed, samples.real + 1j * q_branch, atol=1e-5)


def test_clipping_and_quantisation():
    samples = np.array([-9 + 0.1j, -0.6 + 0.49j, 0.99 + 9j])
    np.testing.assert_allclose(
        nc.FrontEnd(clip=1)(samples), [-1 + 0.1j, -0.6 + 0.49j, 0.99 + 1j], atol=1e-6
    )
    assert list(nc.FrontEnd(clip=1, adc_bits=2)(samples)) == [
        -0.75 + 0.25j,
        -0.75 + 0.25j,
        0.75 + 0.75j,
    ]


def test_samples_are_dropped_in_runs():
    jumps = np.diff(nc.FrontEnd(drop_interval=1000, drop_len=10)(TIME).real)
    assert np.median(jumps[jumps > 1]) == 11
    assert np.count_nonzero(jumps > 1) == pytest.approx(200, rel=0.25)


@pytest.mark.parametrize("cut", [None, 1, 37])
def test_the_seed_fixes_the_output_however_it_is_cut(rng, cut):
    samples = gaussian(rng, 9000).astype(np.complex64)
    whole = nc.FrontEnd(seed=5, **EVERYTHING)(samples)
    assert np.array_equal(
        run_stream(nc.front_end(seed=5, **EVERYTHING), samples, cut=cut)[0][0], whole
    )
    assert not np.array_equal(nc.FrontEnd(seed=6, **EVERYTHING)(samples)[:100], whole[:100])


def test_tags_stay_on_their_samples():
    block = nc.front_end(drop_interval=500, drop_len=10)
    [(samples, tags)] = run_stream(block, TIME.astype(np.complex64), tags=[tag(150_000, "a")])
    assert places(tags) == [(np.searchsorted(samples.real, 150_000), "a")]


def test_a_new_offset_keeps_the_phase_continuous():
    front_end = nc.FrontEnd(cfo=0.1)
    front_end(ONES[:3])
    front_end.set_cfo(0.2)
    np.testing.assert_allclose(
        front_end(ONES[:2]), np.exp(2j * np.pi * np.array([0.3, 0.5])), atol=1e-6
    )


@pytest.mark.parametrize("name", EVERYTHING)
def test_nonsense_is_refused_by_name(name):
    with pytest.raises((ValueError, TypeError), match=f"{name} must be .* not nan"):
        nc.FrontEnd(**{name: float("nan")})


def test_other_bad_settings():
    with pytest.raises(TypeError, match="no setting 'noise'"):
        nc.front_end(noise=1)
    with pytest.raises(TypeError, match="gain must be a real number"):
        nc.FrontEnd(gain=np.complex64(1j))
    with pytest.raises(ValueError, match="set clip"):
        nc.front_end(adc_bits=8)
    with pytest.raises(ValueError, match="seed"):
        nc.FrontEnd(seed=-1)
