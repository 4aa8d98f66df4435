"""The symbol link's transmitter, written from docs/symbol-link.md alone."""

import math
import zlib

import numpy as np

from .frame import bits_of, convolved, interleaved, scrambler


def root_raised_cosine(sps, rolloff, reach):
    """From its spectrum, which has no points to treat apart."""
    frequencies = (np.arange(20_000) + 0.5) / 20_000
    edge = np.clip((frequencies - (1 - rolloff) / 2) / rolloff, 0, 1)
    times = np.arange(-reach * sps, reach * sps + 1) / sps
    taps = np.cos(2 * np.pi * np.outer(times, frequencies)) @ np.cos(np.pi / 2 * edge)
    return taps * np.sqrt(sps / np.sum(taps**2))


def shaped(symbols, sps, rolloff, reach):
    pulses = np.zeros(len(symbols) * sps, complex)
    pulses[::sps] = symbols
    return np.convolve(pulses, root_raised_cosine(sps, rolloff, reach))


def burst(symbols, number, sps=2, rolloff=0.35, stream=0, version=1):
    antennas, length = symbols.shape
    word = ((version << 3 | antennas - 1) << 4 | stream) << 18 | length - 1
    check = zlib.crc32(word.to_bytes(4, "big") + number.to_bytes(4, "big")) % 2**20
    header = bits_of(word, 28) + bits_of(number, 32) + bits_of(check, 20)
    halves = np.reshape(interleaved(convolved(header[-6:] + header)[12:]), (2, 80))
    bits = np.concatenate([np.r_[[0] * 112, halves[turn // 4]] for turn in range(8)] + [[0] * 256])
    known = 1j ** (np.arange(1792) % 4) * (1 - 2 * (bits ^ scrambler(4096 + 1792)[4096:]))
    turns = np.r_[np.arange(1536) // 192, np.arange(256) // 32]
    rows = [np.where(turns % antennas == antenna, known, 0) for antenna in range(antennas)]
    whole = np.hstack([np.array(rows)[:, :1536], symbols, np.array(rows)[:, 1536:]])
    reach = max(8, math.ceil(4 / rolloff))
    silence = [(0, 0), (0, (4 + whole.shape[1] // 4000) * sps)]
    return np.pad([shaped(row, sps, rolloff, reach) for row in whole], silence)
