"""Another transmitter's AX.25 and DPSK, made with none of our code."""

import binascii
from collections.abc import Sequence

import numpy as np
from gnuradio.filter import firdes
from numpy.typing import NDArray

FLAG = "01111110"
_POINTS = 64


def _reflected(data: bytes) -> bytes:
    return np.packbits(np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")).tobytes()


def hdlc_bits(payloads: Sequence[bytes], flags: int = 4) -> NDArray[np.uint8]:
    """With so many flags before each frame, and one after the last."""
    text = ""
    for payload in map(_reflected, payloads):
        check = binascii.crc_hqx(payload, 0xFFFF) ^ 0xFFFF
        bits = "".join(f"{byte:08b}" for byte in payload + check.to_bytes(2, "big"))
        text += FLAG * flags + bits.replace("11111", "111110")
    return np.frombuffer((text + FLAG).encode(), np.uint8) & np.uint8(1)


def ax25_levels(
    payloads: Sequence[bytes], g3ruh: bool = False, flags: int = 4
) -> NDArray[np.float64]:
    """BPSK symbols, which change for a 0."""
    bits = [0] * 17 + hdlc_bits(payloads, flags).tolist()
    for n in range(17, len(bits) if g3ruh else 0):
        bits[n] ^= bits[n - 12] ^ bits[n - 17]
    return np.cumprod(2.0 * np.array(bits[17:]) - 1)


def transmission(
    symbols: NDArray[np.float64] | NDArray[np.complex64],
    rate: float,
    baud: float,
    carrier: float = 0,
    doppler: float = 0,
) -> NDArray[np.complex128]:
    """Of power 1, with a roll-off of 0.5. The carrier changes by `doppler` hertz a second."""
    from scipy.signal import upfirdn

    shaped = upfirdn(firdes.root_raised_cosine(_POINTS, _POINTS, 1, 0.5, 513), symbols, _POINTS)
    places = np.arange(0, len(shaped), _POINTS * baud / rate)
    seconds = np.arange(len(places)) / rate
    phase = 2 * np.pi * seconds * (carrier + doppler * seconds / 2)
    return np.interp(places, np.arange(len(shaped)), shaped) * np.exp(1j * phase)
