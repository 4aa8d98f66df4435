"""Reading a pipe, a socket or a device, which may stall, without waiting for ever."""

import io
import os
import select
import stat
import sys
import time
from pathlib import Path
from typing import Any, BinaryIO

from ..._base import POLL_SECONDS
from ..streams import TimeLimit


def open_input(path: Path | None, time_limit: TimeLimit | None) -> BinaryIO:
    """A file or, for None, standard input. A read past `time_limit` raises TimeoutError."""
    name = "standard input" if path is None else str(path)
    raw = open_unbuffered(path, may_wait=time_limit is None)
    if time_limit is None or stat.S_ISREG(os.fstat(raw.fileno()).st_mode):
        return io.BufferedReader(raw)
    return io.BufferedReader(_Pipe(raw, name, time_limit))


def open_unbuffered(path: Path | None, may_wait: bool) -> io.FileIO:
    if path is not None:
        return io.FileIO(os.fspath(path), opener=None if may_wait else _without_waiting)
    if sys.stdin is None:
        raise ValueError("standard input is closed")
    return io.FileIO(sys.stdin.fileno(), closefd=False)


def peek(file: BinaryIO, count: int) -> tuple[bytes, BinaryIO]:
    """Up to `count` bytes, and a file in which they are yet to be read."""
    start = file.read(count)
    if file.seekable():
        file.seek(-len(start), os.SEEK_CUR)
        return start, file
    return start, io.BufferedReader(_Rewound(start, file))


def _without_waiting(path: str, flags: int) -> int:
    """Opening a named pipe would otherwise wait for its other end."""
    return os.open(path, flags | os.O_NONBLOCK)


class _Rewound(io.RawIOBase):
    def __init__(self, start: bytes, rest: Any) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if count := self._start.readinto(buffer):
            return count
        # readinto1 would wait for more even with bytes in hand.
        block = self._rest.read1(len(buffer))
        buffer[: len(block)] = block
        return len(block)


class _Pipe(io.RawIOBase):
    def __init__(self, raw: io.FileIO, name: str, time_limit: TimeLimit) -> None:
        self._raw, self._name, self._time_limit = raw, name, time_limit

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while True:
            left, started = self._time_limit.seconds_left(), time.monotonic()
            wait = min(max(left, 0), POLL_SECONDS)
            is_ready = bool(select.select([self._raw], [], [], wait)[0])
            self._time_limit.count_wait(time.monotonic() - started)
            if is_ready and (count := self._raw.readinto(buffer)) is not None:
                return count
            if not is_ready and left <= wait:
                raise TimeoutError(f"{self._name} has stalled")

    def close(self) -> None:
        self._raw.close()
        super().close()
