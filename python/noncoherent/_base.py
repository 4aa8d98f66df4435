"""What every layer shares."""

import logging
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
