"""Frames from a real satellite recording as noise is added, beside gr-satellites on the same files.

NONCOHERENT_RECORDINGS must name the folder of public recordings.
"""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.noncoherent._jobs.dpsk_frames import Decoder, Signal
from numpy.typing import NDArray
from scipy.io import wavfile

import gr_satellites
from report import table

SEEDS, BAUD, CARRIER = 5, 9600, 12000
# RMS, against a full scale of 1, and each with 1 dB more.
NOISES = [rms * 10 ** (db / 20) for rms in (0.0271, 0.0323) for db in (0, 1)]

Receiver = Callable[[NDArray[np.float32], float], list[bytes]]


def ours(audio: NDArray[np.float32], rate: float, **options: Any) -> list[bytes]:
    decoder = Decoder(Signal(BAUD, "ax25-g3ruh", **options), rate, is_real=True)
    return [frame.payload for frame in decoder.frames([audio.astype(np.complex64)])]


def frames_in_noise(folder: Path, receiver: Receiver, noise_rms: float) -> tuple[int, int]:
    """Frames of PicSat that are right, byte for byte, and those that are not, over all seeds."""
    rate, audio = wavfile.read(folder / "picsat_9k6.wav")
    expected = set((folder / "picsat_9k6.frames.hex").read_text().split())
    found = []
    for seed in range(SEEDS):
        noisy = audio / 32768 + np.random.default_rng(seed).normal(0, noise_rms, len(audio))
        found += [frame.hex() in expected for frame in receiver(noisy.astype(np.float32), rate)]
    return sum(found), len(found) - sum(found)


def rows(folder: Path) -> Iterator[list[object]]:
    receivers: dict[str, Receiver] = {
        "ours, --window 2": partial(ours, window=2),
        "ours, --window 16": partial(ours, window=16),
        "ours": ours,
        "ours, --repair": partial(ours, repair=True),
    }
    if gr_satellites.IS_INSTALLED:
        peer = partial(gr_satellites.frames_in, baud=BAUD, carrier=CARRIER)
        receivers = {"gr-satellites": peer, **receivers}
    for name, receiver in receivers.items():
        right, wrong = zip(*(frames_in_noise(folder, receiver, rms) for rms in NOISES), strict=True)
        yield [name, *right, sum(wrong)]


if __name__ == "__main__":
    header = ["receiver", *(f"{rms:.4f}" for rms in NOISES), "wrong frames"]
    folder = Path(os.environ["NONCOHERENT_RECORDINGS"], "satellites")
    table("Frames of 285, by the noise's RMS", header, rows(folder))
