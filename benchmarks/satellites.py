"""Frames from a real satellite recording as noise is added, beside gr-satellites' published counts.

NONCOHERENT_RECORDINGS must name the folder of public recordings.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._flowgraphs.hdlc import frames
from scipy.io import wavfile

from report import table

SEEDS = 5
# RMS of the noise, against a full scale of 1, and the frames that gr-satellites 4.4 gets of 285.
PEER = {0.0271: 236, 0.0323: 148}


def frames_in_noise(folder: Path, noise_rms: float, window: int = 16) -> int:
    """Frames of PicSat that are right, byte for byte, summed over the seeds."""
    rate, audio = wavfile.read(folder / "picsat_9k6.wav")
    expected = set((folder / "picsat_9k6.frames.hex").read_text().split())
    count = 0
    for seed in range(SEEDS):
        noisy = audio / 32768 + np.random.default_rng(seed).normal(0, noise_rms, len(audio))
        found = frames(
            [noisy[None].astype(np.complex64)], nc.Dpsk(2, window), rate, 9600, 12000, "ax25-g3ruh"
        )
        count += sum(frame.hex() in expected for frame in found)
    return count


def rows(folder: Path) -> Iterator[list[object]]:
    for noise_rms, peer in PEER.items():
        more = (frames_in_noise(folder, noise_rms * 10 ** (db / 20)) for db in (0, 0.5, 1))
        yield [noise_rms, peer, frames_in_noise(folder, noise_rms, window=2), *more]


if __name__ == "__main__":
    header = [
        "noise RMS",
        "gr-satellites",
        "ours, window 2",
        "ours",
        "0.5 dB more noise",
        "1 dB more",
    ]
    table("Frames of 285", header, rows(Path(os.environ["NONCOHERENT_RECORDINGS"], "satellites")))
