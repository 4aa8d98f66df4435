"""Block PSK against brute force, and against the paper's propositions."""

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from support import (
    all_codewords,
    assert_calibrated,
    gaussian,
    noise_var_for,
    random_bits,
    run_stream,
)


def channel(rng, modem, bits, ebn0_db):
    """A new phase and offset in every block. Returns the samples and the offsets."""
    rows = modem.modulate(bits).reshape(-1, modem.block_len)
    offsets = rng.uniform(-modem.max_cfo, modem.max_cfo, (len(rows), 1))
    turns = np.exp(2j * np.pi * (rng.random(offsets.shape) + offsets * np.arange(modem.block_len)))
    noise = gaussian(rng, rows.shape, noise_var_for(modem, ebn0_db))
    return (rows * turns + noise).ravel().astype(np.complex64), offsets.ravel()


def error_rates(rng, modem, ebn0_db, blocks):
    """Of bits, and of blocks."""
    bits = random_bits(rng, modem, blocks)
    wrong = modem.demodulate(channel(rng, modem, bits, ebn0_db)[0]) != bits
    return wrong.mean(), wrong.reshape(blocks, -1).any(axis=1).mean()


def metrics(modem, words, block):
    """Each word's correlation with the block, at its best offset on a fine grid."""
    offsets = np.linspace(-modem.max_cfo, modem.max_cfo, 2001 if modem.max_cfo else 1)
    tones = np.exp(-2j * np.pi * np.outer(np.arange(modem.block_len), offsets))
    return np.abs((words.conj() * block) @ tones).max(axis=-1)


@pytest.mark.parametrize(
    ("block_len", "order", "max_cfo", "pilot_energy"),
    [
        (2, 2, 0, 1),
        (10, 2, 0, 3),
        (6, 4, 0, 0.5),
        (4, 16, 0, 1),
        (3, 2, 0.5, 1),
        (10, 2, 0.5, 1),
        (10, 2, 0.03, 2),
        (6, 4, 0.5, 1),
        (5, 8, 0.1, 0.7),
    ],
)
@pytest.mark.parametrize("detector", ["glrt", "exhaustive"])
def test_exact_detectors_equal_brute_force(rng, block_len, order, max_cfo, pilot_energy, detector):
    modem = nc.BlockPsk(block_len, order, detector, max_cfo, pilot_energy)
    _, words = all_codewords(modem)
    samples, _ = channel(rng, modem, random_bits(rng, modem, 40), ebn0_db=0)
    decided = modem.modulate(modem.demodulate(samples)).reshape(-1, block_len)
    for block, word in zip(samples.reshape(-1, block_len), decided, strict=True):
        assert metrics(modem, word, block) >= metrics(modem, words, block).max() * (1 - 1e-4)


def test_every_target_decides_as_the_exhaustive_search(rng, target):
    fast, slow = (nc.BlockPsk(9, 2, detector, 0.5) for detector in ("glrt", "exhaustive"))
    samples, _ = channel(rng, fast, random_bits(rng, fast, 100), ebn0_db=3)
    assert np.array_equal(fast.demodulate(samples), slow.demodulate(samples))


def test_linear_phase_has_the_reference_error_rate(rng):
    bit_errors, _ = error_rates(rng, nc.BlockPsk(8, max_cfo=0.5), 8, 30_000)
    assert bit_errors == pytest.approx(8.7e-3, rel=0.2)


@pytest.mark.parametrize("pilot_energy", [1, 3])
def test_constant_phase_respects_propositions_2_to_4(rng, pilot_energy):
    def measured(detector, **settings):
        modem = nc.BlockPsk(8, 2, detector, pilot_energy=pilot_energy, **settings)
        return error_rates(rng, modem, 6, 200_000)

    theory, case = nc.theory, (6, 8, pilot_energy)
    floor = theory.block_psk_coherent_error(*case)
    assert floor < measured("glrt")[1] < theory.block_psk_glrt_bound(*case)
    bound = theory.block_psk_uniform_bound(6, 8, 8, pilot_energy)
    assert floor < measured("uniform", phase_samples=8)[1] < bound
    exact = theory.block_psk_pilot_ber(*case), theory.block_psk_pilot_error(*case)
    assert measured("pilot") == pytest.approx(exact, rel=0.04)


@pytest.mark.parametrize("estimator", ["fft", "lr"])
def test_uniform_sampling_lies_between_exact_and_pilot_only(rng, estimator):
    exact, uniform, pilot = (
        error_rates(rng, nc.BlockPsk(8, 2, detector, 0.05, estimator=estimator), 7, 20_000)[1]
        for detector in ("glrt", "uniform", "pilot")
    )
    assert 0.85 * exact < uniform < 2 * exact < pilot


def test_two_dimensional_sampling_respects_proposition_5(rng):
    exact = error_rates(rng, nc.BlockPsk(8, max_cfo=0.5), 8, 10_000)[1]
    modem = nc.BlockPsk(8, 2, "uniform", 0.5, phase_samples=8, cfo_samples=64)
    bound = nc.theory.block_psk_uniform_2d_bound(8, 8, 8, 64, exact)
    assert 0.8 * exact < error_rates(rng, modem, 8, 10_000)[1] < bound < 1


def test_the_best_pilot_energy_beats_its_neighbours(rng):
    best = nc.theory.best_pilot_energy(7, 16, "pilot")
    low, middle, high = (
        error_rates(rng, nc.BlockPsk(16, 2, "pilot", pilot_energy=best * factor), 7, 100_000)[1]
        for factor in (0.5, 1, 2)
    )
    assert middle < min(low, high)


@pytest.mark.parametrize("block_len", [8, 32])
def test_frequency_and_phase_are_outputs(rng, block_len):
    modem = nc.BlockPsk(block_len, 4, max_cfo=0.4)
    bits = random_bits(rng, modem, 50)
    samples, offsets = channel(rng, modem, bits, ebn0_db=150)
    (decided, _), (gains, _), (found, _) = run_stream(nc.demodulator(modem), samples, outputs=3)
    assert np.array_equal(decided, bits)
    assert np.array_equal(found, modem.estimate_cfo(samples))
    assert np.abs(found - offsets).max() < 1e-3 / block_len
    first = samples[::block_len] / modem.modulate(bits)[::block_len]
    assert np.abs(gains - first).max() < 0.01


@pytest.mark.parametrize(("order", "max_cfo"), [(4, 0), (2, 0.5), (4, 0.02)])
def test_llrs_are_calibrated(rng, order, max_cfo):
    modem = nc.BlockPsk(8, order, max_cfo=max_cfo, pilot_energy=2)
    bits = random_bits(rng, modem, 20_000)
    samples, _ = channel(rng, modem, bits, 4)
    assert_calibrated(modem.soft_demodulate(samples, noise_var_for(modem, 4), amplitude=1), bits)


@pytest.mark.parametrize(
    "settings",
    [
        {"block_len": 1},
        {"block_len": 2, "max_cfo": 0.1},
        {"order": 3},
        {"max_cfo": 0.6},
        {"pilot_energy": 0},
        {"detector": "best"},
        {"estimator": "dft"},
        {"phase_samples": -1},
    ],
)
def test_bad_settings_are_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        nc.BlockPsk(**settings)
