import itertools

import numpy as np
import pytest
from gnuradio import analog, digital
from gnuradio import noncoherent as nc
from scipy import special

from support import gaussian, noise_var_for, random_bits, run_stream

STOCK_PULSES = {
    "rect": analog.cpm.LREC,
    "cosine": analog.cpm.LRC,
    "spectral-cosine": analog.cpm.LSRC,
    "tamed": analog.cpm.TFM,
    "gaussian": analog.cpm.GAUSSIAN,
}
MODEMS = [
    nc.Cpm.msk(),
    nc.Cpm.gmsk(sps=8),
    nc.Cpm(4, 0.25, "cosine", 2, sps=5),
    nc.Cpm(2, 2 / 3, "spectral-cosine", 4, beta=0.2),
    nc.Cpm(2, 0.5, "tamed", 5),
]


def stock_samples(modem, bits):
    labels = bits.reshape(-1, modem.bits_per_block) @ (1 << np.arange(modem.bits_per_block)[::-1])
    places = np.argsort(np.arange(modem.order) ^ np.arange(modem.order) >> 1)[labels]
    levels = (2 * places + 1 - modem.order).astype(np.int8).view(np.uint8)
    stock = digital.cpmmod_bc(
        STOCK_PULSES[modem.pulse], modem.index, modem.sps, modem.pulse_len, modem.beta
    )
    return run_stream(stock, levels)[0][0]


@pytest.mark.parametrize("modem", MODEMS, ids=str)
def test_it_sends_and_decodes_what_gnu_radios_modulator_sends(rng, modem):
    bits = random_bits(rng, modem, 3000)
    stock = stock_samples(modem, bits)
    assert np.allclose(modem.modulate(bits)[: len(stock)], stock, atol=0.02)
    decided = modem.demodulate(stock + gaussian(rng, len(stock), noise_var_for(modem, 16)))
    assert np.array_equal(decided, bits[: -modem.tail_len // modem.sps * modem.bits_per_block])


def bit_errors(rng, modem, ebn0_db):
    bits = random_bits(rng, modem, 400_000)
    sent = modem.modulate(bits)
    received = sent + gaussian(rng, len(sent), noise_var_for(modem, ebn0_db))
    return np.mean(modem.demodulate(received * 7 * np.exp(1j * modem.phase)) != bits)


@pytest.mark.parametrize("ebn0_db", [0, 6])
def test_msk_matches_its_formula(rng, ebn0_db):
    rate = bit_errors(rng, nc.Cpm.msk(phase=2), ebn0_db)
    assert rate == pytest.approx(nc.theory.msk_ber(ebn0_db), rel=0.1)


def test_gmsk_costs_under_half_a_decibel(rng):
    assert nc.theory.msk_ber(6) < bit_errors(rng, nc.Cpm.gmsk(), 6) < nc.theory.msk_ber(5.5)


@pytest.mark.parametrize(
    "settings",
    [
        {"delay": 4},
        {"pulse": "gaussian", "pulse_len": 3, "delay": 5},
        {"order": 4, "index": 0.4, "pulse_len": 2, "delay": 2},
    ],
    ids=str,
)
def test_each_decision_is_the_best_path_up_to_its_delay(rng, settings):
    modem = nc.Cpm(**settings)
    width, symbols = modem.bits_per_block, modem.delay + 3
    paths = np.array(list(itertools.product((0, 1), repeat=width * symbols)))
    waves = np.array([modem.modulate(path)[: symbols * modem.sps] for path in paths])
    for _ in range(20):
        samples = waves[rng.integers(len(waves))] + gaussian(rng, waves.shape[1], 3)
        so_far = np.cumsum((samples * waves.conj()).real, axis=1)
        logs = [
            2 * so_far[:, (k // width + modem.delay + 1) * modem.sps - 1] / 3
            for k in range(3 * width)
        ]
        hard = [paths[log.argmax(), k] for k, log in enumerate(logs)]
        soft = [
            special.logsumexp(log[paths[:, k] == 1]) - special.logsumexp(log[paths[:, k] == 0])
            for k, log in enumerate(logs)
        ]
        assert np.array_equal(modem.demodulate(samples), hard)
        assert modem.soft_demodulate(samples, 3) == pytest.approx(soft, abs=1e-3)


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e37, 0])
def test_it_recovers_from_bad_samples(rng, bad):
    modem = nc.Cpm.gmsk()
    bits = random_bits(rng, modem, 300)
    samples = modem.modulate(bits)
    samples[400:440] = bad
    llrs = modem.soft_demodulate(samples, 0.1)
    assert np.isfinite(llrs).all()
    for decided in (modem.demodulate(samples), llrs > 0):
        assert np.array_equal(decided[140:], bits[140:])


def test_all_that_is_accepted_decodes(rng):
    accepted = 0
    for settings in itertools.product(
        (2, 4, 16), (0.25, 0.5, 1, 1.5), STOCK_PULSES, (1, 2, 3), (0.3,), (2, 3, 8)
    ):
        try:
            modem = nc.Cpm(*settings)
        except ValueError:
            continue
        accepted += 1
        bits = random_bits(rng, modem, 100)
        assert np.array_equal(modem.demodulate(modem.modulate(bits)), bits), settings
    assert accepted > 150


def test_presets_have_names_in_text():
    assert nc.modem("gmsk:beta=0.5,sps=8") == nc.Cpm(2, 0.5, "gaussian", 4, 0.5, 8)
    assert nc.modem("msk") == nc.Cpm()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cpm:index=0.51", "denominator up to 32, not 0.51"),
        ("cpm:index=0", "index must be from"),
        ("cpm:order=16,pulse_len=4", "limit is 8192"),
        ("cpm:pulse=square", "rect, cosine, spectral-cosine, tamed, gaussian, not"),
        ("cpm:order=16", "sps must be at least 8 .* not 4"),
        ("cpm:sps=1", "from 2 to 64, not 1"),
        ("cpm:pulse_len=3,delay=2", "from 3 to 63, not 2"),
        ("gmsk:beta=0", "beta must be from"),
    ],
)
def test_bad_settings_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        nc.modem(text)
