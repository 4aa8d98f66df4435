"""The phasor block modem against the paper's rules, worked out by brute force."""

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent import _native
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from reference import phasor
from support import all_codewords, block_channel, gaussian, noise_var_for, random_bits

NAMED = ["difference", "reference", "householder"]
# More than the widest vector holds.
BLOCKS = 20


def basis_of(name, length):
    """A named basis, or a random matrix that leaves one or two dimensions unused."""
    if name in NAMED:
        return name
    rows = np.random.default_rng(0).normal(size=(length - (1 if name == "full" else 2), length))
    return rows - rows.mean(axis=1, keepdims=True)


def assert_reaches_brute_force(modem, samples, tolerance=2e-5):
    matrix = phasor.transform(modem.basis, modem.block_len)
    blocks = samples.reshape(-1, modem.block_len)
    metrics = abs(phasor.correlations(matrix, all_codewords(modem)[1], blocks))
    decided = modem.demodulate(samples).reshape(len(blocks), -1) @ 2 ** np.arange(
        modem.bits_per_block
    )
    shortfall = metrics.max(axis=1) - metrics[np.arange(len(blocks)), decided]
    assert np.all(shortfall <= tolerance * abs(blocks.astype(complex)).sum(axis=1))


@pytest.mark.parametrize("basis", [*NAMED, "full", "short"])
@pytest.mark.parametrize(
    ("order", "length"), [(2, 4), (2, 13), (4, 5), (4, 8), (8, 6), (16, 5), (64, 4)]
)
def test_sweep_reaches_the_brute_force_metric(target, rng, basis, order, length):
    modem = nc.PhasorBlock(length, order, basis_of(basis, length))
    sent = modem.modulate(random_bits(rng, modem, 301))
    assert_reaches_brute_force(modem, block_channel(rng, modem, sent, 1.0, dc_db=0)[0], 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("order", [2, 4, 8, 64])
@pytest.mark.parametrize("length", [3, 9, 10, 16, 17, 18, 33, 34, 100, 256, 1024])
def test_sweep_is_exact_on_long_blocks(target, rng, order, length):
    modem = nc.PhasorBlock(length, order, "householder")
    samples = gaussian(rng, (3 if length > 256 else 19, length)).astype(np.complex64)
    decided = modem.modulate(modem.demodulate(samples.ravel())).reshape(samples.shape)
    metrics = abs(np.sum(decided.conj().astype(complex) * samples, axis=1)) * np.sqrt(
        1 - 1 / length
    )
    projected = samples @ phasor.transform("householder", length).T
    best = [phasor.best_metric_over_phases(row, order) for row in projected]
    np.testing.assert_allclose(metrics, best, rtol=1e-5)


def clusters(rng, modem, blocks, degrees_apart):
    """Phasors of 4-PSK, of which some are turned by about so much. Beyond 45 a rival is better."""
    shape = blocks, len(modem.basis_vectors)
    is_turned = rng.random(shape) < rng.random((blocks, 1))
    degrees = is_turned * degrees_apart + rng.normal(size=shape) + rng.uniform(0, 90, (blocks, 1))
    return rng.uniform(0.3, 1, shape) * 1j ** (rng.integers(4, size=shape) + degrees / 90)


@pytest.mark.parametrize("degrees_apart", [10, 25, 35, 42, 46, 50])
def test_the_short_cut_is_exact_up_to_its_limit_and_beyond(target, rng, degrees_apart):
    modem = nc.PhasorBlock(6, 4, "householder")
    clean = modem.modulate(random_bits(rng, modem, 1100))
    for phasors in clusters(rng, modem, 40, degrees_apart):
        modem.demodulate(clean)  # after which the short cut is tried
        assert_reaches_brute_force(modem, (phasors @ modem.basis_vectors).astype("c8"), 1e-6)


def test_no_decision_depends_on_whether_the_short_cut_is_tried(target, rng):
    modem = nc.PhasorBlock(6, 4, "householder")
    phasors = clusters(rng, modem, 100, 10)
    phasors[::2, 3] *= 1e-8
    for block in (phasors @ modem.basis_vectors).astype("c8"):
        decisions = []
        for before in (np.tile(block, 1100), gaussian(rng, 6 * 1100)):
            modem.demodulate(before)
            decisions.append(modem.demodulate(block).tolist())
        assert decisions[0] == decisions[1]


@pytest.mark.parametrize("order", [2, 4, 8])
def test_exhaustive_detector_decides_as_the_sweep(rng, order):
    samples = gaussian(rng, 6 * 200)
    exhaustive = nc.PhasorBlock(6, order, detector="exhaustive")
    assert_reaches_brute_force(exhaustive, samples)
    assert np.array_equal(
        exhaustive.demodulate(samples), nc.PhasorBlock(6, order).demodulate(samples)
    )


@given(
    phasors=arrays(
        complex, (20, 5), elements=st.sampled_from([0, 1, -1, 1j, 1 + 1j, 2 - 2j, 3, 1e-7, -1e-7j])
    ),
    order=st.sampled_from([2, 4, 8]),
    level=st.sampled_from([1e-30, 1, 1e30]),
)
def test_ties_and_zeros_at_any_level(target, phasors, order, level):
    modem = nc.PhasorBlock(6, order, "householder")
    assert_reaches_brute_force(
        modem, (level * phasors @ modem.basis_vectors).ravel().astype(np.complex64)
    )


@pytest.mark.parametrize(
    "text",
    [
        "phasor-block:block_len=6",
        "phasor-block:block_len=40,order=8",
        "phasor-block:detector=iterative",
        "phasor-block:block_len=5,detector=exhaustive",
        "training-psk",
    ],
)
@pytest.mark.parametrize("poison", [np.nan, np.inf, -np.inf * 1j, 3e38, 1e-42, 0])
def test_a_poisoned_block_spoils_only_itself(target, rng, text, poison):
    modem = nc.modem(text)
    bits = random_bits(rng, modem, 20).reshape(20, -1)
    samples = modem.modulate(bits.ravel()).reshape(20, -1)
    samples[3], samples[7, 1] = poison, poison
    hard = modem.demodulate(samples.ravel()).reshape(bits.shape)
    soft = modem.soft_demodulate(samples.ravel(), 0.1).reshape(bits.shape)
    assert hard.max() <= 1
    assert np.all(np.isfinite(soft))
    for decided in (hard, soft > 0):
        assert np.array_equal(np.delete(decided, [3, 7], 0), np.delete(bits, [3, 7], 0))


@pytest.mark.parametrize("order", [2, 4, 8, 32])
@pytest.mark.parametrize("rounds", [1, 2, 3])
def test_iterative_detector_follows_rule_39(target, rng, order, rounds):
    modem = nc.PhasorBlock(9, order, detector="iterative", iterations=rounds)
    samples = gaussian(rng, (50, 9))
    decided = modem.modulate(modem.demodulate(samples.ravel())).reshape(50, 9)
    expected = [phasor.iterate(row, order, rounds) for row in samples @ modem.basis_vectors.T]
    np.testing.assert_allclose(
        decided @ modem.basis_vectors.T * np.sqrt(8 / 9), expected, atol=1e-5
    )


@pytest.mark.parametrize(
    "text", ["phasor-block", "phasor-block:block_len=65,order=8,basis=reference", "training-psk"]
)
def test_every_target_agrees_with_the_plain_one(target, rng, text):
    modem = nc.modem(text)
    bits = random_bits(rng, modem, 100)
    samples, _ = block_channel(rng, modem, modem.modulate(bits), 0.2, dc_db=0)

    def results():
        return [
            modem.modulate(bits),
            modem.demodulate(samples),
            modem.estimate(samples),
            modem.soft_demodulate(samples, 0.2),
        ]

    vectorised = results()
    _native.use_vector_target(_native.vector_targets()[-1])
    for fast, plain in zip(vectorised, results(), strict=True):
        np.testing.assert_allclose(fast, plain, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("basis", [*NAMED, "short"])
@pytest.mark.parametrize("length", [4, 15, 16, 256])
def test_basis_is_orthonormal_and_spans_the_transform(basis, length):
    modem = nc.PhasorBlock(length, basis=basis_of(basis, length))
    vectors, matrix = modem.basis_vectors, phasor.transform(modem.basis, length)
    np.testing.assert_allclose(vectors @ vectors.T, np.eye(len(matrix)), atol=1e-9)
    np.testing.assert_allclose(matrix @ vectors.T @ vectors, matrix, atol=1e-9)


@pytest.mark.parametrize("basis", ["difference", "reference"])
def test_the_papers_bases_are_singular_vectors(basis):
    images = phasor.transform(basis, 9) @ nc.PhasorBlock(9, basis=basis).basis_vectors.T
    gram = images.T @ images
    np.testing.assert_allclose(gram, np.diag(np.diag(gram)), atol=1e-9)


@pytest.mark.parametrize("labels", ["pilot", "steps"])
@pytest.mark.parametrize("order", [2, 4, 8, 16, 32, 64])
@pytest.mark.parametrize(
    ("length", "basis"), [(3, "reference"), (15, "difference"), (70, "householder")]
)
def test_modulator_sends_gray_labelled_phasors(target, rng, labels, order, length, basis):
    modem = nc.PhasorBlock(length, order, basis, labels=labels)
    symbols = rng.integers(order, size=(21, length - 2))
    gray = symbols ^ symbols >> 1
    bits = (gray[..., None] >> np.arange(order.bit_length() - 1)[::-1] & 1).ravel()
    if labels == "steps":
        symbols = symbols.cumsum(axis=1)
    phasors = np.exp(2j * np.pi * np.pad(symbols, [(0, 0), (1, 0)]) / order)
    samples = modem.modulate(bits)
    expected = np.sqrt(length / (length - 1)) * phasors @ modem.basis_vectors
    np.testing.assert_allclose(samples, expected.ravel(), atol=1e-5)
    assert np.array_equal(modem.demodulate(0.01j * samples + 1), bits)


@pytest.mark.parametrize("labels", ["pilot", "steps"])
@pytest.mark.parametrize(("order", "length"), [(2, 3), (2, 10), (4, 7), (8, 5), (64, 4)])
@pytest.mark.parametrize("ebn0_db", [-3, 5, 12])
def test_llrs_equal_the_sum_over_all_codewords(target, rng, labels, order, length, ebn0_db):
    modem = nc.PhasorBlock(length, order, labels=labels)
    noise_var = noise_var_for(modem, ebn0_db)
    samples, _ = block_channel(
        rng, modem, modem.modulate(random_bits(rng, modem, 40)), noise_var, 0
    )
    matrix = phasor.transform("difference", length)
    expected = phasor.llrs(matrix, *all_codewords(modem), samples.reshape(40, -1), noise_var, 1)
    llrs = modem.soft_demodulate(samples, noise_var, amplitude=1)
    np.testing.assert_allclose(llrs, expected.clip(-60, 60), atol=5e-3)


def assert_llrs_equal_the_integral(modem, samples, noise_var):
    length = modem.block_len
    projected = samples.reshape(-1, length) @ phasor.transform("householder", length).T
    evidence = 2 * np.sqrt(length / (length - 1)) / noise_var * projected
    expected = np.concatenate([phasor.four_psk_llrs(block) for block in evidence])
    llrs = modem.soft_demodulate(samples, noise_var, amplitude=1)
    np.testing.assert_allclose(llrs, expected.clip(-60, 60), atol=5e-3)


@pytest.mark.parametrize(
    ("length", "esn0_db"), [(3, 9), (4, 15), (16, -5), (16, 4), (16, 8), (16, 13), (100, 5)]
)
def test_llrs_of_4_psk_equal_the_integral_over_the_phase(target, rng, length, esn0_db):
    modem, noise_var = nc.PhasorBlock(length, basis="householder"), 10 ** (-esn0_db / 10)
    sent = modem.modulate(random_bits(rng, modem, BLOCKS))
    assert_llrs_equal_the_integral(
        modem, block_channel(rng, modem, sent, noise_var, 0)[0], noise_var
    )


@pytest.mark.parametrize(("length", "claimed"), [(4, 0.1), (4, 0.02), (16, 0.2), (16, 0.03)])
def test_llrs_stay_exact_in_more_noise_than_is_claimed(target, rng, length, claimed):
    """The decisions that the sums start from are then often far from the best."""
    modem = nc.PhasorBlock(length, basis="householder")
    samples = gaussian(rng, BLOCKS * length).astype(np.complex64)
    assert_llrs_equal_the_integral(modem, samples, claimed)
    alone = [modem.soft_demodulate(block, claimed) for block in samples.reshape(BLOCKS, -1)]
    assert np.array_equal(np.concatenate(alone), modem.soft_demodulate(samples, claimed))


def test_llrs_do_not_depend_on_level_phase_or_dc(rng):
    modem = nc.PhasorBlock()
    samples = modem.modulate(random_bits(rng, modem, 50)) + gaussian(rng, 800, 0.3)
    llrs = modem.soft_demodulate(samples, 0.3)
    for gain in (1e-12j, -1e12):
        moved = modem.soft_demodulate(gain * (samples + 3), 0.3 * abs(gain) ** 2)
        np.testing.assert_allclose(moved, llrs, atol=5e-3)


def test_a_block_said_to_be_noisy_is_an_erasure(rng):
    modem = nc.PhasorBlock()
    llrs = modem.soft_demodulate(modem.modulate(random_bits(rng, modem, 3)), [0.1, 1e4, 0.1])
    clear, erased, _ = abs(llrs).reshape(3, -1)
    assert clear.min() > 10
    assert erased.max() < 0.01


def test_estimate_is_equation_6(target, rng):
    modem = nc.PhasorBlock(8, 4, basis_of("short", 8))
    samples = gaussian(rng, (30, 8))
    decided = modem.modulate(modem.demodulate(samples.ravel())).reshape(30, 8)
    expected = np.diag(phasor.correlations(modem.basis, decided, samples)) / 8
    np.testing.assert_allclose(modem.estimate(samples.ravel()), expected, atol=1e-5)
