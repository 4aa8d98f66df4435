"""What every layer shares."""

import logging
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np
from numpy.typing import NDArray

# Of shape (channels, time), unless a function says otherwise.
Samples = NDArray[np.complex64]

# Oddities go here, in plain words. The command shows them on standard error.
log = logging.getLogger("gnuradio.noncoherent")

# A long job enters this with its label and total, and calls what it gets with its count so far.
Progress = Callable[[str, int | None], AbstractContextManager[Callable[..., None]]]
# A job that can stop in good order enters this, and stops once the event is set.
StopRequests = Callable[[], AbstractContextManager[threading.Event]]
