"""The letters by which gr-soapy and its drivers tell of lost samples, on standard error."""

import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr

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


@contextmanager
def listening_for(mark: bytes, heard: Callable[[], None]) -> Iterator[None]:
    """Calls `heard` for each such mark, and passes all that is no mark on."""
    sys.stderr.flush()
    reading, writing = os.pipe()
    real = os.dup(2)

    def relay() -> None:
        sieve = MarkFilter()
        while piece := os.read(reading, 4096):
            marks, text = sieve.split(piece)
            for _ in range(marks.count(mark)):
                heard()
            os.write(real, text)
        os.write(real, sieve.held)

    thread = threading.Thread(target=relay)
    os.dup2(writing, 2)
    os.close(writing)
    thread.start()
    try:
        # Our own output keeps the terminal, which a progress bar needs.
        with open(real, "w", buffering=1, closefd=False) as direct, redirect_stderr(direct):
            yield
    finally:
        sys.stderr.flush()
        os.dup2(real, 2)
        thread.join()
        os.close(reading)
        os.close(real)
