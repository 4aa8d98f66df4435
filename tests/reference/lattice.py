"""QAM and PAM codebooks from the paper's text, and detection by trying every word."""

import itertools
from functools import cache

import numpy as np
from scipy import special

PARITY_SYMBOLS = {(0, 0): 1 + 1j, (0, 1): 1 + 3j, (1, 1): 3 + 3j, (1, 0): 3 + 1j}


def levels_by_label(count):
    table = np.zeros(count)
    for place in range(count):
        table[place ^ place >> 1] = 2 * place + 1 - count
    return table


@cache
def codebook(kind, symbols, order):
    """All bits, and their words at mean power 1. `kind` is pam, quadrant, parity or pilot."""
    parts = 1 if kind == "pam" else 2
    count = round(order ** (1 / parts))
    width = count.bit_length() - 1
    lead_width = width - 1 if kind in ("pam", "quadrant") else 0
    bits = np.array(
        list(itertools.product((0, 1), repeat=parts * (lead_width + (symbols - 1) * width))), int
    )
    lead = bits[:, : parts * lead_width].reshape(len(bits), parts, lead_width)
    data = bits[:, parts * lead_width :]
    labels = np.concatenate(
        [
            np.concatenate([np.ones((len(bits), parts, width - lead_width), int), lead], axis=2),
            data.reshape(len(bits), -1, width),
        ],
        axis=1,
    )
    entries = levels_by_label(count)[labels @ (1 << np.arange(width))[::-1]]
    words = entries + 0j if kind == "pam" else entries[:, ::2] + 1j * entries[:, 1::2]
    rms = np.sqrt(parts * (count**2 - 1) / 3)
    if kind == "parity":  # (28) and (29)
        checks = zip((1 + data.sum(axis=1)) % 2, (1 + data[:, 1::2].sum(axis=1)) % 2, strict=True)
        words[:, 0] = [PARITY_SYMBOLS[pair] for pair in checks]
    if kind == "pilot":
        words[:, 0] = rms
    return bits, words / rms


def metrics(words, block):
    """Equation (5), from 0 to 1."""
    block = block.astype(complex)
    if not block.any():
        return np.zeros(len(words))
    block = block / abs(block).max()
    return (
        abs(words.conj() @ block) ** 2 / (abs(words) ** 2).sum(axis=1) / np.vdot(block, block).real
    )


def llrs(bits, words, block, noise_var, amplitude, real=False):
    correlations = words.conj() @ (block.real if real else block)
    evidence = 2 * amplitude * abs(correlations) / noise_var
    spread = np.log1p(np.exp(-2 * evidence)) if real else np.log(special.i0e(evidence))
    logs = evidence + spread - amplitude**2 * (abs(words) ** 2).sum(axis=1) / noise_var
    return np.array(
        [special.logsumexp(logs[bit == 1]) - special.logsumexp(logs[bit == 0]) for bit in bits.T]
    )
