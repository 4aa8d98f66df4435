import numpy as np
import pytest
from gnuradio import noncoherent as nc

from modems import EXAMPLES, IN_PYTHON
from reference import phasor
from support import gaussian, places, python_output, random_bits, run_stream, tag

CUTS = [None, 1, 37, 1000]


def noise(rng, count):
    return gaussian(rng, count).astype(np.complex64)


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("text", EXAMPLES)
def test_streams_equal_arrays_however_they_are_cut(rng, text, cut):
    modem = nc.modem(text)
    blocks = (2000 if cut == 1 else 30000) // modem.block_len
    bits = random_bits(rng, modem, blocks)
    sent = run_stream(nc.modulator(modem), bits, cut=cut, outputs=modem.tx_antennas)
    endless = np.atleast_2d(modem.modulate(bits))[:, : -modem.tail_len or None]
    # A differential modem in Python starts each piece afresh, which is then rotated into place.
    assert np.allclose([port for port, _ in sent], endless, rtol=0, atol=1e-4 * (text in IN_PYTHON))

    samples = sent[0][0] + 0.5 * noise(rng, len(sent[0][0]))
    unfinished = np.append(samples, samples[: modem.block_len - 1])
    [(hard, _)] = run_stream(nc.demodulator(modem), unfinished, cut=cut)
    [(soft, _)] = run_stream(nc.demodulator(modem, True, 0.25), samples, cut=cut)
    assert np.array_equal(hard, modem.demodulate(samples))
    assert np.array_equal(soft, modem.soft_demodulate(samples, 0.25))


@pytest.mark.parametrize("cut", CUTS)
def test_estimates_are_an_optional_output(rng, cut):
    modem = nc.PhasorBlock()
    samples = noise(rng, 16 * 300)
    (bits, _), (gains, tags) = run_stream(
        nc.demodulator(modem), samples, cut=cut, tags=[tag(40, "a")], outputs=2
    )
    assert np.array_equal(bits, modem.demodulate(samples))
    assert np.array_equal(gains, modem.estimate(samples))
    assert places(tags) == [(2, "a")]


def test_the_longest_blocks_fit_the_buffers(rng):
    modem = nc.PhasorBlock(1024, 64, "householder")
    bits = random_bits(rng, modem, 30)
    [(samples, _)] = run_stream(nc.modulator(modem), bits)
    [(llrs, _)] = run_stream(nc.demodulator(modem, soft=True, noise_var=1e-3), samples[:3072])
    assert np.array_equal(run_stream(nc.demodulator(modem), samples)[0][0], bits)
    assert np.array_equal(llrs > 0, bits[: 3 * modem.bits_per_block])


@pytest.mark.parametrize(
    "basis",
    ["difference", "reference", "householder", [[1, 0, -1, 0, 0, 0, 0], [2, 2, -1, -1, -2, 0, 0]]],
)
def test_transform(rng, basis):
    samples = noise(rng, (99, 7))
    [(plain, _)] = run_stream(nc.dc_transform(7, basis), samples.ravel() + 10, cut=37)
    [(white, _)] = run_stream(nc.dc_transform(7, basis, orthonormal=True), samples.ravel() + 10)
    np.testing.assert_allclose(plain, (samples @ phasor.transform(basis, 7).T).ravel(), atol=1e-4)
    vectors = nc.PhasorBlock(7, basis=basis).basis_vectors
    np.testing.assert_allclose(white, (samples @ vectors.T).ravel(), atol=1e-4)


@pytest.mark.parametrize("cut", CUTS)
def test_tags_keep_their_place(rng, cut):
    modem = nc.PhasorBlock()
    tags = [tag(0, "a"), tag(28, "b"), tag(28 * 500 + 14, "c"), tag(28 * 600 - 1, "d")]
    [(samples, moved)] = run_stream(
        nc.modulator(modem), random_bits(rng, modem, 600), cut=cut, tags=tags
    )
    assert places(moved) == [(0, "a"), (16, "b"), (16 * 500 + 8, "c"), (16 * 600 - 1, "d")]
    [(_, back)] = run_stream(nc.demodulator(modem), samples, cut=cut, tags=moved)
    assert places(back) == [(0, "a"), (28, "b"), (28 * 500 + 14, "c"), (28 * 600 - 2, "d")]
    [(_, transformed)] = run_stream(nc.dc_transform(), samples, cut=cut, tags=moved)
    assert places(transformed) == [(0, "a"), (15, "b"), (15 * 500 + 7, "c"), (15 * 600 - 1, "d")]


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("text", EXAMPLES)
def test_a_tag_realigns_the_demodulator(rng, text, cut):
    modem = nc.modem(text)
    bits = random_bits(rng, modem, 10).reshape(2, -1)
    first, second = (np.atleast_2d(modem.modulate(half)).sum(axis=0) for half in bits)
    stray = np.ones(int(modem.block_len + modem.reference_len > 1), np.complex64)
    unfinished = stray[: modem.block_len - 1]
    samples = np.concatenate([stray, first, unfinished, second])
    tags = [tag(0, "dropped"), tag(len(stray), "start"), tag(len(samples) - len(second), "start")]
    [(decided, moved)] = run_stream(
        nc.demodulator(modem, align_tag="start"), samples, cut=cut, tags=tags
    )
    assert np.array_equal(decided, bits.ravel())
    assert places(moved) == [(0, "dropped"), (0, "start"), (bits.shape[1], "start")]


@pytest.mark.parametrize("cut", CUTS)
def test_the_modulator_pads_a_block_that_a_tag_cuts_short(rng, cut):
    modem = nc.PhasorBlock()
    bits = random_bits(rng, modem, 3)[: 30 + 28]
    [(samples, moved)] = run_stream(
        nc.modulator(modem, "start"), bits, cut=cut, tags=[tag(30, "start")]
    )
    assert np.array_equal(modem.demodulate(samples), np.insert(bits, 30, [0] * 26))
    assert places(moved) == [(32, "start")]


def test_noise_var_can_be_set(rng):
    modem, samples = nc.PhasorBlock(), noise(rng, 160)
    block = nc.demodulator(str(modem), soft=True)
    block.set_noise_var(0.5)
    assert np.array_equal(run_stream(block, samples)[0][0], modem.soft_demodulate(samples, 0.5))


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: nc.modulator(None), TypeError, "modem or its text, not None"),
        (lambda: nc.demodulator("phasor-block", noise_var=-1), ValueError, "not -1"),
        (lambda: nc.demodulator("phasor-block", rx_antennas=2), ValueError, "one receive antenna"),
        (lambda: nc.dc_transform(2), ValueError, "not 2"),
        (lambda: nc.packet_tx(None), ValueError, "link is needed"),
        (lambda: nc.packet_rx(None), ValueError, "link is needed"),
    ],
)
def test_bad_settings_are_refused(make, error, message):
    with pytest.raises(error, match=message):
        make()


@pytest.mark.slow
def test_tags_that_wait_for_a_whole_block_have_a_limit():
    """Alignment tags cut 110 blocks short; the last block is whole, and takes the tags held."""
    script = """
from gnuradio import blocks, gr, noncoherent as nc
from support import tag
tags = [tag(n // 1000, "note" if n % 1000 else "go", n) for n in range(110_001)]
graph, sink = gr.top_block(), blocks.vector_sink_b()
source = blocks.vector_source_c([1] * 126, False, 1, tags)
graph.connect(source, nc.demodulator(nc.PhasorBlock(16), align_tag="go"), sink)
graph.run()
values = sorted(int(str(item.value)) for item in sink.tags())
assert values == list(range(10_000, 110_001))
"""
    assert "10000 dropped so far: the oldest of more than 100000 tags" in python_output(script)
