"""The forms in which users give a set of signals."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_MOST_SAMPLES = 1 << 20


def as_codewords(given: Any) -> NDArray[np.complex128]:
    """One row a label, from points, rows, rows of [real, imaginary] pairs or a constellation."""
    if hasattr(given, "dimensionality"):
        points = np.array(given.points(), complex).reshape(-1, given.dimensionality())
        return points[given.pre_diff_code()] if given.apply_pre_diff_code() else points
    words: NDArray[Any]
    try:
        words = np.empty(0) if isinstance(given, str | bytes) else np.array(given, complex)
    except (TypeError, ValueError, OverflowError):
        words = np.empty(0)
    if words.ndim == 3 and words.shape[2] == 2 and not words.imag.any():
        words = words.real.copy().view(complex)[..., 0]
    if words.ndim not in (1, 2) or not 0 < words.size <= _MOST_SAMPLES:
        raise ValueError(
            "codewords must be numbers in the shape (labels,) or (labels, samples), "
            f"or a constellation, not {given!r:.60}"
        )
    return np.asarray(words, complex).reshape(len(words), -1)
