"""The LDPC decoder alone in white noise: the Eb/N0 that it needs, its error floor and its speed."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from gnuradio import noncoherent as nc
from numpy.typing import NDArray

import timing
from report import processor, table

# The Eb/N0 in dB at which an exact sum-product decoder, layered and with 50 iterations, loses 1% of
# blocks, by information bits and rate.
SUM_PRODUCT_DB = {
    (2048, "1/5"): -0.15,
    (2048, "1/3"): 0.30,
    (2048, "1/2"): 1.00,
    (2048, "3/4"): 2.50,
    (256, "1/5"): 0.8,
    (256, "1/3"): 1.25,
    (256, "1/2"): 1.9,
    (256, "3/4"): 3.3,
}
WATERFALL_BLOCKS = 20_000
# None lost of so many puts the floor below 1e-5, with 95% confidence.
FLOOR_BLOCKS = 300_000
# How far above the table the waterfall has surely fallen below that.
FLOOR_MARGIN_DB = {2048: 1.0, 256: 2.5}

Word = tuple[NDArray[np.uint8], NDArray[np.float32]]


def code_of(info_bits: int, rate: str) -> nc.Ldpc:
    return nc.Ldpc(info_bits, math.ceil(info_bits / Fraction(rate)))


def noisy_words(code: nc.Ldpc, ebn0_db: float, count: int) -> Iterator[Word]:
    """Random messages, and their LLRs after BPSK in white noise."""
    rng = np.random.default_rng(0)
    variance = code.code_bits / code.info_bits / 2 / 10 ** (ebn0_db / 10)
    for _ in range(count):
        bits = rng.integers(2, size=code.info_bits, dtype=np.uint8)
        noise = math.sqrt(variance) * rng.standard_normal(code.code_bits, np.float32)
        yield bits, (2 * code.encode(bits).astype(np.float32) - 1 + noise) * (2 / variance)


def lost_blocks(code: nc.Ldpc, ebn0_db: float, count: int) -> int:
    words = noisy_words(code, ebn0_db, count)
    return sum(not np.array_equal(code.decode(llrs), bits) for bits, llrs in words)


def ebn0_for_one_percent(code: nc.Ldpc, near_db: float) -> float:
    levels = near_db + np.array([-0.1, 0, 0.1])
    losses = [lost_blocks(code, level, WATERFALL_BLOCKS) / WATERFALL_BLOCKS for level in levels]
    slope, offset = np.polyfit(levels, np.log(losses), 1)
    return (math.log(0.01) - offset) / slope


def info_rate(code: nc.Ldpc, ebn0_db: float) -> float:
    words = [llrs for _, llrs in noisy_words(code, ebn0_db, 200)]
    return timing.call_rate(lambda: list(map(code.decode, words)), len(words) * code.info_bits)


def rows() -> Iterator[list[object]]:
    for (info_bits, rate), reference_db in SUM_PRODUCT_DB.items():
        code = code_of(info_bits, rate)
        above_db = reference_db + FLOOR_MARGIN_DB[info_bits]
        yield [
            info_bits,
            rate,
            f"{ebn0_for_one_percent(code, reference_db):.2f}",
            f"{reference_db:.2f}",
            f"{lost_blocks(code, above_db, FLOOR_BLOCKS)} at {above_db:.2f} dB",
            f"{info_rate(code, reference_db) / 1e6:.0f}",
            f"{info_rate(code, above_db) / 1e6:.0f}",
        ]


if __name__ == "__main__":
    table(
        f"The LDPC decoder, on {processor()}",
        [
            "information bits",
            "rate",
            "Eb/N0 for 1% lost, dB",
            "exact sum-product",
            f"lost of {FLOOR_BLOCKS:,}",
            "Mbit/s at 1%",
            "Mbit/s at the higher Eb/N0",
        ],
        rows(),
    )
