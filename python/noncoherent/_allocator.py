"""Keeps NumPy's arrays from costing more than the work that is done on them."""

import functools

import numpy as np

# Just under the 32 MB up to which glibc lets its threshold follow the blocks that are freed.
_LARGEST_KEPT_BYTES = 30 << 20


@functools.cache
def keep_large_arrays() -> None:
    """Freeing one large block teaches glibc to keep such blocks, and not ask the system anew."""
    np.empty(_LARGEST_KEPT_BYTES, np.uint8)
