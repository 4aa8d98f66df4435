"""Measured impulse responses, for the lab's channel."""

import functools
from pathlib import Path

import numpy as np

from .._base import Samples

_LARGEST_FILE = 100_000_000


@functools.lru_cache(maxsize=4)
def read_responses(name: str, length: int) -> Samples:
    """Of shape (responses, `length`), from a file of complex float32 taps."""
    path = Path(name)
    if not path.is_file() or path.stat().st_size > _LARGEST_FILE:
        raise ValueError(f"responses must name a file of at most 100 MB, not {name!r}")
    size = path.stat().st_size
    if size == 0 or size % (8 * length):
        raise ValueError(f"{name} does not hold whole responses of response_len={length} cf32 taps")
    responses = np.fromfile(path, np.complex64).reshape(-1, length)
    if not (np.isfinite(responses).all() and responses.any(axis=1).all()):
        raise ValueError(f"{name} holds a response that is empty, or not finite")
    return responses
