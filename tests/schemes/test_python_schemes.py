"""Differential Alamouti and Grass-Lattice, against brute force and their authors' results."""

import itertools

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from scipy import special, stats

from support import ROOT, all_codewords, assert_calibrated, gaussian, random_bits


def alamouti_matrices(order):
    """By label, from the definition."""
    points = {m ^ m >> 1: np.exp(2j * np.pi * m / order) for m in range(order)}
    pairs = itertools.product([points[label] for label in range(order)], repeat=2)
    return np.array([[[a, b], [-b.conjugate(), a.conjugate()]] for a, b in pairs]) / np.sqrt(2)


def bits_of(labels, width):
    return (np.asarray(labels)[..., None] >> np.arange(width)[::-1] & 1).astype(np.uint8)


def extrinsic_llrs(log_likelihoods, priors):
    bits = bits_of(np.arange(log_likelihoods.shape[1]), priors.shape[1])
    scores = (log_likelihoods + priors @ bits.T)[..., None]
    ones, zeros = (special.logsumexp(scores, axis=1, b=mask) for mask in (bits, 1 - bits))
    return (ones - zeros - priors).clip(-60, 60).ravel()


@pytest.mark.parametrize("order", [2, 4, 16])
def test_alamouti_sends_the_product_of_its_matrices(rng, order):
    modem, labels = nc.DifferentialAlamouti(order), rng.integers(order**2, size=333)
    products = itertools.accumulate(alamouti_matrices(order)[labels], np.matmul, initial=np.eye(2))
    sent = modem.modulate(bits_of(labels, modem.bits_per_block).ravel())
    assert np.allclose(sent, np.hstack(list(products)), atol=1e-6)


@pytest.mark.parametrize("order", [2, 4, 8])
@pytest.mark.parametrize("antennas", [1, 3])
def test_alamouti_decides_and_weighs_as_the_gaussian_density_does(rng, order, antennas):
    modem, noise_var, blocks = nc.DifferentialAlamouti(order), 0.7, 200
    heard = gaussian(rng, (antennas, 2 * blocks + 2), 2)
    windows = np.lib.stride_tricks.sliding_window_view(heard, 4, axis=1)[:, ::2]
    densities = []
    for matrix in alamouti_matrices(order):
        sent = np.hstack([np.eye(2), matrix])
        inverse = np.linalg.inv(1.5**2 * sent.conj().T @ sent + noise_var * np.eye(4))
        densities.append(-np.einsum("abi,ij,abj->b", windows, inverse, windows.conj()).real)
    densities, priors = np.transpose(densities), rng.normal(0, 2, (blocks, modem.bits_per_block))
    decided = bits_of(densities.argmax(axis=1), modem.bits_per_block).ravel()
    assert np.array_equal(modem.demodulate(heard), decided)
    llrs = modem.soft_demodulate(heard, noise_var, 1.5, priors.ravel())
    assert np.allclose(llrs, extrinsic_llrs(densities, priors), atol=1e-4)


def test_grass_lattice_agrees_with_its_authors_toolbox():
    rows = [
        line.split("|")
        for line in (ROOT / "tests/data/grass_lattice.txt").read_text().splitlines()[3:]
    ]
    wrongly_decoded = 0
    for settings, *fields in rows:
        block_len, levels, alpha, antennas = map(float, settings.split())
        modem = nc.GrassLattice(int(block_len), int(levels), alpha, "inverse")
        sent, word, heard, decided = (np.array(field.split(), float) for field in fields)
        sent, decided = (
            bits_of(p ^ p >> 1, int(np.log2(levels))).ravel()
            for p in (sent.astype(int), decided.astype(int))
        )
        assert np.allclose(modem.modulate(sent) / np.sqrt(block_len), word.view(complex), atol=2e-6)
        assert np.array_equal(
            modem.demodulate(heard.view(complex).reshape(int(antennas), -1)), decided
        )
        wrongly_decoded += not np.array_equal(sent, decided)
    assert 5 < wrongly_decoded < len(rows) == 24


def test_a_fine_lattice_covers_the_lines_evenly(rng):
    """The squared cosine between a uniform line in n dimensions and any other is Beta(1, n - 1)."""
    modem = nc.GrassLattice(5, 16, 1 / 32)
    words = modem.modulate(random_bits(rng, modem, 5000)).reshape(-1, 5) / np.sqrt(5)
    other = gaussian(rng, 5)
    cosines = abs(words @ other / np.linalg.norm(other)) ** 2
    assert stats.kstest(cosines, stats.beta(1, 4).cdf).statistic < 0.04


@pytest.mark.parametrize("antennas", [1, 3])
@pytest.mark.parametrize(("block_len", "levels"), [(2, 8), (4, 2), (3, 4)])
def test_grass_lattice_finds_the_nearest_line(rng, block_len, levels, antennas):
    modem = nc.GrassLattice(block_len, levels)
    bits, words = all_codewords(modem)
    heard = gaussian(rng, (antennas, 300, block_len))
    best = (abs(heard @ words.conj().T) ** 2).sum(axis=0).argmax(axis=1)
    assert np.array_equal(modem.demodulate(heard.reshape(antennas, -1)), bits[best].ravel())


def test_a_large_grass_lattices_llrs_come_near_those_of_all_its_words(rng):
    modem, noise_var = nc.GrassLattice(4, 4), 0.01
    bits, words = all_codewords(modem)
    sent = rng.integers(len(words), size=500)
    heard = gaussian(rng, (2, 500, 1)) * words[sent] + gaussian(rng, (2, 500, 4), noise_var)
    energies = (abs(heard @ words.conj().T) ** 2).sum(axis=0) / (4 + noise_var)
    in_order = np.argsort(bits @ (1 << np.arange(12))[::-1])
    exact = extrinsic_llrs(energies[:, in_order] / noise_var, np.zeros((500, 12)))
    llrs = modem.soft_demodulate(heard.reshape(2, -1), noise_var)
    lost, least = (
        np.logaddexp(0, np.where(bits[sent].ravel(), -x, x)).mean() for x in (llrs, exact)
    )
    assert 0.005 < least < lost < least + 0.02


@pytest.mark.parametrize("modem", [nc.DifferentialAlamouti(), nc.GrassLattice(3)], ids=str)
def test_llrs_mean_what_they_say_in_fading(rng, modem):
    bits = random_bits(rng, modem, 20_000)
    channel = nc.MimoChannel(modem.tx_antennas, 2, doppler=0.002, noise_var=0.3)
    heard = channel(modem.modulate(bits))
    assert_calibrated(modem.soft_demodulate(heard, 0.3, 1 if modem.tx_antennas > 1 else None), bits)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("block_len", "levels", "snr"),
    [(2, 2, 15), (4, 2, 15), (2, 4, 20), (4, 4, 22), (3, 8, 28), (2, 16, 34)],
)
def test_the_default_alpha_is_near_the_best(block_len, levels, snr):
    modem = nc.GrassLattice(block_len, levels)
    alphas = {"alpha": modem.alpha * np.array([1, 0.6, 0.8, 1.25, 1.6])}
    sweep = nc.lab.ber(modem, snr=snr, channel="rayleigh", sweep=alphas, errors=5000)
    rates = [point.block.value for point in sweep.points]
    assert rates[0] < 1.08 * min(rates)


@pytest.mark.parametrize(
    "text", ["differential-alamouti", "grass-lattice", "grass-lattice:block_len=9"]
)
@pytest.mark.parametrize("odd", [0, np.nan, np.inf])
def test_empty_and_spoilt_blocks_spare_the_others(rng, text, odd):
    modem = nc.modem(text)
    bits = random_bits(rng, modem, 20)
    heard = np.tile(np.atleast_2d(modem.modulate(bits)).sum(axis=0), (2, 1))
    heard[:, : 2 * modem.block_len] = odd
    llrs, spared = modem.soft_demodulate(heard, 1e-3), slice(2 * modem.bits_per_block, None)
    assert np.isfinite(llrs).all()
    assert np.array_equal(llrs[spared] > 0, bits[spared])
    assert np.array_equal(modem.demodulate(heard)[spared], bits[spared])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nc.DifferentialAlamouti(3), "order must be a power of two from 2 to 64, not 3"),
        (lambda: nc.DifferentialAlamouti("4"), "not '4'"),
        (lambda: nc.GrassLattice(1), "block_len must be from 2 to 64, not 1"),
        (lambda: nc.GrassLattice(levels=32), "levels must be"),
        (lambda: nc.GrassLattice(alpha=0.5), "alpha must be"),
        (lambda: nc.GrassLattice(detector="ml"), "unknown detector"),
        (lambda: nc.GrassLattice(7, detector="glrt"), "at most 10 bits a block, not 12"),
        (lambda: nc.DifferentialAlamouti().modulate([0, 1, 2, 0]), "item 2 is 2"),
        (lambda: nc.DifferentialAlamouti().modulate([0]), "multiple of 4, not 1"),
        (lambda: nc.DifferentialAlamouti().demodulate(np.ones(5)), "2 plus a multiple of 2, not 5"),
        (lambda: nc.DifferentialAlamouti().demodulate(np.ones((9, 4))), "1 to 8 antennas"),
        (lambda: nc.DifferentialAlamouti().soft_demodulate(np.ones(4), 0), "noise_var"),
        (lambda: nc.DifferentialAlamouti().soft_demodulate(np.ones(4), 1, -1), "amplitude"),
        (lambda: nc.GrassLattice(7).soft_demodulate(np.ones(7), 1, None, [1]), "12 bits, not 1"),
    ],
)
def test_bad_settings_and_input_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
