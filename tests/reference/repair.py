"""Repair packets as docs/packet-formats.md specifies them, a byte at a time."""

import hashlib
import struct


def times(a, b):
    product = 0
    for bit in range(8):
        product ^= (b >> bit & 1) * (a << bit)
    for bit in range(14, 7, -1):
        product ^= (product >> bit & 1) * (0x11D << bit - 8)
    return product


def repair_packet(data, number, columns=1024):
    """With only the first `columns` bytes of its sum."""
    packets = max(1, -(-len(data) // 1024))
    blocks = -(-packets // 2048)
    first, end = ((number % blocks + edge) * packets // blocks for edge in (0, 1))
    weights = hashlib.shake_128(struct.pack(">I", number)).digest(end - first)
    total = bytearray(min(columns, len(data)))
    for weight, packet in zip(weights, range(first, end), strict=True):
        for place, byte in enumerate(data[1024 * packet : 1024 * packet + len(total)]):
            total[place] ^= times(weight, byte)
    return struct.pack(">B8sQI", 2, hashlib.sha256(data).digest()[:8], len(data), number) + total
