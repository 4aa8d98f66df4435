"""Standard output for results and standard error for messages. Neither can hold up a stop."""

import io
import sys
from collections.abc import Callable
from typing import TextIO

from .._io.outlet import MessageOutlet, Outlet, StalledError


class _Results(Outlet):
    def _write_some(self, data: memoryview) -> int:
        try:
            return super()._write_some(data)
        except StalledError:  # so the report is still seen
            return MessageOutlet(2, self._is_stopped, closefd=False).write(data)


def message_stream(descriptor: int, is_stopped: Callable[[], bool]) -> TextIO:
    return _as_text(MessageOutlet(descriptor, is_stopped, closefd=False), like=sys.__stderr__)


def result_stream(descriptor: int, is_stopped: Callable[[], bool]) -> TextIO:
    return _as_text(_Results(descriptor, is_stopped, closefd=False), like=sys.__stdout__)


def replace_standard_streams(is_stopped: Callable[[], bool]) -> None:
    """A file cannot stall, and a program that calls us may have put in streams of its own."""
    if sys.stdout and sys.stdout is sys.__stdout__ and not sys.stdout.seekable():
        sys.stdout = result_stream(1, is_stopped)
    if sys.stderr and sys.stderr is sys.__stderr__ and not sys.stderr.seekable():
        sys.stderr = message_stream(2, is_stopped)


def _as_text(outlet: Outlet, like: io.TextIOWrapper | None) -> TextIO:
    encoding, errors = (like.encoding, like.errors) if like else (None, None)
    return io.TextIOWrapper(outlet, encoding, errors, line_buffering=True)
