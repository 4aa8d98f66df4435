"""Writing to a pipe, a terminal or a device, which may stall, so that a stop still ends it."""

import errno
import io
import os
import select
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._base import GRACE_SECONDS, POLL_SECONDS


class StalledError(InterruptedError):
    """We were asked to stop, and a reader was not taking what is left."""


class Outlet(io.FileIO):
    """Each write is whole. Once `is_stopped`, it waits for its reader for the grace in all."""

    def __init__(self, descriptor: int, is_stopped: Callable[[], bool], closefd: bool) -> None:
        super().__init__(descriptor, "w", closefd)
        self._is_stopped, self._patience = is_stopped, float(GRACE_SECONDS)
        self._room = select.poll()
        self._room.register(descriptor, select.POLLOUT)

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        while rest:
            rest = rest[self._write_some(rest) :]
        return len(whole)

    def _write_some(self, data: memoryview) -> int:
        while not self._room.poll(0):
            if self._patience <= 0:
                raise StalledError("stopped while the reader of the output was taking nothing")
            started = time.monotonic()
            self._room.poll(1000 * POLL_SECONDS)
            if self._is_stopped():
                self._patience -= time.monotonic() - started
        # A pipe that has any room has this much, and a longer write could block.
        return super().write(data[: select.PIPE_BUF]) or 0


class MessageOutlet(Outlet):
    """Drops what a closed terminal or a stalled reader does not take: the work matters more."""

    def _write_some(self, data: memoryview) -> int:
        try:
            return super()._write_some(data)
        except OSError:
            return len(data)


def open_outlet(path: Path, is_stopped: Callable[[], bool]) -> Outlet:
    """Waits for a named pipe's reader, unless stopped."""
    while True:
        try:
            return Outlet(os.open(path, os.O_WRONLY | os.O_NONBLOCK), is_stopped, closefd=True)
        except OSError as error:
            if error.errno != errno.ENXIO or not path.is_fifo():
                raise
        if is_stopped():
            raise StalledError(f"stopped before any program read {path}; nothing was sent")
        time.sleep(POLL_SECONDS)
