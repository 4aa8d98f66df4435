"""Chung's scheme as the paper writes it."""

import numpy as np
from scipy import special


def transform(basis, length):
    """G."""
    if not isinstance(basis, str):
        return np.asarray(basis, float)
    identity = np.eye(length)
    if basis == "difference":
        return identity[1:] - identity[:-1]
    if basis == "reference":
        return identity[1:] - identity[0]
    normal = identity[0] - length**-0.5
    return (identity - 2 * np.outer(normal, normal) / (normal @ normal))[1:]


def correlations(matrix, codewords, blocks):
    """V of equation (7), conjugated, for each block and codeword."""
    whitened = np.linalg.solve(matrix @ matrix.T, matrix @ codewords.T)
    return blocks.astype(complex) @ matrix.T @ whitened.conj()


def llrs(matrix, bits, codewords, blocks, noise_var, amplitude):
    """The sum over all codewords of equation (5) averaged over the phase."""
    size = (
        2
        * np.reshape(amplitude / noise_var, (-1, 1))
        * abs(correlations(matrix, codewords, blocks))
    )
    likelihood = size + np.log(special.i0e(size))
    ratios = [
        special.logsumexp(likelihood[:, bit == 1], axis=1)
        - special.logsumexp(likelihood[:, bit == 0], axis=1)
        for bit in bits.T
    ]
    return np.transpose(ratios).ravel()


def four_psk_llrs(evidence, points=720):
    """Of one block too long to enumerate, by a fine grid over a whole turn of the phase.

    Phasor x at phase t has the likelihood exp(Re(evidence conj(x exp(j t)))), and the first is 1.
    """
    turns = np.exp(-2j * np.pi * np.arange(points) / points)
    # By phase, phasor and symbol. The symbols have the labels 00, 01, 11 and 10.
    fits = (turns[:, None, None] * evidence[:, None] * np.array([1, -1j, -1, 1j])).real
    any_symbol = np.logaddexp.reduce(fits[:, 1:], axis=2, keepdims=True)
    others = fits[:, :1, :1] + any_symbol.sum(axis=1, keepdims=True) - any_symbol
    a, b, c, d = special.logsumexp(others + fits[:, 1:], axis=0).T
    high, low = np.logaddexp(c, d) - np.logaddexp(a, b), np.logaddexp(b, c) - np.logaddexp(a, d)
    return np.transpose([high, low]).ravel()


def iterate(projected, order, rounds):
    """Rule (39) for one block. Returns the phasors."""
    alphabet = np.exp(2j * np.pi * np.arange(order) / order)
    decided = np.eye(len(projected), dtype=complex)[0]
    for _ in range(rounds):
        terms = decided.conj() * projected
        trials = (terms.sum() - terms)[:, None] + projected[:, None] * alphabet.conj()
        decided = alphabet[abs(trials).argmax(axis=1)]
        decided[0] = 1
    return decided


def best_metric_over_phases(projected, order):
    """The greatest |phi^H y| of a block too long to enumerate.

    The best block is the nearest to the samples at some phase, and that changes only where a
    sample crosses a boundary. So one phase between each pair of crossings is tried.
    """
    step = 2 * np.pi / order
    crossings = np.sort((np.angle(projected) + step / 2) % step)
    phases = (crossings + np.append(crossings[1:], crossings[0] + step)) / 2
    symbols = np.round((np.angle(projected) - phases[:, None]) / step)
    return abs(np.exp(-1j * step * symbols) @ projected).max()
