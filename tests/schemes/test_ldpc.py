"""The LDPC code against an independent encoder, an exact decoder and that decoder's error rates."""

import math

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent import _native

from ldpc import SUM_PRODUCT_DB, code_of, lost_blocks, noisy_words
from reference import ldpc as reference

LIFTINGS = sorted(a << j for a in (2, *range(3, 16, 2)) for j in range(8) if a << j <= 384)


def clean_llrs(code, bits, size=4):
    return size * (2.0 * code.encode(bits) - 1)


def assert_encodes_as_the_standard(rng, info_bits, code_bits):
    bits = rng.integers(2, size=info_bits)
    graph = reference.base_graph_number(info_bits, code_bits)
    expected = reference.encode_block(bits, code_bits, graph)
    assert np.array_equal(nc.Ldpc(info_bits, code_bits).encode(bits), expected)


@pytest.mark.parametrize("lifting", LIFTINGS)
def test_every_lifting_of_the_second_graph_is_the_standard(rng, lifting):
    columns = 10 if lifting > 64 else 8 if lifting > 32 else 6
    assert_encodes_as_the_standard(rng, columns * lifting, 52 * lifting)


@pytest.mark.parametrize("lifting", [z for z in LIFTINGS if 22 * z > 292])
def test_every_lifting_of_the_first_graph_is_the_standard(rng, lifting):
    info_bits = 22 * lifting
    # Only a long message takes this graph at a rate that sends all its rows.
    assert_encodes_as_the_standard(
        rng, info_bits, int(info_bits * (3.1 if lifting > 173 else 1.49))
    )


@pytest.mark.parametrize("rate", [1 / 12, 1 / 5, 1 / 4, 1 / 3, 2 / 3, 3 / 4, 5 / 6])
@pytest.mark.parametrize("info_bits", [40, 192, 193, 292, 293, 560, 561, 640, 641, 3824, 3825])
def test_the_standard_holds_on_each_side_of_its_thresholds(rng, info_bits, rate):
    assert_encodes_as_the_standard(rng, info_bits, math.ceil(info_bits / rate))


@pytest.mark.parametrize(
    ("graph", "blocks"),
    [
        (1, [(4224, 8449), (4225, 8449)]),
        (1, [(8448, 11264)] * 3),
        (2, [(2666, 13333), (2667, 13334), (2667, 13334)]),
    ],
)
def test_a_long_message_is_cut_into_equal_blocks(rng, graph, blocks):
    code = nc.Ldpc(*np.sum(blocks, axis=0))
    parts = [rng.integers(2, size=info_bits) for info_bits, _ in blocks]
    expected = [
        reference.encode_block(part, code_bits, graph)
        for part, (_, code_bits) in zip(parts, blocks, strict=True)
    ]
    bits = np.concatenate(parts)
    assert np.array_equal(code.encode(bits), np.concatenate(expected))
    assert np.array_equal(code.decode(clean_llrs(code, bits)), bits)


@pytest.mark.parametrize("rate", [1 / 16, 1 / 5, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 5 / 6, 9 / 10])
def test_a_clean_word_of_any_length_decodes(rng, rate):
    for info_bits in [*range(1, 700), *range(700, 40_000, 997)]:
        code = nc.Ldpc(info_bits, math.ceil(round(info_bits / rate, 6)))
        bits = rng.integers(2, size=info_bits)
        assert np.array_equal(code.decode(clean_llrs(code, bits)), bits), code


def test_the_shortest_codes_decode_at_every_rate():
    for info_bits in range(1, 50):
        for code_bits in range(math.ceil(10 * info_bits / 9), 16 * info_bits + 1):
            code = nc.Ldpc(info_bits, code_bits)
            bits = np.ones(info_bits, int)  # a bit that nothing is known of comes out as 0
            assert np.array_equal(code.decode(clean_llrs(code, bits)), bits), code


@pytest.mark.parametrize("size", [1e-30, 0.01, 1, 1e30, np.inf])
@pytest.mark.parametrize("code_bits", [1200, 16_000])
def test_a_clean_word_decodes_at_any_scale(rng, size, code_bits):
    code = nc.Ldpc(1000, code_bits)
    bits = rng.integers(2, size=1000)
    assert np.array_equal(code.decode(clean_llrs(code, bits, size)), bits)


def test_the_checks_overrule_bits_that_claim_to_be_certain(rng):
    code = nc.Ldpc(2048, 4096)
    bits = rng.integers(2, size=2048)
    llrs = clean_llrs(code, bits, np.inf)
    llrs[rng.choice(4096, 80, replace=False)] *= -1
    assert np.array_equal(code.decode(llrs), bits)


def test_a_third_of_the_bits_may_be_erased_in_a_row(rng):
    code = nc.Ldpc(2048, 6144)
    bits = rng.integers(2, size=2048)
    llrs = clean_llrs(code, bits)
    llrs[2000:4048] = 0
    assert np.array_equal(code.decode(llrs), bits)


def test_every_target_decides_as_the_plain_one_even_when_wrong(target):
    code = nc.Ldpc(1001, 2002)
    words = list(noisy_words(code, 0.6, 20))
    decided = [code.decode(llrs) for _, llrs in words]
    _native.use_vector_target(_native.vector_targets()[-1])
    assert np.array_equal(decided, [code.decode(llrs) for _, llrs in words])
    assert 0 < sum(np.array_equal(a, b) for a, (b, _) in zip(decided, words, strict=True)) < 20


@pytest.mark.parametrize("overrating", [1, 3])
@pytest.mark.parametrize(("info_bits", "code_bits"), [(41, 120), (700, 3500), (4000, 5000)])
def test_easy_words_decode_though_their_beliefs_saturate(target, info_bits, code_bits, overrating):
    code = nc.Ldpc(info_bits, code_bits)
    for bits, llrs in noisy_words(code, 7, 20):
        assert np.array_equal(code.decode(overrating * llrs), bits)


@pytest.mark.parametrize(
    ("info_bits", "rate", "ebn0_db"), [(100, "1/8", 0), (100, "1/2", 1), (400, "5/6", 3)]
)
@pytest.mark.slow
def test_it_loses_the_words_that_an_exact_decoder_loses(info_bits, rate, ebn0_db):
    code = code_of(info_bits, rate)
    bits, llrs = map(np.array, zip(*noisy_words(code, ebn0_db, 200), strict=True))
    exact_lost = (reference.decode_block(llrs, info_bits) != bits).any(axis=1)
    lost = (np.array([code.decode(word) for word in llrs]) != bits).any(axis=1)
    assert 20 < exact_lost.sum() < 100
    assert (lost != exact_lost).sum() <= exact_lost.sum() / 5


@pytest.mark.slow
@pytest.mark.parametrize(("info_bits", "rate"), SUM_PRODUCT_DB)
def test_it_is_within_0_15_db_of_the_exact_decoder(info_bits, rate):
    blocks = 4000
    ebn0_db = SUM_PRODUCT_DB[info_bits, rate] + 0.15
    assert lost_blocks(code_of(info_bits, rate), ebn0_db, blocks) <= 0.01 * blocks


@pytest.mark.slow
def test_it_has_no_error_floor_above_1e_5():
    assert lost_blocks(code_of(2048, "1/2"), 2, 300_000) == 0


@pytest.mark.parametrize(
    ("info_bits", "code_bits", "message"),
    [
        (0, 10, "info_bits must be from 1 to 16777216, not 0"),
        (-8, 10, "info_bits must be from 1 to 16777216, not -8"),
        (2**40, 2**41, "info_bits must be from 1 to 16777216"),
        (900, 999, "with 900 info_bits, code_bits must be from 1000 to 14400, not 999"),
        (900, 14401, "code_bits must be from 1000 to 14400, not 14401"),
    ],
)
def test_bad_lengths_are_refused(info_bits, code_bits, message):
    with pytest.raises(ValueError, match=message):
        nc.Ldpc(info_bits, code_bits)


@pytest.mark.parametrize(
    ("call", "given", "message"),
    [
        ("encode", [0] * 7, "takes 8 bits, not 7"),
        ("encode", [0] * 7 + [2], "item 7 is 2"),
        ("encode", b"12345678", "numpy.unpackbits"),
        ("decode", [1.0] * 17, "takes 16 llrs, not 17"),
        ("decode", [1.0] * 15 + [np.nan], "item 15 is NaN"),
        ("decode", np.ones(16, complex), "real numbers"),
        ("decode", np.ones(16, np.uint8), "signed"),
        ("decode", np.ones((2, 8)), "one-dimensional"),
    ],
)
def test_bad_input_is_refused(call, given, message):
    with pytest.raises((ValueError, TypeError), match=message):
        getattr(nc.Ldpc(8, 16), call)(given)
