"""Bare modems of one transmit antenna, heard on several."""

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from scipy import special

from support import all_codewords, assert_calibrated, gaussian, random_bits, run_stream

MODEMS = [
    "dpsk:window=2,order=8",
    "dpsk:window=2,labels=gnuradio,detector=feedback",
    "dpsk:window=2,order=2,labels=natural",
    "fsk:order=4",
    "ook:detector=bessel,noise_var=0.8",
    "codebook:codewords=[[1,0],[1,1],[1,-1],[0,2]],detector=bessel,noise_var=0.8",
]


@pytest.mark.parametrize("text", MODEMS)
@pytest.mark.parametrize("antennas", [2, 8])
def test_decisions_and_llrs_are_those_of_brute_force(rng, target, text, antennas):
    modem, blocks, noise_var = nc.modem(text), 100, 0.8
    bits = all_codewords(nc.Coherent(order=2**modem.bits_per_block))[0]
    words = np.array([modem.modulate(row) for row in bits], complex)
    heard = gaussian(rng, (antennas, modem.reference_len + blocks * modem.block_len))
    windows = np.lib.stride_tricks.sliding_window_view(heard, words.shape[1], axis=1)
    sizes = abs(windows[:, :: modem.block_len] @ words.conj().T)
    evidence, energies = 2 * sizes / noise_var, (abs(words) ** 2).sum(axis=1)
    likelihoods = (np.log(special.i0e(evidence)) + evidence - energies / noise_var).sum(axis=0)
    scores = likelihoods if "bessel" in text else (sizes**2).sum(axis=0)
    assert np.array_equal(modem.demodulate(heard), bits[scores.argmax(axis=1)].ravel())

    priors = rng.normal(size=(blocks, modem.bits_per_block))
    posteriors = (likelihoods + priors @ bits.T)[..., None]
    ones, zeros = (special.logsumexp(posteriors, axis=1, b=mask) for mask in (bits, 1 - bits))
    llrs = modem.soft_demodulate(heard, noise_var, 1, priors.ravel())
    assert np.allclose(llrs, (ones - zeros - priors).ravel(), atol=2e-3)


def test_training_psk_combines_by_the_gains_that_it_estimates(rng):
    modem = nc.TrainingPsk(12, 4, 4)
    training = modem.modulate(np.zeros(16, int))[:4]
    heard = gaussian(rng, (3, 200, 12))
    gains = (heard[..., :4] * training.conj()).mean(axis=2, keepdims=True)
    data = heard[..., 4:] - heard[..., :4].mean(axis=2, keepdims=True)
    combined = np.hstack([np.tile(training, (200, 1)), (gains.conj() * data).sum(axis=0)]).ravel()
    assert np.array_equal(modem.demodulate(heard.reshape(3, -1)), modem.demodulate(combined))
    assert np.allclose(modem.estimate(heard.reshape(3, -1)), gains[0].ravel(), atol=1e-5)


@pytest.mark.parametrize("text", ["dpsk:window=2", "fsk:order=4", "training-psk:training_len=16"])
def test_llrs_mean_what_they_say(rng, text):
    modem = nc.modem(text)
    bits = random_bits(rng, modem, 120_000 // modem.bits_per_block)
    sent = np.exp([[1j], [2j]]) * modem.modulate(bits)
    noise_var = modem.block_len / modem.bits_per_block * 1.2
    assert_calibrated(
        modem.soft_demodulate(sent + gaussian(rng, sent.shape, noise_var), noise_var, 1), bits
    )


@pytest.mark.parametrize(
    "text", ["dpsk:window=2", "dpsk:window=2,reference=false", "fsk", "ook", "training-psk"]
)
@pytest.mark.parametrize("soft", [False, True])
def test_a_stream_gives_the_same_and_a_dead_antenna_does_no_harm(rng, text, soft):
    modem = nc.modem(text)
    bits = random_bits(rng, modem, 300)
    heard = (np.array([[0], [1], [1]]) * modem.modulate(bits)).astype(np.complex64)
    [(streamed, _)] = run_stream(nc.demodulator(modem, soft, 0.1, rx_antennas=3), heard, cut=97)
    assert np.array_equal(
        streamed, modem.soft_demodulate(heard, 0.1) if soft else modem.demodulate(heard)
    )
    assert np.array_equal(streamed[2:] > 0, bits[2:])  # the first symbol may lack a reference
