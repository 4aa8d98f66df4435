"""DPSK against brute force, theory and the stock blocks."""

import numpy as np
import pytest
from gnuradio import blocks, digital, gr
from gnuradio import noncoherent as nc
from gnuradio.filter import firdes

from support import assert_calibrated, gaussian, noise_var_for, random_bits, run_stream


def received(rng, modem, bits, ebn0_db):
    sent = modem.modulate(bits)
    noise = gaussian(rng, sent.shape, noise_var_for(modem, ebn0_db))
    return (sent * np.exp(1j) + noise).astype(np.complex64)


def bit_error_rate(rng, modem, ebn0_db):
    bits = random_bits(rng, modem, 3_000_000 // modem.bits_per_block)
    return np.mean(modem.demodulate(received(rng, modem, bits, ebn0_db)) != bits)


@pytest.mark.parametrize(("order", "window"), [(2, 2), (8, 2), (2, 12), (4, 3), (4, 8), (16, 4)])
def test_multiple_symbol_detection_equals_brute_force(rng, target, order, window):
    modem = nc.Dpsk(order, window)
    count = modem.bits_per_block
    labels = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(np.uint8)
    words = np.array([modem.modulate(bits) for bits in labels], complex)
    samples = received(rng, modem, random_bits(rng, modem, 70), 0)
    windows = np.lib.stride_tricks.sliding_window_view(samples, window)[:: window - 1]
    best = np.abs(windows @ words.conj().T).argmax(axis=1)
    assert np.array_equal(modem.demodulate(samples), labels[best].ravel())


def test_a_long_window_is_best_for_some_phase(rng):
    modem = nc.Dpsk(4, 64)
    samples = received(rng, modem, random_bits(rng, modem, 1), 0).astype(complex)
    turned = samples * np.exp(2j * np.pi * np.arange(20_000)[:, None] / 80_000)
    words = 1j ** np.round(np.angle(turned) / (np.pi / 2))
    decided = modem.modulate(modem.demodulate(samples))
    assert abs(np.vdot(decided, samples)) == pytest.approx(np.abs(words.conj() @ samples).max())


@pytest.mark.parametrize(("window", "rate"), [(2, 3.6e-3), (4, 1.3e-3), (8, 6.4e-4), (16, 4.9e-4)])
def test_reference_error_rates(rng, window, rate):
    assert bit_error_rate(rng, nc.Dpsk(4, window), 8) == pytest.approx(rate, rel=0.15)


@pytest.mark.parametrize(("order", "ebn0_db"), [(2, 6), (4, 7), (8, 10)])
def test_error_rates_follow_theory(rng, order, ebn0_db):
    conventional, medium, long, feedback = (
        bit_error_rate(rng, nc.Dpsk(order, *settings), ebn0_db)
        for settings in [(2,), (8,), (256,), (16, "feedback")]
    )
    assert conventional == pytest.approx(nc.theory.dpsk_ber(ebn0_db, order), rel=0.04)
    assert medium == pytest.approx(nc.theory.dpsk_ber_approx(ebn0_db, order, 8), rel=0.25)
    assert long == pytest.approx(nc.theory.dpsk_ber_coherent(ebn0_db, order), rel=0.07)
    assert long < feedback < 0.65 * conventional


@pytest.mark.parametrize("window", [2, 6])
def test_llrs_are_calibrated(rng, window):
    modem = nc.Dpsk(4, window)
    bits = random_bits(rng, modem, 200_000 // modem.bits_per_block)
    samples = received(rng, modem, bits, 4)
    assert_calibrated(modem.soft_demodulate(samples, noise_var_for(modem, 4), amplitude=1), bits)


@pytest.mark.parametrize("order", [2, 4, 8])
@pytest.mark.parametrize("detector", ["msdd", "feedback"])
def test_it_replaces_the_stock_detector(rng, order, detector):
    points = digital.psk_constellation(order, digital.mod_codes.GRAY_CODE, differential=True)
    sent = rng.integers(256, size=630, dtype=np.uint8)
    stock, sink, graph = digital.generic_mod(points, True), blocks.vector_sink_c(), gr.top_block()
    taps = firdes.root_raised_cosine(1, 2, 1, 0.35, 45)
    graph.connect(blocks.vector_source_b(sent), stock, sink)
    graph.run()
    matched = np.convolve(sink.data(), taps)
    symbols = max((matched[start::2] for start in (0, 1)), key=lambda x: np.sum(np.abs(x) ** 2))

    modem = nc.Dpsk(order, 8, detector, labels="gnuradio", reference=False)
    [(bits, _)] = run_stream(nc.demodulator(modem), symbols.astype(np.complex64))
    assert np.unpackbits(sent)[24:4000].tobytes() in bits.tobytes()


def test_a_link_needs_the_reference():
    with pytest.raises(ValueError, match="reference"):
        nc.Link(nc.Dpsk(reference=False))


@pytest.mark.parametrize(
    "settings", [{"order": 6}, {"window": 1}, {"window": 1025}, {"detector": "x"}, {"labels": "x"}]
)
def test_bad_settings_are_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        nc.Dpsk(**settings)
