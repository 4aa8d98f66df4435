"""Keeps a service on a radio that fails now and then."""

import gc
import threading
import time
from collections.abc import Callable

from .._base import log
from .._io.bridge import RadioError

# USB takes a moment to find a radio again.
_PAUSE_SECONDS = 2
# A radio that fails so often in a row, each time so soon after it was opened, is broken.
_MOST_SHORT_RUNS, _SHORT_SECONDS = 3, 60


def keep_open(run: Callable[[Callable[[], None]], None], stop: threading.Event) -> None:
    """`run` opens the radio, calls its argument, and works until it is stopped.

    A radio that has once been open is waited for, for as long as it is away.
    """
    openings: list[float] = []
    short_runs = 0
    while not stop.is_set():
        opened_before = len(openings)
        try:
            return run(lambda: openings.append(time.monotonic()))
        except (RadioError, ValueError) as error:
            has_run = len(openings) > opened_before
            if not openings or (has_run and isinstance(error, ValueError)):
                raise
            if has_run:
                is_short = time.monotonic() - openings[-1] < _SHORT_SECONDS
                short_runs = short_runs + 1 if is_short else 0
                if short_runs == _MOST_SHORT_RUNS:
                    raise
                log.warning("%s. It is opened again as soon as it answers", error)
            # A driver lets go of its radio only when its block is freed, and these frames hold it.
            error.__traceback__ = error.__context__ = None
        gc.collect()
        stop.wait(_PAUSE_SECONDS)
