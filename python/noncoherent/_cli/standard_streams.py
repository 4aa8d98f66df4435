"""Standard output for results and standard error for messages. Neither can hold up a stop."""

import io
import sys
from collections.abc import Callable
from typing import TextIO

from .._io.outlet import MessageOutlet, Outlet, StalledError


class _Results(Outlet):
    has_stalled = False

    def _write_some(self, data: memoryview) -> int:
        try:
            return super()._write_some(data)
        except StalledError:  # so the report is still seen
            self.has_stalled = True
            return MessageOutlet(2, self._is_stopped, closefd=False).write(data)


def has_stalled(stream: TextIO) -> bool:
    """Whether a stop has found its reader taking nothing, so that it goes to standard error."""
    outlet = getattr(stream, "buffer", None)
    return isinstance(outlet, _Results) and outlet.has_stalled


def message_stream(descriptor: int, is_stopped: Callable[[], bool]) -> TextIO:
    return _as_text(MessageOutlet(descriptor, is_stopped, closefd=False), like=sys.__stderr__)


def result_stream(descriptor: int, is_stopped: Callable[[], bool]) -> TextIO:
    return _as_text(_Results(descriptor, is_stopped, closefd=False), like=sys.__stdout__)


def replace_standard_streams(is_stopped: Callable[[], bool]) -> None:
    if _may_stall(sys.stdout, sys.__stdout__):
        sys.stdout = result_stream(1, is_stopped)
    if _may_stall(sys.stderr, sys.__stderr__):
        sys.stderr = message_stream(2, is_stopped)


def _may_stall(stream: TextIO | None, original: object) -> bool:
    """A file cannot, and a program that calls us may have put in streams of its own."""
    return stream is original and stream is not None and not stream.seekable()


def _as_text(outlet: Outlet, like: io.TextIOWrapper | None) -> TextIO:
    encoding, errors = (like.encoding, like.errors) if like else (None, None)
    return io.TextIOWrapper(outlet, encoding, errors, line_buffering=True)
