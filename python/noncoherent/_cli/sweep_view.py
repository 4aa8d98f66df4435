"""A sweep's table, live on a terminal."""

import time

from rich.console import Console, Group
from rich.live import Live
from rich.progress import Progress
from rich.text import Text

from ..lab import Sweep

_REFRESH_SECONDS = 0.25


class SweepView:
    """Call it with the sweep so far. It keeps the `latest`, for when the sweep is cut short."""

    def __init__(self) -> None:
        self.latest: Sweep | None = None
        self._console = Console(stderr=True)
        self._bar = Progress(console=self._console)
        self._task = self._bar.add_task("simulating", total=1)
        self._live = Live(
            console=self._console, auto_refresh=False, transient=True, redirect_stdout=False
        )
        self._shown = time.monotonic()

    def __call__(self, sweep: Sweep) -> None:
        self.latest = sweep
        if not self._console.is_terminal or time.monotonic() < self._shown + _REFRESH_SECONDS:
            return
        self._bar.update(self._task, completed=sweep.share_done)
        lines = sweep._lines(self._console.width)
        # On a short terminal the table follows the first unfinished point.
        room = max(self._console.height - 2, 3)
        busy = next((n for n, line in enumerate(lines) if line.is_unfinished), len(lines))
        first = max(0, min(busy - room // 2, len(lines) - room))
        text = Text("\n".join(line.text for line in lines[first : first + room]), no_wrap=True)
        self._live.start()
        self._live.update(Group(text, self._bar), refresh=True)
        self._shown = time.monotonic()

    def close(self) -> None:
        self._live.stop()
