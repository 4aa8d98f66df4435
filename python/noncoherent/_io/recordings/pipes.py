"""Reading a pipe, a socket or a device, which may stall, without waiting for ever."""

import io
import os
import select
import stat
import sys
import time
from pathlib import Path
from typing import Any, BinaryIO

from ..streams import Patience

# select() refuses a wait without end that is given as a number.
_LONGEST_WAIT_SECONDS = 3600


def open_input(path: Path | None, patience: Patience | None) -> BinaryIO:
    """A file or, for None, standard input. A read that outlasts `patience` raises TimeoutError."""
    name = "standard input" if path is None else str(path)
    if path is None:
        if sys.stdin is None:
            raise ValueError("standard input is closed")
        raw = io.FileIO(sys.stdin.fileno(), closefd=False)
    else:
        raw = io.FileIO(path, opener=_without_waiting if patience else None)
    if patience is None or stat.S_ISREG(os.fstat(raw.fileno()).st_mode):
        return io.BufferedReader(raw)
    return io.BufferedReader(_Pipe(raw, name, patience))


def _without_waiting(path: str, flags: int) -> int:
    """Opening a named pipe would otherwise wait for its writer."""
    return os.open(path, flags | os.O_NONBLOCK)


class _Pipe(io.RawIOBase):
    def __init__(self, raw: io.FileIO, name: str, patience: Patience) -> None:
        self._raw, self._name, self._patience = raw, name, patience

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while True:
            left, started = self._patience.seconds_left(), time.monotonic()
            wait = min(max(left, 0), _LONGEST_WAIT_SECONDS)
            is_ready = bool(select.select([self._raw], [], [], wait)[0])
            self._patience.count_wait(time.monotonic() - started)
            if is_ready and (count := self._raw.readinto(buffer)) is not None:
                return count
            if not is_ready and left <= wait:
                raise TimeoutError(f"{self._name} has stalled")

    def close(self) -> None:
        self._raw.close()
        super().close()
