import doctest
import importlib
import pkgutil

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent import theory
from scipy import special, stats

from support import all_codewords, gaussian


@pytest.mark.parametrize("block_snr_db", [-10, 0, 5, 15, 40])
def test_estimation_formulas_match_a_noisy_phasor(rng, block_snr_db):
    estimates = 1 + gaussian(rng, 400_000, 10 ** (-block_snr_db / 10))
    for formula, values in [
        (theory.phase_mse, np.angle(estimates) ** 2),
        (theory.amplitude_mean, abs(estimates)),
        (theory.amplitude_mean_square, abs(estimates) ** 2),
        (theory.amplitude_mse, (abs(estimates) - 1) ** 2),
    ]:
        assert formula(block_snr_db) == pytest.approx(values.mean(), rel=0.01)


def test_estimates_tend_to_their_bound():
    decibels = np.array([25, 40, 60])
    for formula in (theory.phase_mse, theory.amplitude_mse):
        np.testing.assert_allclose(formula(decibels), theory.estimate_crb(decibels), rtol=0.01)


@pytest.mark.parametrize(("phasors", "order"), [(2, 2), (5, 2), (4, 4), (3, 8), (2, 16)])
def test_union_bound_equals_the_sum_over_all_pairs(phasors, order):
    bits, codewords = all_codewords(nc.PhasorBlock(phasors + 1, order))
    distances = (bits[:, None] != bits).mean(axis=2)
    root = np.sqrt(np.clip(1 - (abs(codewords.conj() @ codewords.T) / (phasors + 1)) ** 2, 0, 1))
    low, high = (bits.shape[1] * 10**0.6 / 2 * (1 + sign * root) for sign in (-1, 1))
    pairwise = (1 - stats.ncx2.sf(low, 2, high) + stats.ncx2.sf(high, 2, low)) / 2
    expected = np.sum(distances * pairwise) / len(bits)
    assert theory.phasor_ber_bound(6, phasors, order) == pytest.approx(expected, rel=1e-4)


def test_the_formulas_agree_where_they_meet():
    decibels = np.array([10.0, 14, 20])
    binary = theory.phasor_ber_binary(decibels)
    np.testing.assert_allclose(theory.phasor_ber_bound(decibels, 2, 2), binary, rtol=1e-6)
    np.testing.assert_allclose(theory.phasor_ber_approx(decibels, 2, 2), binary)
    assert theory.phasor_ber_approx(14, 15, 4) == pytest.approx(
        theory.phasor_ber_bound(14, 15, 4), rel=0.02
    )
    for order in (2, 4, 8):
        limit = theory.phasor_ber_limit(10, order)
        assert theory.phasor_ber_approx(10, 10**5, order) == pytest.approx(limit, rel=1e-3)
    assert theory.phasor_ber_limit(10, 4) == pytest.approx(special.erfc(np.sqrt(10)))


@pytest.mark.parametrize(
    ("phasors", "order", "message"), [(1, 4, "phasors"), (5, 3, "order"), (255, 64, "terms")]
)
def test_bad_arguments_are_refused(phasors, order, message):
    with pytest.raises(ValueError, match=message):
        theory.phasor_ber_bound(5, phasors, order)


def test_docstring_examples():
    names = [module.name for module in pkgutil.walk_packages(nc.__path__, f"{nc.__name__}.")]
    results = [
        doctest.testmod(importlib.import_module(name)) for name in names if ".lib" not in name
    ]
    assert sum(result.attempted for result in results) > 0
    assert not any(result.failed for result in results)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("block_psk_glrt_bound", (32, 1.001)),
        ("block_psk_pilot_ber", (4, 1.0001)),
        ("block_psk_pilot_error", (8,)),
        ("block_psk_uniform_bound", (8, 8, 1.01)),
        ("dpsk_ber", (8,)),
        ("dpsk_ber_approx", (2, 2)),
        ("dpsk_ber_approx", (64, 1024)),
        ("dpsk_ber_coherent", (4,)),
        ("fsk_ber", (256,)),
        ("msk_ber", ()),
        ("ook_ber", ()),
        ("ook_ber", ("bessel",)),
        ("orthogonal_ber", (256,)),
        ("phasor_ber_approx", (15, 4)),
        ("phasor_ber_bound", (7, 4)),
        ("psk_ber", (64,)),
        ("qam_ber", (256,)),
    ],
)
def test_error_rates_fall_at_any_snr(name, arguments):
    rates = getattr(nc.theory, name)(np.r_[-np.inf, -60:201:2, np.inf], *arguments)
    assert np.all(np.diff(rates) <= 1e-6 * rates[:-1] + 1e-15)
    assert 0 <= rates[-1] < 1e-12 < rates[0]
