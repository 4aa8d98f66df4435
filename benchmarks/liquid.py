"""liquid-dsp's two frames, and the DC blockers that they are tried behind."""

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


def _properties(liquid: ctypes.CDLL, fec: str, modulation: str) -> Any:
    return (_Count * 4)(
        liquid.liquid_getopt_str2crc(b"crc32"),
        liquid.liquid_getopt_str2fec(fec.encode()),
        liquid.liquid_getopt_str2fec(b"none"),
        liquid.liquid_getopt_str2mod(modulation.encode()),
    )


class _Inbox:
    def __init__(self) -> None:
        self._payloads: list[bytes] = []
        self.callback = _Callback(self._on_frame)

    def take(self) -> list[bytes]:
        payloads, self._payloads = self._payloads, []
        return payloads

    def _on_frame(
        self, _header: Any, _header_valid: int, payload: Any, size: int, valid: int
    ) -> int:
        if valid:
            self._payloads.append(ctypes.string_at(payload, size))
        return 0


class Flexframe:
    """4-PSK with CRC-32 at 2 samples per symbol. `fec` is none, or liquid's g2412 for Golay."""

    def __init__(self, fec: str) -> None:
        self._library = liquid = ctypes.CDLL("libliquid.so")
        liquid.flexframegen_create.restype = liquid.flexframesync_create.restype = _Pointer
        properties = _properties(liquid, fec, "qpsk")
        self._generator = _Pointer(liquid.flexframegen_create(properties))
        self._inbox = _Inbox()
        self._receiver = _Pointer(liquid.flexframesync_create(self._inbox.callback, None))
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
        self._library.flexframesync_reset(self._receiver)
        self._library.flexframesync_execute(
            self._receiver, _Pointer(samples.ctypes.data), len(samples)
        )
        return self._inbox.take()


class OfdmFlexframe:
    """64 subcarriers behind a prefix of 16, with CRC-32 and the Golay code."""

    # Of its preamble and header.
    TRAINING_SAMPLES = 800
    _LAYOUT = (64, 16, 4, None)

    def __init__(self, modulation: str = "qpsk") -> None:
        self._library = liquid = ctypes.CDLL("libliquid.so")
        liquid.ofdmflexframegen_create.restype = _Pointer
        liquid.ofdmflexframesync_create.restype = _Pointer
        properties = _properties(liquid, "g2412", modulation)
        self._generator = _Pointer(liquid.ofdmflexframegen_create(*self._LAYOUT, properties))
        self._inbox = _Inbox()
        self._receiver = _Pointer(
            liquid.ofdmflexframesync_create(*self._LAYOUT, self._inbox.callback, None)
        )
        liquid.ofdmflexframesync_decode_header_soft(self._receiver, 1)
        liquid.ofdmflexframesync_decode_payload_soft(self._receiver, 1)

    def transmit(self, payload: bytes) -> Samples:
        self._library.ofdmflexframegen_assemble(
            self._generator, bytes(_HEADER_BYTES), payload, len(payload)
        )
        parts = []
        is_whole = False
        while not is_whole:
            parts.append(np.zeros(80, np.complex64))
            is_whole = self._library.ofdmflexframegen_write(
                self._generator, _Pointer(parts[-1].ctypes.data), 80
            )
        return np.concatenate(parts)

    def receive(self, samples: Samples) -> list[bytes]:
        samples = np.ascontiguousarray(samples, np.complex64)
        self._library.ofdmflexframesync_reset(self._receiver)
        self._library.ofdmflexframesync_execute(
            self._receiver, _Pointer(samples.ctypes.data), len(samples)
        )
        return self._inbox.take()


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
