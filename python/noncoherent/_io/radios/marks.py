"""The letters by which gr-soapy and its drivers tell of lost samples, on standard error."""

import io
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr

from ..outlet import MessageOutlet

OVERFLOW, UNDERFLOW = b"sO", b"sU"

# Drivers print a letter of their own before gr-soapy's two; bladeRF's for an overflow is a zero.
_RUN = re.compile(rb"(?:[O0U]*s[OU])*")
_UNFINISHED = re.compile(rb"[O0U]*s?")


class MarkFilter:
    """Takes marks off the starts of lines, however the text is cut into pieces."""

    def __init__(self) -> None:
        self.held = b""
        self._in_line = False

    def split(self, piece: bytes) -> tuple[bytes, bytes]:
        """The marks, and the other text. What may yet become a mark is `held`."""
        marks = text = b""
        lines, self.held = (self.held + piece).splitlines(keepends=True), b""
        for line in lines:
            if not self._in_line:
                end = run.end() if (run := _RUN.match(line)) else 0
                marks, line = marks + line[:end], line[end:]
                if _UNFINISHED.fullmatch(line):
                    self.held = line
                    break
            text += line
            self._in_line = not line.endswith((b"\n", b"\r"))
        return marks, text


class _Listeners:
    """A process has one standard error, so all its radios share one relay."""

    def __init__(self) -> None:
        self._listeners: list[tuple[bytes, Callable[[], None]]] = []
        self._relay, self._lock = ExitStack(), threading.Lock()

    @contextmanager
    def listening_for(self, mark: bytes, heard: Callable[[], None]) -> Iterator[None]:
        """Calls `heard` for each such mark, and passes all that is no mark on."""
        with self._lock:
            if not self._listeners:
                self._relay.enter_context(_diverted(self._tell))
            self._listeners.append((mark, heard))
        try:
            yield
        finally:
            with self._lock:
                if len(self._listeners) == 1:
                    self._relay.close()
                self._listeners.remove((mark, heard))

    def _tell(self, marks: bytes) -> None:
        for mark, heard in list(self._listeners):
            for _ in range(marks.count(mark)):
                heard()


listening_for = _Listeners().listening_for


@contextmanager
def _diverted(tell: Callable[[bytes], None]) -> Iterator[None]:
    sys.stderr.flush()
    reading, writing = os.pipe()
    real = os.dup(2)
    # A radio must not wait long for a reader of its notes, so this is as if stopped from the start.
    outlet = MessageOutlet(real, lambda: True, closefd=False)
    direct = io.TextIOWrapper(outlet, errors="backslashreplace", line_buffering=True)

    def relay() -> None:
        sieve = MarkFilter()
        while piece := os.read(reading, 4096):
            marks, text = sieve.split(piece)
            tell(marks)
            outlet.write(text)
        outlet.write(sieve.held)

    thread = threading.Thread(target=relay)
    os.dup2(writing, 2)
    os.close(writing)
    thread.start()
    try:
        # Our own output keeps the terminal, and is not searched for marks.
        with redirect_stderr(direct):
            yield
    finally:
        sys.stderr.flush()
        os.dup2(real, 2)
        thread.join()
        os.close(reading)
        os.close(real)
