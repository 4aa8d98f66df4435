"""Extrinsic LLRs against a sum over every codeword."""

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from scipy import special

from modems import EXAMPLES
from support import all_codewords, gaussian, random_bits

SMALL = [
    "phasor-block:block_len=6,order=4",
    "phasor-block:block_len=9,order=2,basis=householder",
    "phasor-block:block_len=5,order=8,labels=steps",
    "block-psk:block_len=5,order=4,pilot_energy=2",
    "block-psk:block_len=3,order=64",
    "block-psk:block_len=6,order=4,max_cfo=0.1",
    "dpsk:order=4,window=5",
    "dpsk:order=8,window=4,labels=natural",
    "dpsk:order=16,window=2,labels=gnuradio",
    "block-qam:block_len=3,order=16,ambiguity=parity",
    "block-qam:block_len=2,order=64,ambiguity=quadrant",
    "block-qam:block_len=4,order=16,ambiguity=quadrant,basis=householder",
    "block-pam:block_len=4,order=8",
    "pilot-qam:block_len=3,order=16",
    "fsk:order=8",
]


def codewords(modem):
    """With the reference before each, for a differential modem."""
    if modem.reference_len == 0:
        return all_codewords(modem)
    count = modem.bits_per_block
    bits = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(np.uint8)
    return bits, np.array([modem.modulate(row) for row in bits], complex)


def log_likelihoods(modem, words, samples, noise_var):
    """Of each word, at a gain of size 1 and any phase, and any offset that the modem allows."""
    max_cfo = getattr(modem, "max_cfo", 0)
    offsets = max_cfo * (np.arange(-199, 200, 2) / 200 if max_cfo else np.zeros(1))
    turned = samples[:, None] * np.exp(-2j * np.pi * np.outer(np.arange(len(samples)), offsets))
    sizes = 2 * np.abs(words.conj() @ turned) / noise_var
    energies = np.sum(np.abs(words) ** 2, axis=1)
    return special.logsumexp(np.log(special.i0e(sizes)) + sizes, axis=1) - energies / noise_var


def extrinsic(bits, likelihoods, priors):
    posteriors = likelihoods + bits @ priors
    llrs = [
        special.logsumexp(posteriors[ones]) - special.logsumexp(posteriors[~ones])
        for ones in bits.T == 1
    ]
    return llrs - priors


@pytest.mark.parametrize("text", SMALL)
@pytest.mark.parametrize(("noise_var", "sureness"), [(1, 1), (0.3, 4), (0.05, 2)])
def test_extrinsic_llrs_are_exact(rng, target, text, noise_var, sureness):
    modem = nc.modem(text)
    bits, words = codewords(modem)
    for sent in rng.integers(len(words), size=5):
        samples = np.exp(7j * rng.random()) * words[sent] + gaussian(rng, words.shape[1], noise_var)
        priors = rng.normal(sureness * (2.0 * bits[sent] - 1), np.sqrt(2 * sureness))
        exact = extrinsic(bits, log_likelihoods(modem, words, samples, noise_var), priors)
        found = modem.soft_demodulate(samples, noise_var, 1, priors)
        assert np.clip(found, -20, 20) == pytest.approx(np.clip(exact, -20, 20), abs=0.03, rel=0.01)


@pytest.mark.parametrize("text", ["dustm:order=8", "dustm:order=5", "mdustm:order=8"])
def test_space_time_modems_weigh_each_label_by_its_other_bits(rng, text):
    modem, noise_var = nc.modem(text), 0.7
    count = modem.bits_per_block
    bits = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(np.uint8)
    words = np.array([modem.modulate(row).sum(axis=0) for row in bits], complex)
    samples = words[5] + gaussian(rng, words.shape[1], noise_var)
    # Each matrix against the one before, on Rayleigh paths.
    plain = (words.conj() * samples).reshape(len(words), -1, modem.tx_antennas)
    traces = np.sum(plain[:, 1:] * plain[:, :-1].conj(), axis=2) * 2 / (noise_var * (noise_var + 2))
    scores = np.log(special.i0(abs(traces))) if text.startswith("m") else traces.real
    priors = rng.normal(0, 2, count)
    found = modem.soft_demodulate(samples, noise_var, 1, priors)
    assert found == pytest.approx(extrinsic(bits, scores.sum(axis=1), priors), abs=1e-3)


def test_training_psk_weighs_each_label_by_its_other_bits(rng, target):
    modem = nc.TrainingPsk(block_len=5, order=8, training_len=4)
    bits, words = all_codewords(modem)
    samples = words[5] + [0, 0, 0, 0, 0.3 - 0.2j]
    priors = rng.normal(0, 2, 3)
    # Its estimates of gain and DC from four symbols each add a quarter of the noise.
    likelihoods = -(np.abs(samples[-1] - words[:, -1]) ** 2) / (1.5 * 0.2)
    found = modem.soft_demodulate(samples, 0.2, priors=priors)
    assert found == pytest.approx(extrinsic(bits, likelihoods, priors), abs=1e-3)


def noisy_blocks(rng, modem, blocks):
    bits = random_bits(rng, modem, blocks)
    samples = np.atleast_2d(modem.modulate(bits)).sum(axis=0)
    return bits, samples + gaussian(rng, samples.shape, 0.3)


@pytest.mark.parametrize("text", EXAMPLES)
@pytest.mark.parametrize("nothing", [0, np.nan])
def test_priors_that_say_nothing_change_nothing(rng, text, nothing):
    modem = nc.modem(text)
    bits, samples = noisy_blocks(rng, modem, 19)
    found = modem.soft_demodulate(samples, 0.3, priors=np.full(len(bits), nothing))
    plain = modem.soft_demodulate(samples, 0.3)
    assert np.clip(found, -25, 25) == pytest.approx(np.clip(plain, -25, 25), abs=0.01)


@pytest.mark.parametrize("text", EXAMPLES)
def test_certain_priors_give_finite_llrs_whether_right_or_wrong(rng, text):
    modem = nc.modem(text)
    bits, samples = noisy_blocks(rng, modem, 19)
    for believed in (bits, 1 - bits, rng.permutation(bits)):
        for noise_var in (0.3, 1e-6):
            priors = np.where(believed, np.inf, -np.inf)
            assert np.abs(modem.soft_demodulate(samples, noise_var, priors=priors)).max() <= 60


def test_priors_of_the_wrong_number_are_refused():
    with pytest.raises(ValueError, match="each of the 28 bits, not 27"):
        nc.PhasorBlock().soft_demodulate(np.ones(16), 1, priors=np.zeros(27))
