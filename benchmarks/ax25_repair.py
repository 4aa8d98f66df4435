"""How many AX.25 frames a repair wins, and how many of those are wrong, in white noise."""

import numpy as np
from gnuradio.noncoherent._native import Ax25Deframer

from foreign_signals import ax25_levels
from report import table

FRAMES, ROUNDS, BYTES = 2000, 250, 100
NOISE_SYMBOLS = 10**9
LEVELS_DB = (4, 4.5, 5, 5.5, 6, 7)


def row(g3ruh: bool, esn0_db: float) -> list[object]:
    rng = np.random.default_rng(1)
    sent = [rng.bytes(BYTES) for _ in range(FRAMES)]
    levels, known = ax25_levels(sent, g3ruh).astype(np.float32), set(sent)
    counts = np.zeros((2, 2), int)
    for _ in range(ROUNDS):
        noise = rng.standard_normal(len(levels), np.float32) * (2 * 10 ** (esn0_db / 10)) ** -0.5
        for payload, _, is_repaired in Ax25Deframer(g3ruh, True).push(levels + noise):
            counts[int(is_repaired), int(payload not in known)] += 1
    return ["ax25-g3ruh" if g3ruh else "ax25", esn0_db, *counts.ravel()]


def noise_row() -> list[object]:
    rng, deframer, piece = np.random.default_rng(1), Ax25Deframer(True, True), 10**6
    counts = [0, 0]
    for _ in range(NOISE_SYMBOLS // piece):
        for *_, is_repaired in deframer.push(rng.standard_normal(piece, np.float32)):
            counts[is_repaired] += 1
    return [f"noise alone, {NOISE_SYMBOLS:.0e} symbols", "", 0, counts[0], 0, counts[1]]


if __name__ == "__main__":
    header = ["framing", "Es/N0, dB", "right as they came", "wrong", "right by repair", "wrong"]
    rows = [row(g3ruh, esn0_db) for g3ruh in (False, True) for esn0_db in LEVELS_DB]
    table(f"Of {FRAMES * ROUNDS} frames of {BYTES} bytes", header, [*rows, noise_row()])
