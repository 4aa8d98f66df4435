"""Progress on standard error, where a person is watching."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

_QUIET_SECONDS = 0.5


@contextmanager
def progress_bar(label: str, total: int | None) -> Iterator[Callable[..., None]]:
    """Yields a function to call with the count so far, and the total once that is known.

    Short jobs show nothing."""
    console = Console(stderr=True)
    is_watched = console.is_terminal
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task = bar.add_task(label, total=total)
    started = time.monotonic()

    def show(done: int, new_total: int | None = None) -> None:
        bar.update(task, completed=done, total=new_total)
        if is_watched and time.monotonic() - started > _QUIET_SECONDS:
            bar.start()

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()
