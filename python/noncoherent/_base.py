"""What every layer shares."""

import logging
import math
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

# The shape is (channels, time), unless a function says otherwise.
Samples = NDArray[np.complex64]

# Oddities go here, in plain words. The command shows them on standard error.
log = logging.getLogger("gnuradio.noncoherent")

_Value = TypeVar("_Value", bound=np.generic)


def whole_rows(values: NDArray[_Value], length: int) -> NDArray[_Value]:
    """Cuts `values` into rows of `length`, and drops what is left over."""
    return values[: len(values) // length * length].reshape(-1, length)


class WarnOnce:
    """For an oddity that may come with every packet. Each `message` is logged the first time."""

    def __init__(self) -> None:
        self._given: set[str] = set()

    def __call__(self, message: str, *values: object) -> None:
        if message not in self._given:
            self._given.add(message)
            log.warning(message, *values)


# A long job calls this with its count so far, and its total if it knows one.
Progress = Callable[[int, int | None], None]

# Whatever waits looks this often whether it has been asked to stop.
POLL_SECONDS = 0.1
# What is under way when that is asked gets so long to finish.
GRACE_SECONDS = 1


def never() -> bool:
    """The `is_stopped` of a job that nobody stops."""
    return False


class Overdue:
    """Says whether a stop was asked for more than the grace ago. It must be called often."""

    def __init__(self, is_stopped: Callable[[], bool]) -> None:
        self._is_stopped, self._deadline = is_stopped, math.inf

    def __call__(self) -> bool:
        if self._is_stopped():
            self._deadline = min(self._deadline, time.monotonic() + GRACE_SECONDS)
        return time.monotonic() > self._deadline


def with_result(failure: OSError, result: object) -> OSError:
    """For a job that fails on the way, and has something to report even so."""
    vars(failure)["result"] = result
    return failure
