"""A transmitter written from docs/frame-format.md alone."""

import math
import zlib

import numpy as np

PREAMBLES = [
    0x9EBCB36B713802E9,
    0xA1721C049DA61D51,
    0x1003A65E4917298A,
    0x0EED1994F5DF6D83,
    0x388B8147BEDAD6CC,
    0x7987C890217541AD,
    0x2D40E8A46B186FCE,
    0x959AE8EFB804B06C,
]


def bits_of(value, count):
    return [value >> place & 1 for place in reversed(range(count))]


def scrambler(count):
    bits = bits_of(0b100101110011010, 15)
    while len(bits) < count:
        bits.append(sum(bits[-back] for back in (2, 6, 7, 8, 10, 15)) % 2)
    return np.array(bits[:count])


def crc12(bits):
    register = 0xFFF
    for bit in bits:
        register = (register << 1 & 0xFFF) ^ (0x80F if register >> 11 != bit else 0)
    return register


def conv(bits):
    register, coded = 0, []
    for bit in [*bits, *[0] * 6]:
        register = (register << 1 | bit) & 0x7F
        coded += [(register & taps).bit_count() % 2 for taps in (109, 79)]
    step = len(coded) * 382 // 1000
    while math.gcd(step, len(coded)) != 1:
        step += 1
    interleaved = np.zeros(len(coded), int)
    interleaved[np.arange(len(coded)) * step % len(coded)] = coded
    return interleaved.tolist()


def pulse(sps):
    t = np.arange(-6 * sps, 6 * sps + 1) / sps + 1e-9
    taps = (np.sin(np.pi * t * 0.65) + 1.4 * t * np.cos(np.pi * t * 1.35)) / (
        np.pi * t * (1 - (1.4 * t) ** 2)
    )
    taps[[0, -1]] = 0
    return taps * np.sqrt(sps / np.sum(taps**2))


def burst(payload, modem, waveform, fec, sps, *, version=1, length=None):
    """Of shape (antennas, time)."""
    length = len(payload) if length is None else length
    word = version << 27 | fec << 25 | length << 12 | zlib.crc32(waveform.encode()) % 4096
    header = conv(bits_of(word, 30) + bits_of(crc12(bits_of(word, 30)), 12))
    antennas = modem.tx_antennas
    preamble = np.transpose([bits_of(bits, 64) for bits in PREAMBLES[:antennas]]).ravel()
    chips = np.append(preamble, np.repeat(header, antennas) ^ scrambler(96 * antennas))
    slots = np.arange(len(chips))
    training = (
        (slots % antennas == np.arange(antennas)[:, None]) * 1j ** (slots % 4) * (1 - 2 * chips)
    )

    crc = zlib.crc32(word.to_bytes(4, "big") + payload)
    bits = np.unpackbits(np.frombuffer(payload + crc.to_bytes(4, "big"), np.uint8)).tolist()
    bits = conv(bits) if fec == 1 else bits
    bits += [0] * (-len(bits) % modem.bits_per_block)
    payload_symbols = np.atleast_2d(modem.modulate(bits ^ scrambler(len(bits))))
    run = 1 if modem.reference_len else modem.block_len
    blocks = payload_symbols[:, modem.reference_len :]
    blocks *= np.repeat(1 - 2 * scrambler(blocks.shape[1] // run), run)

    symbols = np.hstack([training, payload_symbols])
    count = symbols.shape[1]
    impulses = np.zeros((antennas, (count + 16 + count // 4000) * sps), complex)
    impulses[:, : count * sps : sps] = symbols
    return np.array([np.convolve(row, pulse(sps))[: len(row)] for row in impulses])
