"""codec2's DATAC1, an OFDM modem for short-wave radio with an LDPC code of rate 1/2."""

import ctypes

import numpy as np

from channel import Samples

PAYLOAD_BYTES = 510
_DATAC1 = 10
_LONGEST_PART = 40_000
_QUIET_SAMPLES = 1000


def _address(array: Samples) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


class Datac1:
    """One frame a burst, between a preamble and a postamble, at 8000 complex samples a second."""

    def __init__(self) -> None:
        self._library = codec2 = ctypes.CDLL("libcodec2.so")
        codec2.freedv_open.restype = ctypes.c_void_p
        codec2.freedv_gen_crc16.restype = ctypes.c_ushort
        self._transmitter = self._open()

    def _open(self) -> ctypes.c_void_p:
        return ctypes.c_void_p(self._library.freedv_open(_DATAC1))

    def transmit(self, payload: bytes) -> Samples:
        codec2, sender = self._library, self._transmitter
        before, body, after = np.zeros((3, _LONGEST_PART), np.complex64)
        crc = codec2.freedv_gen_crc16(payload, len(payload)).to_bytes(2, "big")
        before = before[: codec2.freedv_rawdatapreamblecomptx(sender, _address(before))]
        codec2.freedv_rawdatacomptx(sender, _address(body), payload + crc)
        after = after[: codec2.freedv_rawdatapostamblecomptx(sender, _address(after))]
        return np.concatenate([before, body[: codec2.freedv_get_n_tx_modem_samples(sender)], after])

    def receive(self, samples: Samples) -> list[bytes]:
        codec2, receiver = self._library, self._open()
        codec2.freedv_set_frames_per_burst(receiver, 1)
        frame = ctypes.create_string_buffer(PAYLOAD_BYTES + 2)
        payloads = []
        # Its search and its decoder each lag by a part of a frame.
        samples = np.pad(samples, _QUIET_SAMPLES)
        while (count := codec2.freedv_nin(receiver)) <= len(samples):
            if codec2.freedv_rawdatacomprx(receiver, frame, _address(samples)):
                payloads.append(frame.raw[:PAYLOAD_BYTES])
            samples = samples[count:]
        codec2.freedv_close(receiver)
        return payloads
