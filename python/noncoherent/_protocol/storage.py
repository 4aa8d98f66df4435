"""What the protocols ask of the places where data is kept."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from .files import Chunks, Identity
from .formats import Format


@dataclass(frozen=True)
class Entry:
    kind: Format
    number: int
    # Where its data lies: in the file or, for a repair packet, wherever the store keeps those.
    position: int


class Store(Protocol):
    """What has arrived of one file. Its text says where that lies."""

    identity: Identity

    def entries(self) -> Iterator[Entry]:
        """What an earlier run has left."""

    def read(self, entry: Entry) -> bytes: ...

    def chunks(self, numbers: range) -> Chunks: ...

    def write(self, kind: Format, number: int, data: bytes) -> Entry: ...

    def sha256(self) -> bytes:
        """Raises InterruptedError if it `is_overdue`."""

    def is_overdue(self) -> bool:
        """Whether long work must be left to a later run."""

    def start_again(self) -> None: ...

    def complete(self) -> bool:
        """Gives the file its name. False if we were stopped before its reader had taken it."""

    def forget(self) -> None:
        """Leaves no later run anything to go on with."""

    def discard(self) -> None: ...

    def close(self) -> None: ...


class StreamOutput(Protocol):
    """Takes the bytes of one stream. Its text says where they go."""

    # Whether they gather in a file of their own, or a reader takes them as they come.
    is_held: bool

    def write(self, data: bytes) -> bool:
        """False if we were stopped before the reader had taken it."""

    def complete(self) -> None: ...

    def discard(self) -> None: ...

    def close(self) -> None: ...


class Outputs(Protocol):
    """Opens the one or the other, once it is known what is arriving. Its text is its name."""

    def store_for(self, identity: Identity) -> Store: ...

    def stream(self) -> StreamOutput: ...
