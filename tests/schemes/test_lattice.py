"""QAM and PAM under an unknown gain: the detectors against brute force."""

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from hypothesis import given
from hypothesis import strategies as st

from reference import lattice
from support import assert_calibrated, block_channel, gaussian, random_bits

CODES = [
    ("parity", 2, 16),
    ("parity", 3, 16),
    ("parity", 4, 16),
    ("quadrant", 6, 4),
    ("quadrant", 4, 16),
    ("quadrant", 2, 64),
    ("quadrant", 2, 256),
    ("pam", 9, 2),
    ("pam", 6, 4),
    ("pam", 4, 8),
    ("pam", 3, 16),
]


def make(kind, symbols, order, **settings):
    if kind == "pam":
        return nc.BlockPam(symbols, order, **settings)
    if kind == "pilot":
        return nc.PilotQam(symbols, order)
    return nc.BlockQam(symbols, order, kind, **settings)


def decided_metrics(modem, blocks):
    words = modem.modulate(modem.demodulate(blocks.ravel())).reshape(blocks.shape).astype(complex)
    return np.array([lattice.metrics(w[None], b)[0] for w, b in zip(words, blocks, strict=True)])


def assert_exact(modem, words, blocks):
    blocks = np.asarray(blocks, np.complex64)
    best = [lattice.metrics(words, block).max() for block in blocks]
    assert decided_metrics(modem, blocks) == pytest.approx(best, abs=2e-6)


def faded(rng, words, count):
    sent = words[rng.integers(len(words), size=count)]
    noise = gaussian(rng, sent.shape) * 10 ** rng.uniform(-2.5, 0.5, (count, 1))
    return (sent + noise) * gaussian(rng, (count, 1))


@pytest.mark.parametrize("code", [*CODES, ("pilot", 3, 64)], ids=str)
def test_the_words_are_the_papers(code):
    bits, words = lattice.codebook(*code)
    assert np.allclose(make(*code).modulate(bits.ravel()), words.ravel(), atol=1e-6)


@pytest.mark.parametrize("code", CODES, ids=str)
def test_the_plane_search_is_exact_in_noise(rng, target, code):
    _, words = lattice.codebook(*code)
    assert_exact(make(*code), words, faded(rng, words, 150))


@pytest.mark.parametrize("code", CODES, ids=str)
def test_the_exhaustive_detector(rng, code):
    _, words = lattice.codebook(*code)
    assert_exact(make(*code, detector="exhaustive"), words, faded(rng, words, 50))


@pytest.mark.slow
@pytest.mark.parametrize(("symbols", "count"), [(3, 60000), (5, 4000)])
def test_parity_is_exact_where_filtering_the_candidates_is_not(rng, symbols, count):
    blocks = gaussian(rng, (count, symbols)).astype(np.complex64)
    found, best = (
        decided_metrics(nc.BlockQam(symbols, detector=name), blocks)
        for name in ("glrt", "exhaustive")
    )
    assert np.max(best - found) < 2e-6


@pytest.mark.parametrize("code", [code for code in CODES if code[0] == "pam"], ids=str)
def test_the_line_search_is_exact_for_a_real_gain(rng, target, code):
    _, words = lattice.codebook(*code)
    blocks = faded(rng, words, 150)
    modem = make(*code, channel="real")
    assert_exact(modem, words, blocks.real)
    assert np.array_equal(modem.demodulate(blocks.ravel()), modem.demodulate(blocks.real.ravel()))


SMALL = st.integers(-4, 4)


@st.composite
def degenerate_blocks(draw, symbols, words):
    """Zeros, equal, collinear or nearly equal samples, and words without noise, at any level."""
    point = st.builds(complex, SMALL, SMALL)
    lists = {"min_size": symbols, "max_size": symbols}
    block = draw(
        st.one_of(
            st.lists(point, **lists),
            st.lists(SMALL, **lists),
            st.lists(st.sampled_from([0, 1, -1, 1j, 1 + 1e-6j, 1 + 1e-30j, 1e-7, 1e-20j]), **lists),
            point.map(lambda value: [value] * symbols),
            st.integers(0, len(words) - 1).map(words.__getitem__),
        )
    )
    turn = draw(st.sampled_from([1, 1j, 1 + 1j]) | st.floats(0, 7).map(lambda x: np.exp(1j * x)))
    return np.array(block, complex) * turn * 10.0 ** draw(st.sampled_from([0, 0, -36, -9, 19, 36]))


@pytest.mark.slow
@pytest.mark.parametrize("code", CODES, ids=str)
@given(data=st.data())
def test_the_searches_are_exact_on_degenerate_blocks(code, data):
    _, words = lattice.codebook(*code)
    blocks = np.array(
        data.draw(st.lists(degenerate_blocks(code[1], words), min_size=3, max_size=3))
    )
    assert_exact(make(*code), words, blocks)
    if code[0] == "pam":
        assert_exact(make(*code, channel="real"), words, blocks.real)


@pytest.mark.parametrize(
    "text",
    [
        "block-qam:block_len=128",
        "block-qam:block_len=128,order=256",
        "block-pam:block_len=128,order=16",
    ],
)
def test_long_blocks_fit_at_least_as_well_as_the_word_sent(rng, text):
    modem = nc.modem(text)
    sent = modem.modulate(random_bits(rng, modem, 16)).reshape(16, -1).astype(complex)
    sent[:2] = sent[:2, :1]  # every boundary coincides with 127 others
    blocks = sent * gaussian(rng, (16, 1))
    blocks[4:] += gaussian(rng, (12, 128)) * np.geomspace(1e-3, 1, 12)[:, None]
    own = [lattice.metrics(w[None], b)[0] for w, b in zip(sent, blocks, strict=True)]
    first = 2 if getattr(modem, "ambiguity", "") == "parity" else 0  # those two fail the parity
    assert np.all((decided_metrics(modem, blocks) > np.array(own) - 1e-5)[first:])


@pytest.mark.parametrize("code", [("parity", 3, 16), ("quadrant", 3, 16), ("pam", 3, 8)], ids=str)
@pytest.mark.parametrize("detector", ["lines", "grid", "qbr"])
def test_enough_phases_and_amplitudes_make_any_search_exact(rng, code, detector):
    _, words = lattice.codebook(*code)
    blocks = faded(rng, words, 200).astype(np.complex64)
    blocks /= np.sqrt(np.mean(abs(blocks) ** 2, axis=1, keepdims=True))
    found = decided_metrics(make(*code, detector=detector, phases=64, amplitudes=100), blocks)
    assert np.mean(found > decided_metrics(make(*code), blocks) - 2e-6) > 0.98


def test_the_power_law_detector_is_a_line_search_at_equation_24(rng):
    blocks = faded(rng, lattice.codebook("pam", 4, 8)[1], 300)
    turned = blocks * np.exp(-0.5j * np.angle(np.sum(blocks**2, axis=1, keepdims=True)))
    found = nc.BlockPam(4, detector="power-law").demodulate(blocks.ravel()).reshape(300, -1)
    on_line = nc.BlockPam(4, channel="real").demodulate(turned.ravel()).reshape(300, -1)
    assert np.mean((found == on_line).all(axis=1)) > 0.9
    # The rest were decided once more at their own gain, which can only help.
    words = nc.BlockPam(4).modulate(on_line.ravel()).reshape(blocks.shape)
    plain = [lattice.metrics(w[None], b)[0] for w, b in zip(words, blocks, strict=True)]
    assert np.all(
        decided_metrics(nc.BlockPam(4, detector="power-law"), blocks) > np.array(plain) - 1e-6
    )


@pytest.mark.parametrize("code", [*CODES[1:], ("pilot", 3, 16)], ids=str)
@pytest.mark.parametrize("noise_var", [1, 0.1, 0.01])
def test_llrs_are_exact_given_the_amplitude(rng, target, code, noise_var):
    bits, words = lattice.codebook(*code)
    sent = words[rng.integers(len(words), size=6)]
    blocks = 5 * np.exp(7j * rng.random((6, 1))) * (sent + gaussian(rng, sent.shape, noise_var))
    found = make(*code).soft_demodulate(blocks.ravel(), 25 * noise_var, 5)
    exact = np.concatenate([lattice.llrs(bits, words, b, 25 * noise_var, 5) for b in blocks])
    assert np.clip(found, -25, 25) == pytest.approx(np.clip(exact, -25, 25), abs=0.01, rel=0.01)


@pytest.mark.parametrize(
    ("code", "noise_var"), [(("quadrant", 3, 16), 1e-4), (("quadrant", 2, 256), 3e-4)], ids=str
)
def test_llrs_weigh_rival_words_far_from_the_decision(rng, code, noise_var):
    bits, words = lattice.codebook(*code)
    sent = words[rng.integers(len(words), size=150)]
    blocks = np.exp(7j * rng.random((150, 1))) * (sent + gaussian(rng, sent.shape, noise_var))
    found = make(*code).soft_demodulate(blocks.ravel(), noise_var, 1)
    exact = np.concatenate([lattice.llrs(bits, words, block, noise_var, 1) for block in blocks])
    assert np.clip(found, -25, 25) == pytest.approx(np.clip(exact, -25, 25), abs=0.05, rel=0.01)


@pytest.mark.parametrize(
    "modem",
    [nc.BlockQam(3), nc.BlockQam(), nc.BlockQam(4, 16, "quadrant"), nc.BlockPam(8, 4)],
    ids=str,
)
def test_clear_llrs_agree_with_the_decisions_even_where_words_tie(rng, modem):
    received, _ = block_channel(rng, modem, modem.modulate(random_bits(rng, modem, 2000)), 1e-3)
    assert np.array_equal(modem.soft_demodulate(received, 1e-3) > 0, modem.demodulate(received))


def test_llrs_for_a_real_gain(rng):
    bits, words = lattice.codebook("pam", 4, 8)
    blocks = -words[::100] + gaussian(rng, words[::100].shape, 0.1)
    found = nc.BlockPam(4, channel="real").soft_demodulate(blocks.ravel(), 0.1, 1)
    exact = np.concatenate([lattice.llrs(bits, words, b, 0.1, 1, real=True) for b in blocks])
    assert np.clip(found, -25, 25) == pytest.approx(np.clip(exact, -25, 25), abs=0.01)


@pytest.mark.parametrize(
    ("text", "noise_var"),
    [
        ("block-qam:block_len=8,basis=difference", 0.06),
        ("block-pam:block_len=16,order=4,basis=householder", 0.15),
    ],
)
def test_llrs_are_calibrated_without_the_amplitude(rng, text, noise_var):
    modem = nc.modem(text)
    bits = random_bits(rng, modem, 8000)
    received, _ = block_channel(rng, modem, modem.modulate(bits), noise_var)
    assert_calibrated(modem.soft_demodulate(received * 1e-3, noise_var * 1e-6), bits)


@pytest.mark.parametrize("scheme", [nc.BlockQam, nc.BlockPam, nc.PilotQam])
@pytest.mark.parametrize("basis", ["difference", "reference", "householder"])
def test_a_basis_gives_immunity_to_dc(rng, scheme, basis):
    modem = scheme(24, basis=basis)
    bits = random_bits(rng, modem, 200)
    received, gains = block_channel(rng, modem, modem.modulate(bits), 1e-5, dc_db=40)
    assert np.array_equal(modem.demodulate(received), bits)
    assert np.allclose(modem.estimate(received), gains, atol=0.02)


@pytest.mark.parametrize("detector", ["glrt", "lines", "grid", "qbr", "exhaustive"])
@pytest.mark.parametrize("bad", [np.nan, np.inf, 3e38 + 3e38j, 1e-44, 0])
def test_a_bad_block_does_not_touch_its_neighbours(rng, target, detector, bad):
    modem = nc.BlockQam(3, detector=detector)
    clean = gaussian(rng, (20, 3))
    spoiled = clean.copy()
    spoiled[5], spoiled[6, 1] = bad, bad
    for call in (modem.demodulate, lambda samples: modem.soft_demodulate(samples, 0.1)):
        before, after = (call(blocks.ravel()).reshape(20, -1) for blocks in (clean, spoiled))
        assert np.isfinite(after).all()
        assert np.array_equal(np.delete(before, [5, 6], 0), np.delete(after, [5, 6], 0))


def test_the_ambiguity_follows_the_order():
    assert [nc.BlockQam(order=order).ambiguity for order in (16, 64)] == ["parity", "quadrant"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("block-qam:order=32", "4, 16, 64, 256, not 32"),
        ("block-qam:order=64,ambiguity=parity", "needs order 16, not 64"),
        ("block-qam:ambiguity=none", "parity, quadrant, not 'none'"),
        ("block-qam:block_len=1", "from 2 to 128, not 1"),
        ("block-qam:block_len=2,basis=difference", "from 3 to 128, not 2"),
        ("block-qam:detector=power-law", "glrt, lines, grid, qbr, exhaustive, not"),
        ("block-qam:block_len=8,detector=exhaustive", r"2\^28 .* limit is 2\^24"),
        ("block-qam:block_len=14,detector=qbr", r"limit is 2\^22"),
        ("block-qam:phases=-1", "from 0 to 256, not -1"),
        ("block-qam:gain=0", "gain must be from"),
        ("block-pam:order=32", "from 2 to 16, not 32"),
        ("block-pam:channel=imaginary", "real, complex, not"),
        ("pilot-qam:block_len=129", "not 129"),
    ],
)
def test_bad_settings_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        nc.modem(text)
