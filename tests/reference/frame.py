"""A transmitter written from docs/frame-format.md alone."""

import math
import zlib
from fractions import Fraction

import numpy as np

from . import ldpc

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

SHORT = ("00010", 16, [0x2F9D, 0x2876, 0x443D, 0x353E, 0x2B3E, 0x489E, 0x0335, 0x22BC], 1)
LONG = (
    "001011100",
    32,
    [
        0x7B062A09,
        0x475C6816,
        0x685833BA,
        0x6DF8B9CA,
        0x6212CB81,
        0x6875DDE4,
        0x7E9CCABE,
        0x5DDB0394,
    ],
    4,
)
# The order of the symbols, and the code's rate.
MODES = {"robust": (4, "1/5"), "standard": (4, "1/2"), "fast": (16, "3/4"), "fastest": (64, "3/4")}
RATES = ["1/5", "1/3", "1/2", "2/3", "3/4", "5/6"]
LADDER = [
    *(f"4psk-{rate}" for rate in ["1/5", "1/4", "1/3", "1/2", "2/3", "3/4"]),
    *(f"16qam-{rate}" for rate in ["1/2", "3/5", "2/3", "3/4", "5/6"]),
    *(f"64qam-{rate}" for rate in ["2/3", "3/4", "5/6"]),
]


def bits_of(value, count):
    return [value >> place & 1 for place in reversed(range(count))]


def scrambler(count):
    bits = bits_of(0b100101110011010, 15)
    while len(bits) < count:
        bits.append(sum(bits[-back] for back in (2, 6, 7, 8, 10, 15)) % 2)
    return np.array(bits[:count])


def short_crc(bits, width, polynomial):
    register = 2**width - 1
    for bit in bits:
        register = (register << 1) % 2**width ^ (polynomial if register >> width - 1 != bit else 0)
    return register


def convolved(bits):
    register, coded = 0, []
    for bit in bits:
        register = (register << 1 | bit) & 0x7F
        coded += [(register & taps).bit_count() % 2 for taps in (109, 79)]
    return coded


def interleaved(coded):
    step = len(coded) * 382 // 1000
    while math.gcd(step, len(coded)) != 1:
        step += 1
    places = np.zeros(len(coded), int)
    places[np.arange(len(coded)) * step % len(coded)] = coded
    return places.tolist()


def conv(bits):
    return interleaved(convolved([*bits, *[0] * 6]))


def tail_bitten(word):
    bits = bits_of(word, 32)
    return convolved(bits[-6:] + bits)[12:]


def ldpc_coded(bits, rate, block_bits, before=(), redundancy_version=0):
    """The coded bits `before` are interleaved with them."""
    total = math.ceil((len(before) + len(bits) / rate) / block_bits) * block_bits - len(before)
    graph = ldpc.base_graph_number(len(bits), total)
    count = math.ceil(len(bits) / (8448 if graph == 1 else 3840))
    ends = np.cumsum([(len(bits) + i) // count for i in range(count - 1)], dtype=int)
    parts = enumerate(np.split(np.array(bits), ends))
    blocks = [
        ldpc.encode_block(part, (total + i) // count, graph, redundancy_version)
        for i, part in parts
    ]
    return interleaved(np.concatenate([before, *blocks]))


def pulse(sps):
    t = np.arange(-6 * sps, 6 * sps + 1) / sps + 1e-9
    taps = (np.sin(np.pi * t * 0.65) + 1.4 * t * np.cos(np.pi * t * 1.35)) / (
        np.pi * t * (1 - (1.4 * t) ** 2)
    )
    taps[[0, -1]] = 0
    return taps * np.sqrt(sps / np.sum(taps**2))


def training(preambles, header, repeats=1):
    antennas = len(preambles)
    header = np.repeat(header, antennas * repeats)
    chips = np.append(np.transpose(preambles).ravel(), header ^ scrambler(len(header)))
    slots = np.arange(len(chips))
    return (slots % antennas == np.arange(antennas)[:, None]) * 1j ** (slots % 4) * (1 - 2 * chips)


def with_crc(payload, word):
    crc = zlib.crc32(word.to_bytes(4, "big") + payload)
    return np.unpackbits(np.frombuffer(payload + crc.to_bytes(4, "big"), np.uint8)).tolist()


def modulated(bits, modem):
    bits = bits + [0] * (-len(bits) % modem.bits_per_block)
    symbols = np.atleast_2d(modem.modulate(bits ^ scrambler(len(bits))))
    run = 1 if modem.reference_len else modem.block_len
    blocks = symbols[:, modem.reference_len :]
    blocks *= np.repeat(1 - 2 * scrambler(blocks.shape[1] // run), run)
    return symbols


def shaped(parts, sps):
    """Of shape (antennas, time)."""
    symbols = np.hstack(parts)
    count = symbols.shape[1]
    impulses = np.zeros((len(symbols), (count + 16 + count // 4000) * sps), complex)
    impulses[:, : count * sps : sps] = symbols
    return np.array([np.convolve(row, pulse(sps))[: len(row)] for row in impulses])


def burst(payload, modem, waveform, fec, sps, *, version=1, length=None):
    length = len(payload) if length is None else length
    word = version << 27 | fec << 25 | length << 12 | zlib.crc32(waveform.encode()) % 4096
    header = conv(bits_of(word, 30) + bits_of(short_crc(bits_of(word, 30), 12, 0x80F), 12))
    preambles = [bits_of(bits, 64) for bits in PREAMBLES[: modem.tx_antennas]]
    bits = with_crc(payload, word)
    return shaped(
        [training(preambles, header), modulated(conv(bits) if fec == 1 else bits, modem)], sps
    )


def periodic_preambles(kind, antennas):
    negations, period, words, _ = kind
    return [
        [bit ^ int(negation) for negation in negations for bit in bits_of(word, period)]
        for word in words[:antennas]
    ]


def parts_v2(payload, modem, waveform, rate, scheme, *, version=2, length=None):
    fields = version << 17 | scheme << 13 | (len(payload) if length is None else length)
    word = fields << 12 | zlib.crc32(fields.to_bytes(4, "big") + waveform.encode()) % 4096
    header = interleaved(tail_bitten(word))
    rate = Fraction(rate)
    is_weak = rate * modem.bits_per_block * modem.tx_antennas / modem.block_len < Fraction(3, 4)
    kind = LONG if is_weak else SHORT
    return [
        training(periodic_preambles(kind, modem.tx_antennas), header, kind[-1]),
        modulated(ldpc_coded(with_crc(payload, word), rate, modem.bits_per_block), modem),
    ]


def burst_v2(payload, modem, waveform, rate, sps):
    return shaped(parts_v2(payload, modem, waveform, rate, 8 + RATES.index(rate)), sps)


class PilotQam:
    tx_antennas, reference_len, block_len = 1, 0, 32

    def __init__(self, order):
        self._levels = math.isqrt(order)
        self.bits_per_block = 31 * (order.bit_length() - 1)

    def modulate(self, bits):
        width = self._levels.bit_length() - 1
        labels = bits.reshape(-1, width) @ (1 << np.arange(width))[::-1]
        places = np.argsort([p ^ p >> 1 for p in range(self._levels)])[labels]
        symbols = (2.0 * places + 1 - self._levels).view(complex).reshape(-1, 31)
        symbols /= math.sqrt(2 * (self._levels**2 - 1) / 3)
        return np.insert(symbols, 0, 1, axis=1).ravel()


def burst_of_mode(payload, mode, sps, **fields):
    order, rate = MODES[mode]
    fields = {"scheme": list(MODES).index(mode), **fields}
    known, symbols = parts_v2(payload, PilotQam(order), "", rate, **fields)
    return shaped([known, symbols * np.exp(0.25j * np.pi * np.arange(symbols.shape[1]))], sps)


class TwinPilotQam(PilotQam):
    block_len = 64

    def __init__(self, order):
        super().__init__(order)
        self.bits_per_block *= 2

    def modulate(self, bits):
        blocks = super().modulate(bits).reshape(-1, 64)
        blocks[:, [1, 32]] = blocks[:, [32, 1]]
        return blocks.ravel()


def word_v3(number, length, flags):
    fields = ((3 << 4 | number) << 13 | length) << 3 | flags
    return fields << 9 | short_crc(bits_of(fields, 23), 9, 0x04D)


def payload_bits_v3(payload, word, rate, block_bits, redundancy_version, spare):
    if redundancy_version is None:
        return ldpc_coded(with_crc(payload, word), rate, block_bits)
    bits = with_crc(payload, len(payload))
    tag = zlib.crc32(len(payload).to_bytes(4, "big") + payload) % 2**22
    extension = tail_bitten((tag << 2 | redundancy_version) << 8 | spare) * math.ceil(2 / rate)
    return ldpc_coded(bits, rate, block_bits, extension, redundancy_version)


def burst_v3(payload, mode, sps, antennas=1, redundancy_version=None, *, spare=0, **fields):
    """Of shape (antennas, time)."""
    order, rate = int(mode.partition("-")[0][:-3]), Fraction(mode.partition("-")[2])
    modem = PilotQam(order) if antennas == 1 else TwinPilotQam(order)
    kind = LONG if rate * modem.bits_per_block / modem.block_len < Fraction(3, 4) else SHORT
    fields = {"number": LADDER.index(mode), "length": len(payload), **fields}
    flags = 4 * (antennas == 2) + 2 * (redundancy_version is not None)
    words = [word_v3(**fields, flags=flags + is_midamble) for is_midamble in (0, 1)]
    first, again = (
        training(periodic_preambles(kind, 1), interleaved(tail_bitten(word)), kind[-1])[0]
        for word in words
    )

    bits = payload_bits_v3(payload, words[0], rate, modem.bits_per_block, redundancy_version, spare)
    data = modem.modulate(bits ^ scrambler(len(bits)))
    has_midamble = len(data) >= 4 * len(first)
    filling = -len(again) % modem.block_len
    midamble = np.append(again, again[len(again) - filling :]) if has_midamble else []
    place = min(len(data), 2048)
    symbols = np.insert(data, place, np.zeros(len(midamble)))
    index = np.arange(len(symbols))
    block = index // modem.block_len
    symbols *= (1 - 2 * scrambler(len(symbols))[block]) * np.exp(0.25j * np.pi * index)
    if antennas == 2:
        symbols *= np.where(block % 2, 1j * (-1) ** index, 1)
    symbols[place : place + len(midamble)] = midamble

    sent = np.append(first, symbols)
    if antennas == 1:
        return shaped([sent[None]], sps)
    pairs = sent.reshape(-1, 2)
    twins = pairs[:, ::-1].conj() * [-1, 1] * (-1) ** np.arange(len(pairs))[:, None]
    return shaped([np.array([sent, twins.ravel()]) / math.sqrt(2)], sps)
