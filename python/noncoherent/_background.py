"""A recording of a receiver's own noise and DC, to lay a signal on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

_MAX_SAMPLES = 1 << 22
_SPAN = 64


@dataclass(frozen=True)
class Background:
    samples: NDArray[np.complex64]
    noise_var: float


def read_background(path: Path) -> Background:
    """The first four million samples of a raw cf32 file."""
    samples = np.fromfile(path, "<c8", _MAX_SAMPLES)
    if len(samples) < 4 * _SPAN:
        raise ValueError(f"{path} has {len(samples)} samples; a background needs {4 * _SPAN}")
    if not np.all(np.abs(samples.view(np.float32)) < 1e12):
        raise ValueError(f"{path} holds NaN or huge values; is it complex float32?")
    # About local means, so that wandering DC does not count as noise.
    spans = samples[: len(samples) // _SPAN * _SPAN].reshape(-1, _SPAN)
    noise_var = float(spans.var(axis=1, ddof=1, dtype=complex).real.mean())
    if noise_var < 1e-24:
        raise ValueError(f"{path} holds no noise to set the signal's level by")
    return Background(samples, noise_var)
