"""A recording of a receiver's own noise and DC, to lay a signal on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base import whole_rows
from .recordings import open_samples

_MAX_SAMPLES = 1 << 22
# Short enough for DC to be steady in it, and long enough for a variance.
_SPAN = 64
# The receiver works at amplitudes from 1e-12 to 1e12.
_LARGEST_SAMPLE = 1e12


@dataclass(frozen=True)
class Background:
    samples: NDArray[np.complex64]
    noise_var: float


def read_background(name: str, format_name: str | None = None) -> Background:
    """About the first four million samples of the recording's first channel."""
    pieces, count = [np.zeros(0, np.complex64)], 0
    with open_samples(name, format_name) as source:
        if not source.is_complex:
            raise ValueError(f"{name} holds real samples, and a background needs I and Q")
        for chunk in source.chunks:
            pieces.append(chunk[0])
            count += chunk.shape[1]
            if count >= _MAX_SAMPLES:
                break
    samples = np.concatenate(pieces)
    if count < 4 * _SPAN:
        raise ValueError(f"{name} has {count} samples; a background needs {4 * _SPAN}")
    if not np.all(np.abs(samples.view(np.float32)) < _LARGEST_SAMPLE):
        raise ValueError(f"{name} holds NaN or huge values; is its extension right?")
    # About local means, so that wandering DC does not count as noise.
    spans = whole_rows(samples, _SPAN)
    noise_var = float(spans.var(axis=1, ddof=1, dtype=complex).real.mean())
    if noise_var < _LARGEST_SAMPLE**-2:
        raise ValueError(f"{name} holds no noise to set the signal's level by")
    return Background(samples, noise_var)
