"""Simulated errors against theory and reference values, with DC 40 dB up and new in every block."""

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from support import assert_calibrated, block_channel, noise_var_for, random_bits


def transmission(rng, modem, ebn0_db, bit_count):
    bits = random_bits(rng, modem, int(bit_count) // modem.bits_per_block)
    return bits, *block_channel(rng, modem, modem.modulate(bits), noise_var_for(modem, ebn0_db))


def error_rate(rng, modem, ebn0_db, bit_count):
    """The bit error rate and its standard error, which comes from blocks as errors cluster."""
    bits, samples, _ = transmission(rng, modem, ebn0_db, bit_count)
    by_block = (modem.demodulate(samples) != bits).reshape(-1, modem.bits_per_block).mean(axis=1)
    return by_block.mean(), by_block.std() / np.sqrt(len(by_block))


@pytest.mark.parametrize(
    ("settings", "ebn0_db", "expected"),
    [
        ("block_len=3,order=2", 10, 3.37e-3),
        ("order=2", 7, 2.3e-3),
        ("order=4", 7, 2.7e-3),
        ("order=4,basis=reference", 7, 2.7e-3),
        ("order=4,basis=householder", 7, 2.7e-3),
        ("order=4,labels=steps", 7, 2.7e-3),
        ("order=4,detector=iterative", 7, 3.0e-3),
        ("order=4,detector=iterative,iterations=1", 7, 1.07e-2),
        ("order=4", 9, 1.6e-4),
        ("order=4,detector=iterative", 9, 1.9e-4),
        ("order=8", 11, 1.2e-3),
        ("order=8,detector=iterative", 11, 1.45e-3),
    ],
)
def test_reference_values(rng, settings, ebn0_db, expected):
    rate, error = error_rate(rng, nc.modem(f"phasor-block:{settings}"), ebn0_db, 3000 / expected)
    assert abs(rate - expected) < 0.15 * expected + 2 * error


def test_the_smallest_block_meets_equation_31(rng):
    rate, error = error_rate(rng, nc.PhasorBlock(3, 2), 8, 1e6)
    assert abs(rate - nc.theory.phasor_ber_binary(8)) < 3 * error


@pytest.mark.parametrize(("length", "order", "ebn0_db"), [(5, 2, 9), (8, 4, 9), (5, 8, 13)])
def test_the_union_bound_is_tight(rng, length, order, ebn0_db):
    rate, error = error_rate(rng, nc.PhasorBlock(length, order), ebn0_db, 2e6)
    bound = nc.theory.phasor_ber_bound(ebn0_db, length - 1, order)
    assert 0.6 * bound < rate < bound + 3 * error


def test_phasor_blocks_beat_training_at_the_same_rate(rng):
    modems = [nc.PhasorBlock(16, 4), nc.TrainingPsk(64, 4, 8), nc.TrainingPsk(16, 4, 2)]
    rates, errors = np.transpose([error_rate(rng, modem, 8, 2e6) for modem in modems])
    assert np.all(np.diff(rates) > 3 * (errors[1:] + errors[:-1]))


@pytest.mark.parametrize("training_len", [4, 5])
def test_training_modem_is_least_squares_then_coherent(rng, training_len):
    modem = nc.TrainingPsk(20, 8, training_len)
    _, samples, _ = transmission(rng, modem, 8, 9000)
    blocks = samples.reshape(-1, 20).astype(complex)
    training = modem.modulate(np.zeros(modem.bits_per_block))[:training_len]
    design = np.column_stack([training, np.ones(training_len)])
    gain, dc = np.linalg.lstsq(design, blocks[:, :training_len].T, rcond=None)[0][..., None]
    symbols = np.round(np.angle((blocks[:, training_len:] - dc) / gain) * 4 / np.pi)
    decided = modem.modulate(modem.demodulate(samples)).reshape(-1, 20)[:, training_len:]
    assert abs(training.sum()) < 1e-5
    np.testing.assert_allclose(decided, np.exp(1j * np.pi / 4 * symbols), atol=1e-5)
    np.testing.assert_allclose(modem.estimate(samples), gain.ravel(), atol=1e-4)


@pytest.mark.parametrize(
    ("basis", "length"), [("difference", 16), ("reference", 5), ("householder", 64)]
)
def test_estimates_meet_their_cramer_rao_bounds(rng, basis, length):
    modem = nc.PhasorBlock(length, 4, basis)
    _, samples, gains = transmission(rng, modem, 18, 20000 * modem.bits_per_block)
    ratio = modem.estimate(samples) / gains
    bound = nc.theory.unmodulated_crb(-10 * np.log10(noise_var_for(modem, 18)), length)
    assert np.mean(np.angle(ratio) ** 2) == pytest.approx(bound, rel=0.04)
    assert np.mean((abs(ratio) - 1) ** 2) == pytest.approx(bound, rel=0.04)


@pytest.mark.parametrize(
    ("text", "ebn0_db", "amplitude"),
    [
        ("phasor-block", 4, None),
        ("phasor-block:labels=steps", 2, None),
        ("phasor-block:order=8,block_len=32", 7, None),
        ("phasor-block:block_len=3,order=2", 6, 1),
        ("training-psk:block_len=64,training_len=16", 4, None),
    ],
)
def test_llrs_are_calibrated(rng, text, ebn0_db, amplitude):
    modem = nc.modem(text)
    bits, samples, _ = transmission(rng, modem, ebn0_db, 600_000)
    assert_calibrated(
        modem.soft_demodulate(samples, noise_var_for(modem, ebn0_db), amplitude), bits
    )
