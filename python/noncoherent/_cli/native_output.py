"""Keeps standard output for results."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress

from .._io.output import standard_output
from .interrupt import stop
from .standard_streams import result_stream


@contextmanager
def native_output_to_stderr() -> Iterator[None]:
    """GNU Radio and some radio drivers log to standard output, whatever they are told.

    ``sys.stdout`` keeps its destination.
    """
    standard_output().flush()
    descriptor = os.dup(1)
    results = result_stream(descriptor, stop.is_set)
    os.dup2(2, 1)
    try:
        with redirect_stdout(results):
            yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(descriptor, 1)
        with suppress(OSError):  # every writer flushes, and so has met this already
            results.close()
        os.close(descriptor)
