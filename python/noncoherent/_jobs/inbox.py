"""Every file that arrives, into a folder."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from pathlib import Path

from .._base import Progress, log, with_result
from .._native import Packet
from .._protocol.keys import Opener
from .._protocol.names import NAME_INTERVAL
from .._protocol.payloads import parse
from .._protocol.results import ArrivedFile, InboxResult
from .._protocol.sorter import Sorter
from .._wording import LiveLine, warn_of
from .inbox_folder import InboxFolder
from .link_receiver import LinkReceiver

DEFAULT_QUOTA = 10e9
# A whole file waits for its name for so long, and until three copies of it would have come.
_LEAST_PATIENCE_SECONDS, _PATIENT_BURSTS = 3, 3 * NAME_INTERVAL


class Inbox(AbstractContextManager["Inbox"]):
    """It outlives a radio that fails, so it may `listen` to one receiver after another."""

    def __init__(
        self,
        path: Path,
        quota: float,
        max_size: float,
        opener: Opener,
        on_file: Callable[[ArrivedFile], object] | None,
    ) -> None:
        self._opener, self._on_file = opener, on_file
        self._files = self._bytes = self._refused = 0
        self._folder = InboxFolder(path, quota, self._note_file)
        self._sorter = Sorter(self._folder, max_size)
        self._receiver: LinkReceiver | None = None
        self._earlier_seconds, self._patience = 0.0, float(_LEAST_PATIENCE_SECONDS)

    def __exit__(self, *_: object) -> None:
        with closing(self._folder):
            self._sorter.close()

    def listen(
        self,
        receiver: LinkReceiver,
        heard: Callable[[], None],
        progress: Progress,
        status: Callable[[str], None] | None,
    ) -> None:
        """Until its samples end. `heard` is called for each packet."""
        self._earlier_seconds += self._receiver.source.seconds if self._receiver else 0
        self._receiver, line = receiver, LiveLine(receiver.stats, status)
        for packets in receiver.batches():
            self._add(packets, receiver, heard)
            line.refresh()
            progress(self._files, None)
        self._add(receiver.flush(), receiver, heard)
        self._sorter.keep_up(self._earlier_seconds + receiver.source.seconds, -math.inf)
        if receiver.source.fault:
            raise with_result(receiver.source.fault, self._counts(None))

    def result(self) -> InboxResult:
        """Warns of the likely causes if files are missing."""
        diagnosis, unfinished = None, self._folder.unfinished()
        if unfinished:
            log.warning("unfinished files: %d. A later run goes on with them", unfinished)
        if (receiver := self._receiver) and (unfinished or not receiver.stats.fates["packet"]):
            diagnosis = warn_of(receiver.diagnose(), receiver.stats.setup)
        return self._counts(diagnosis)

    def _counts(self, diagnosis: str | None) -> InboxResult:
        ignored = self._sorter.ignored + self._refused
        return InboxResult(self._files, self._bytes, self._folder.unfinished(), ignored, diagnosis)

    def _add(
        self, packets: list[Packet], receiver: LinkReceiver, heard: Callable[[], None]
    ) -> None:
        now = self._earlier_seconds + receiver.source.seconds
        for packet in packets:
            if (payload := self._opener(packet.payload)) is not None:
                self._sorter.add(parse(payload), now)
                seconds = _PATIENT_BURSTS * receiver.burst_seconds(packet.mode)
                self._patience = max(self._patience, seconds)
                heard()
            else:
                self._refused += 1
        self._sorter.keep_up(now, self._patience)

    def _note_file(self, file: ArrivedFile) -> None:
        self._files, self._bytes = self._files + 1, self._bytes + file.bytes
        if self._on_file:
            self._on_file(file)
