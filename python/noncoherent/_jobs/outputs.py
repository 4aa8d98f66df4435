"""Where a file or a stream goes as it arrives."""

from collections.abc import Callable
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass

from .._base import never
from .._io.outlet import StalledError
from .._io.output import Destination, PartialFile, open_stream, regular_file
from .._protocol.files import Identity
from .file_store import FileStore


@dataclass(frozen=True)
class Output:
    destination: Destination
    is_stopped: Callable[[], bool] = never

    def __str__(self) -> str:
        return str(self.destination)

    def store_for(self, identity: Identity) -> FileStore:
        return FileStore.lasting(identity, self.destination).stops_with(self.is_stopped)

    def stream(self) -> "_StreamOutput":
        return _StreamOutput(self.destination, self.is_stopped)


class _StreamOutput:
    def __init__(self, destination: Destination, is_stopped: Callable[[], bool]) -> None:
        self._destination, self._opened = destination, ExitStack()
        self._partial = PartialFile(destination) if regular_file(destination) else None
        self.is_held = self._partial is not None
        self._file = self._opened.enter_context(
            self._partial.file if self._partial else open_stream(destination, is_stopped)
        )

    def __str__(self) -> str:
        return str(self._partial.path if self._partial else self._destination)

    def write(self, data: bytes) -> bool:
        with (
            suppress(StalledError),
            self._partial.named_on_failure() if self._partial else nullcontext(),
        ):
            self._file.write(data)
            self._file.flush()
            return True
        return False

    def complete(self) -> None:
        if self._partial:
            self._partial.complete()

    def discard(self) -> None:
        if self._partial:
            self._partial.discard()

    def close(self) -> None:
        with suppress(OSError):  # a write that failed has been reported
            self._opened.close()
