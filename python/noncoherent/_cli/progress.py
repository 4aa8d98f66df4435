"""Progress and warnings on standard error. Progress shows only where a person is watching."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress import MofNCompleteColumn, Progress
from rich.text import Text

from .._text.printable import printable
from .interrupt import stop
from .standard_streams import message_stream

_QUIET_SECONDS = 0.5
_REFRESH_SECONDS = 0.2

# What is on the screen now, and must make way for a warning.
_displays: list[Live] = []


def say(line: str) -> None:
    line = printable(line, keep="\n")
    if _displays and _displays[-1].is_started:
        _displays[-1].console.out(line, highlight=False)
    else:
        with suppress(OSError):
            print(line, file=sys.stderr, flush=True)


@contextmanager
def live_display(
    is_wanted: bool = True,
) -> Iterator[Callable[[Callable[[], RenderableType]], None]]:
    """Yields a function to call often with a way to draw. Short jobs show nothing."""
    if not (is_wanted and Console(stderr=True).is_terminal):
        yield lambda _: None
        return
    # A descriptor of its own, as that of standard error is diverted while some radios run.
    with os.fdopen(os.dup(2), "w") as own, message_stream(own.fileno(), stop.is_set) as screen:
        display = Live(
            console=Console(file=screen),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        due = time.monotonic() + _QUIET_SECONDS

        def show(draw: Callable[[], RenderableType]) -> None:
            nonlocal due
            if time.monotonic() > due:
                display.start()
                display.update(draw(), refresh=True)
                due = time.monotonic() + _REFRESH_SECONDS

        _displays.append(display)
        try:
            yield show
        finally:
            _displays.remove(display)
            display.stop()


class ProgressBar:
    """Call it with the count so far, and the total if that is known."""

    def __init__(self, label: str, show: Callable[[Callable[[], RenderableType]], None]) -> None:
        self._bar = Progress(*Progress.get_default_columns(), MofNCompleteColumn())
        self._task = self._bar.add_task(label, total=None)
        self._show = show
        self._status: list[Text] = []

    def __call__(self, done: int, total: int | None) -> None:
        self._show(lambda: self._draw(done, total))

    def set_status(self, line: str) -> None:
        self._status = [Text(line)]

    def _draw(self, done: int, total: int | None) -> RenderableType:
        self._bar.update(self._task, completed=done, total=total)
        return Group(self._bar.get_renderable(), *self._status)


@contextmanager
def progress_bar(label: str, is_wanted: bool = True) -> Iterator[ProgressBar]:
    with live_display(is_wanted) as show:
        yield ProgressBar(label, show)
