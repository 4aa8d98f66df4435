"""The textbook's receivers, against their formulas and against brute force."""

import numpy as np
import pytest
from gnuradio import digital
from gnuradio import noncoherent as nc
from scipy import special

from support import (
    all_codewords,
    assert_calibrated,
    block_channel,
    gaussian,
    noise_var_for,
    random_bits,
)

theory = nc.theory


def assert_rates(rng, modem, ebn0_db, ser, ber, coherent):
    blocks = int(2500 / ser)
    bits = random_bits(rng, modem, blocks)
    sent, noise_var = modem.modulate(bits), noise_var_for(modem, ebn0_db)
    if coherent:
        received = (
            modem.gain * np.exp(1j * modem.phase) * (sent + gaussian(rng, len(sent), noise_var))
        )
    else:
        received, _ = block_channel(rng, modem, sent, noise_var, dc_db=-np.inf)
    wrong = (modem.demodulate(received) != bits).reshape(blocks, -1)
    assert wrong.any(axis=1).mean() == pytest.approx(ser, rel=0.08)
    assert wrong.mean() == pytest.approx(ber, rel=0.08)


@pytest.mark.parametrize(
    ("signals", "order", "ebn0_db"),
    [
        ("pam", 2, 4),
        ("pam", 8, 12),
        ("pam", 16, 0),
        ("psk", 2, 4),
        ("psk", 4, 5),
        ("psk", 16, 11),
        ("psk", 32, 0),
        ("qam", 16, 8),
        ("qam", 256, 15),
        ("orthogonal", 2, 7),
        ("orthogonal", 32, 2),
    ],
)
def test_coherent_rates(rng, signals, order, ebn0_db):
    ser, ber = (getattr(theory, f"{signals}_{rate}")(ebn0_db, order) for rate in ("ser", "ber"))
    modem = nc.Coherent(signals, order, gain=0.01, phase=2)
    assert_rates(rng, modem, ebn0_db, ser, ber, coherent=True)
    assert theory.union_bound(ebn0_db, modem.codewords) >= ser * (1 - 1e-9)


@pytest.mark.parametrize(
    ("modem", "ebn0_db"), [(nc.Fsk(2), 8), (nc.Fsk(4, 2, 11), 6), (nc.Fsk(128), 1)], ids=str
)
def test_fsk_rates(rng, modem, ebn0_db):
    rates = theory.fsk_ser(ebn0_db, modem.order), theory.fsk_ber(ebn0_db, modem.order)
    assert_rates(rng, modem, ebn0_db, *rates, coherent=False)


@pytest.mark.parametrize("detector", ["high-snr", "bessel"])
@pytest.mark.parametrize("ebn0_db", [0, 8])
def test_ook_rates(rng, detector, ebn0_db):
    rate = theory.ook_ber(ebn0_db, detector)
    modem = nc.Ook(detector, noise_var=10 ** (-ebn0_db / 10))
    assert_rates(rng, modem, ebn0_db, rate, rate, coherent=False)
    assert theory.ook_ber(ebn0_db, "bessel") < theory.ook_ber(ebn0_db)


def test_the_chapters_closed_forms():
    decibels = np.arange(-4, 18, 3.0)
    ebn0 = 10 ** (decibels / 10)
    antipodal = special.ndtr(-np.sqrt(2 * ebn0))
    for found, expected in [
        (theory.pam_ser(decibels, 2), antipodal),
        (theory.psk_ser(decibels, 2), antipodal),
        (theory.psk_ber(decibels, 4), antipodal),
        (theory.psk_ser(decibels, 4), 2 * antipodal * (1 - antipodal / 2)),
        (theory.qam_ser(decibels, 4), theory.psk_ser(decibels, 4)),
        (theory.orthogonal_ser(decibels, 2), special.ndtr(-np.sqrt(ebn0))),
        (theory.fsk_ber(decibels, 2), np.exp(-ebn0 / 2) / 2),
        (theory.union_bound(decibels, [1, -1]), antipodal),
    ]:
        assert found == pytest.approx(expected, rel=1e-5, abs=0)
    bound = theory.union_bound(16, digital.constellation_8psk())
    assert bound == pytest.approx(theory.psk_ser(16, 8), rel=1e-3)


def log_likelihoods(words, blocks, gain, noise_var):
    evidence = 2 * gain * abs(blocks @ words.conj().T) / noise_var
    energies = gain**2 * np.sum(abs(words) ** 2, axis=1) / noise_var
    return evidence - energies, np.log(special.i0e(evidence))


def bit_llrs(labels, logs):
    sums = [[special.logsumexp(logs[:, bit == v], axis=1) for v in (0, 1)] for bit in labels.T]
    return np.clip([one - zero for zero, one in sums], -60, 60).T.ravel()


@pytest.mark.parametrize("shape", [(2, 1), (8, 3), (64, 20)])
def test_any_codebook_against_brute_force(rng, target, shape):
    codewords = gaussian(rng, shape)
    exact, limit = (
        nc.Codebook(codewords, name, gain=3, noise_var=8) for name in ("bessel", "high-snr")
    )
    labels, words = all_codewords(exact)
    assert np.allclose(exact.codewords * np.sqrt(np.mean(abs(codewords) ** 2)), codewords)
    blocks = gaussian(rng, (300, shape[1]), 9).astype(np.complex64)
    linear, rest = log_likelihoods(words, blocks, 3, 8)
    assert np.array_equal(limit.demodulate(blocks.ravel()), labels[linear.argmax(1)].ravel())
    assert np.array_equal(
        exact.demodulate(blocks.ravel()), labels[(linear + rest).argmax(1)].ravel()
    )
    llrs = exact.soft_demodulate(blocks.ravel(), 8)
    assert llrs == pytest.approx(bit_llrs(labels, linear + rest), abs=2e-3)
    assert nc.modem(str(exact)) == exact


def test_map_against_brute_force(rng, target):
    priors = rng.random(16) ** 3
    modem = nc.Coherent("qam", 16, gain=2, phase=-1, priors=priors, noise_var=0.7)
    labels, words = all_codewords(modem)
    samples = gaussian(rng, (500, 1), 4)
    logs = -(abs(samples - 2 * np.exp(-1j) * words.T) ** 2) / 0.7
    logs += np.log(priors[labels @ [8, 4, 2, 1]])
    assert np.array_equal(modem.demodulate(samples.ravel()), labels[logs.argmax(1)].ravel())
    assert modem.soft_demodulate(samples.ravel(), 0.7) == pytest.approx(
        bit_llrs(labels, logs), abs=1e-3
    )


@pytest.mark.parametrize(
    "constellation",
    [
        digital.constellation_qpsk(),
        digital.constellation_16qam(),
        digital.psk_constellation(8, differential=False),
        digital.constellation_dqpsk(),
    ],
)
def test_a_gnu_radio_constellation_decides_as_the_stock_chain(rng, constellation):
    modem = nc.Coherent(constellation, gain=np.sqrt(np.mean(np.abs(constellation.points()) ** 2)))
    samples = gaussian(rng, 300)
    stock = np.array([constellation.decision_maker_v([sample]) for sample in samples])
    if constellation.apply_pre_diff_code():
        stock = np.argsort(constellation.pre_diff_code())[stock]
    weights = 1 << np.arange(modem.bits_per_block)[::-1]
    assert np.array_equal(modem.demodulate(samples).reshape(300, -1) @ weights, stock)


@pytest.mark.parametrize("level", [1e-30, 1, 1e30])
def test_fsk_needs_no_level_and_an_even_spacing_tolerates_dc(rng, target, level):
    modem = nc.Fsk(8, spacing=2)
    bits = random_bits(rng, modem, 100)
    received, _ = block_channel(rng, modem, modem.modulate(bits), 0.1, dc_db=40)
    assert np.array_equal(modem.demodulate(received * np.float32(level)), bits)


def test_fsk_llrs_are_calibrated(rng):
    modem = nc.Fsk(4)
    bits = random_bits(rng, modem, 50000)
    received, _ = block_channel(rng, modem, modem.modulate(bits), 0.7, dc_db=-np.inf)
    assert_calibrated(modem.soft_demodulate(received, 0.7, amplitude=1), bits)


@pytest.mark.parametrize("text", ["coherent", "msk", "block-pam:channel=real"])
def test_the_link_refuses_a_modem_that_needs_the_phase(text):
    with pytest.raises(ValueError, match="an unknown phase"):
        nc.Link(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("codebook", "needs its codewords"),
        ("codebook:codewords=[1,2,3]", "power of two from 2 to 1024, not 3"),
        ("codebook:codewords=[1,-1]", "0 and 1 must differ by more than their phase"),
        ("codebook:codewords=[0,0]", "must differ"),
        ("codebook:codewords=[[1,2],[3]]", "in the shape"),
        ("codebook:codewords=[]", "in the shape"),
        ("codebook:codewords=[1,1e999]", "codeword 1 must hold finite"),
        ("ook:detector=bessel", "needs noise_var"),
        ("ook:noise_var=-1", "noise_var must be from"),
        ("ook:detector=ml", "high-snr, bessel, not 'ml'"),
        ("fsk:order=512", "from 2 to 256, not 512"),
        ("fsk:order=4,block_len=3", "from 4 to 1024, not 3"),
        ("fsk:spacing=0", "spacing must be from 1"),
        ("coherent:signals=qam,order=8", "4, 16, 64, 256, 1024 for QAM, not 8"),
        ("coherent:signals=apsk", "pam, psk, qam, orthogonal, not 'apsk'"),
        ("coherent:signals=[1,1]", "0 and 1 must differ$"),
        ("coherent:priors=[1,2,3,4]", "needs noise_var"),
        ("coherent:priors=[1,2],noise_var=1", "each of the 4 signals, not 2"),
        ("coherent:priors=[1,0,1,1],noise_var=1", "priors must be from"),
        ("coherent:priors=[[1]]", "list of numbers"),
        ("coherent:phase=nan", "not nan"),
    ],
)
def test_bad_settings_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        nc.modem(text)
