"""liquid-dsp's flexframe, and the DC blockers that it is tried behind."""

import ctypes
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import ndimage, signal

from channel import Samples

_HEADER_BYTES = 14
_Pointer, _Count = ctypes.c_void_p, ctypes.c_uint
# The library passes two more arguments, which the C calling convention lets us ignore.
_Callback = ctypes.CFUNCTYPE(ctypes.c_int, _Pointer, ctypes.c_int, _Pointer, _Count, ctypes.c_int)


class Flexframe:
    """4-PSK with CRC-32 at 2 samples a symbol. `fec` is liquid's name: none, or g2412 for Golay."""

    def __init__(self, fec: str) -> None:
        self._library = liquid = ctypes.CDLL("libliquid.so")
        liquid.flexframegen_create.restype = liquid.flexframesync_create.restype = _Pointer
        properties = (_Count * 4)(
            liquid.liquid_getopt_str2crc(b"crc32"),
            liquid.liquid_getopt_str2fec(fec.encode()),
            liquid.liquid_getopt_str2fec(b"none"),
            liquid.liquid_getopt_str2mod(b"qpsk"),
        )
        self._generator = _Pointer(liquid.flexframegen_create(properties))
        self._payloads: list[bytes] = []
        self._callback = _Callback(self._on_frame)
        self._receiver = _Pointer(liquid.flexframesync_create(self._callback, None))
        liquid.flexframesync_decode_header_soft(self._receiver, 1)
        liquid.flexframesync_decode_payload_soft(self._receiver, 1)

    def transmit(self, payload: bytes) -> Samples:
        self._library.flexframegen_assemble(
            self._generator, bytes(_HEADER_BYTES), payload, len(payload)
        )
        samples = np.zeros(self._library.flexframegen_getframelen(self._generator), np.complex64)
        self._library.flexframegen_write_samples(
            self._generator, _Pointer(samples.ctypes.data), len(samples)
        )
        return samples

    def receive(self, samples: Samples) -> list[bytes]:
        samples = np.ascontiguousarray(samples, np.complex64)
        self._payloads = []
        self._library.flexframesync_reset(self._receiver)
        self._library.flexframesync_execute(
            self._receiver, _Pointer(samples.ctypes.data), len(samples)
        )
        return self._payloads

    def _on_frame(
        self, _header: Any, _header_valid: int, payload: Any, size: int, valid: int
    ) -> int:
        if valid:
            self._payloads.append(ctypes.string_at(payload, size))
        return 0


def _one_pole(samples: Samples, bandwidth: float) -> Samples:
    """Started as if it had long settled."""
    return signal.lfilter([1, -1], [1, bandwidth - 1], samples - samples[:200].mean())


def _moving_mean(samples: Samples, length: int) -> Samples:
    return samples - ndimage.uniform_filter1d(samples, length)


DC_BLOCKERS: dict[str, Callable[[Samples], Samples]] = {
    "mean of the capture": lambda samples: samples - samples.mean(),
    **{
        f"one pole at {bandwidth}": partial(_one_pole, bandwidth=bandwidth)
        for bandwidth in (0.001, 0.01, 0.05)
    },
    **{
        f"moving mean of {length}": partial(_moving_mean, length=length)
        for length in (32, 128, 1024)
    },
}
