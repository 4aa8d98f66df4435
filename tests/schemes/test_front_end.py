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
    "settling": 0.01,
    "echo": 0.5j,
    "echo_delay": 2.3,
    "delay_spread": 1,
    "doppler": 1e-3,
    "tones": [1, 0.5j],
    "tone_freqs": [0.1, -0.3],
    "collision_interval": 900,
    "collision_len": 50,
    "gain_step_interval": 700,
    "mirror": True,
    "leak": 0.1j,
    "image": 0.1,
    "saturation": 2,
    "click_interval": 400,
    "retune_interval": 300,
}
ONES = np.ones(200_000, np.complex64)
TIME = np.arange(len(ONES))


def test_the_defaults_change_nothing(rng):
    samples = gaussian(rng, 1000).astype(np.complex64)
    assert np.array_equal(nc.FrontEnd()(samples), samples)


def test_the_sender_adds_its_image_and_leaks_only_while_it_sends(rng):
    sent = np.pad(gaussian(rng, 1000) + 3, 100)
    heard = nc.FrontEnd(leak=0.5j, image=0.1 - 0.2j, phase=1)(sent) * np.exp(-1j)
    expected = sent + (0.1 - 0.2j) * sent.conj() + 0.5j
    np.testing.assert_allclose(heard[100:1100], expected[100:1100], atol=1e-5)
    assert not heard[:100].any()
    assert not heard[1102:].any()


def test_the_amplifier_follows_rapps_curve():
    sent = np.geomspace(0.01, 1000, 50) * 1j
    expected = sent / (1 + abs(sent / 2) ** 4) ** 0.25
    np.testing.assert_allclose(nc.FrontEnd(saturation=2)(sent), expected, rtol=1e-5)


def test_clicks_strike_single_samples():
    heard = nc.FrontEnd(sps=4, click_interval=25, click_var=9)(0 * ONES)
    assert np.count_nonzero(heard) == pytest.approx(len(ONES) / 100, rel=0.1)
    assert np.mean(abs(heard[heard != 0]) ** 2) == pytest.approx(9, rel=0.1)


def test_a_tracker_takes_the_drift_off_in_steps():
    heard = nc.FrontEnd(sps=2, cfo=0.1, cfo_drift=1e-4, retune_interval=500)(ONES[:5000])
    cycles = 2 * np.angle(heard[1:] / heard[:-1]) / 2 / np.pi
    np.testing.assert_allclose(cycles, 0.1 + 1e-4 * (TIME[1:5000] % 1000) / 2, atol=1e-5)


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


@pytest.mark.parametrize(
    "paths", [{"echo": 0.5j, "echo_delay": 3}, {"response": [1, *[0] * 23, 0.5j]}]
)
def test_an_echo_is_a_delayed_copy_and_the_power_stays(rng, paths):
    samples = gaussian(rng, 1000)
    expected = (samples[6:-8] + 0.5j * samples[:-14]) / np.sqrt(1.25)
    np.testing.assert_allclose(nc.FrontEnd(sps=2, **paths)(samples)[14:], expected, atol=1e-5)


def test_an_echo_may_lie_between_samples():
    tone = np.exp(0.2j * np.pi * TIME[:100])
    heard = nc.FrontEnd(sps=2, echo=1, echo_delay=5.25)(tone)
    gain = np.exp(-1.6j * np.pi) * (1 + np.exp(-2.1j * np.pi)) / np.sqrt(2 + 2 * np.sinc(5.25))
    np.testing.assert_allclose(heard[30:], gain * tone[30:], atol=2e-3)


def test_drawn_paths_have_their_delay_spread():
    impulse = np.eye(1, 200)[0]
    profile = sum(abs(nc.FrontEnd(seed=n, sps=4, delay_spread=2)(impulse)) ** 2 for n in range(500))
    spread = np.sqrt(np.cov(np.arange(200) / 4, aweights=profile, ddof=0))
    assert spread == pytest.approx(2, rel=0.07)


def test_an_oscillator_settles_after_each_silence():
    keyed = np.tile(np.append(np.zeros(10), np.ones(3000)), 2)
    heard = nc.FrontEnd(sps=2, settling=0.01, settling_time=200)(keyed).reshape(2, -1)[:, 10:]
    offsets = np.diff(np.unwrap(np.angle(heard))) / np.pi
    np.testing.assert_allclose(offsets, [0.01 * np.exp(-TIME[:2999] / 400)] * 2, atol=1e-5)


def test_tones_are_added_and_a_mirror_swaps_everything():
    heard = nc.FrontEnd(sps=2, tones=[2, 1j], tone_freqs=[0.1, -0.7], dc=1, mirror=True)(0 * ONES)
    plain = 1 + 2 * np.exp(0.1j * np.pi * TIME) + 1j * np.exp(-0.7j * np.pi * TIME)
    np.testing.assert_allclose(heard, 1j * plain.conj(), atol=1e-4)


def test_gain_steps_scale_signal_and_dc_alike():
    heard = nc.FrontEnd(sps=2, dc=1, gain_step_db=-20, gain_step_interval=100)(ONES).real
    assert np.unique(heard) == pytest.approx([0.2, 2])
    assert np.count_nonzero(np.diff(heard)) == pytest.approx(1000, rel=0.1)


def test_collisions_have_their_length_rate_and_power():
    heard = nc.FrontEnd(sps=2, collision_var=9, collision_interval=200, collision_len=5)(0 * ONES)
    assert np.count_nonzero(heard) == pytest.approx(5000, rel=0.15)
    assert np.var(heard[heard != 0]) == pytest.approx(9, rel=0.05)


def test_fading_is_that_of_the_fading_channel():
    expected = nc.MimoChannel(1, 1, seed=3, sps=2, doppler=0.01)(ONES)
    np.testing.assert_allclose(nc.FrontEnd(seed=3, sps=2, doppler=0.01)(ONES), expected, atol=1e-6)


@pytest.mark.parametrize(
    "settings",
    [
        {"echo": np.nan},
        {"echo_delay": 65},
        {"delay_spread": -1},
        {"delay_spread": 1, "response": [1]},
        {"response": np.ones(513)},
        {"tones": [np.inf]},
        {"tone_freqs": [0.6]},
        {"settling_time": 0},
        {"doppler": -1},
    ],
)
def test_bad_air_is_refused_by_name(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        nc.FrontEnd(**settings)
