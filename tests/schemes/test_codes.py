import itertools

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent import codes

PUBLISHED = [
    (2, 4, 1.4142),
    (3, 8, 1.7321),
    (4, 16, 2.3268),
    (5, 32, 2.9972),
    (2, 8, 1.8478),
    (4, 64, 3.1892),
    (2, 16, 1.9616),
    (4, 256, 3.6505),
    (2, 3, 1.0),
    (2, 5, 1.6180),
    (3, 7, 1.4142),
    (3, 9, 1.9696),
    (3, 11, 2.2866),
    (4, 13, 1.7321),
    (4, 15, 2.0),
    (4, 17, 2.4842),
]


@pytest.mark.parametrize(("antennas", "order", "zeta"), PUBLISHED)
def test_the_tables_and_the_search_reach_the_least_zeta(antennas, order, zeta):
    assert codes.zeta(nc.Mdustm(antennas, order).code, order) == pytest.approx(zeta, abs=6e-5)
    assert codes.zeta(codes.search(antennas, order), order) == pytest.approx(zeta, abs=6e-5)


@pytest.mark.parametrize(("antennas", "order"), [(2, 2), (3, 12), (4, 10), (3, 16), (5, 6)])
def test_the_search_equals_trying_every_code(antennas, order):
    every = np.array(list(itertools.combinations_with_replacement(range(order), antennas)))
    angles = np.pi * every[..., None] * np.arange(1, order) / order
    least_zeta = abs(np.exp(2j * angles).sum(axis=1)).max(axis=1).min()
    best_product = abs(np.sin(angles)).prod(axis=1).min(axis=1).max() ** (1 / antennas)
    assert codes.zeta(codes.search(antennas, order), order) == pytest.approx(least_zeta, abs=1e-9)
    conventional = codes.search(antennas, order, immune=False)
    assert codes.diversity_product(conventional, order) == pytest.approx(best_product)


def test_the_conventional_codes_of_the_paper():
    assert (nc.Dustm().code, nc.Ddustm(3, 8).code) == ([1, 1], [1, 1, 3])
    assert codes.zeta([1, 1, 3], 8) == pytest.approx(3)
    assert codes.diversity_product([0, 1], 4) == 0


@pytest.mark.slow
@pytest.mark.parametrize("immune", [True, False])
def test_a_large_search_beats_random_codes(rng, immune):
    def badness(code):
        return codes.zeta(code, 4096) if immune else -codes.diversity_product(code, 4096)

    random_codes = rng.integers(4096, size=(300, 8)) | (0 if immune else 1)
    assert badness(codes.search(8, 4096, immune)) < min(map(badness, random_codes))
