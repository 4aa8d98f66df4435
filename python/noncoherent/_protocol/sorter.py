"""Sorts the packets of many files from many senders, and hands on each file that is whole."""

from collections import OrderedDict
from typing import Protocol

from .._base import WarnOnce
from .files import FilePacket, Identity
from .incoming_file import IncomingFile
from .names import NamePacket, harmless_path, mark_of
from .payloads import Parsed
from .storage import Store

# A sender sends one file at a time, so this is for as many senders. The rest wait on the disk.
_MOST_OPEN = 16
# A file that has had no packet for so long is closed too, and its room may then go to another.
_IDLE_SECONDS = 60
_MOST_NAMES_WAITING = 4096


class Folder(Protocol):
    """Where the files go. A whole one lies there out of sight until it is `finished`."""

    def store_for(self, identity: Identity) -> Store | None:
        """None if there is no room."""

    def note_closed(self, identity: Identity) -> None: ...

    def unpublished(self) -> list[Identity]:
        """The whole ones that an earlier run has left."""

    def publish(self, identity: Identity, path: tuple[str, ...], mark: bytes) -> None: ...

    def finish(self, identity: Identity) -> None: ...

    def remembers(self, mark: bytes) -> bool:
        """Of a name that was published, or of contents that were finished."""


class Sorter:
    """Times are in seconds of samples."""

    def __init__(self, folder: Folder, max_size: float) -> None:
        self._folder, self._max_size, self._warn_once = folder, max_size, WarnOnce()
        # Each with the time of its latest packet, the oldest first.
        self._open: OrderedDict[Identity, tuple[IncomingFile, float]] = OrderedDict()
        self._names: OrderedDict[NamePacket, None] = OrderedDict()
        self._named: dict[Identity, list[NamePacket]] = {}
        # Packets of files that are too large, or that there is no room for.
        self.ignored = 0
        # Since when each has been whole, and has waited for a name.
        self._whole = dict.fromkeys(folder.unpublished(), 0.0)

    def add(self, piece: Parsed, now: float) -> None:
        if not isinstance(piece, FilePacket | NamePacket):
            self._warn_once("packets are arriving that are not parts of a file")
        elif piece.identity.size > self._max_size:
            size, self.ignored = piece.identity.size, self.ignored + 1
            self._warn_once("a file of %d bytes is arriving; raise --max-size to take it", size)
        elif isinstance(piece, NamePacket):
            self._add_name(piece)
        elif self._is_wanted(piece.identity):
            self._add_piece(piece, now)

    def keep_up(self, now: float, patience: float) -> None:
        """A file whose name has not come within `patience` has none."""
        for identity in [each for each, since in self._whole.items() if now - since > patience]:
            self._publish(identity)
        while self._open and now - next(iter(self._open.values()))[1] > _IDLE_SECONDS:
            self._close(next(iter(self._open)))

    def close(self) -> None:
        for identity in list(self._open):
            self._close(identity)

    def _is_wanted(self, identity: Identity) -> bool:
        """Repair packets and further passes follow a file that has been finished."""
        is_new = identity in self._named or not self._folder.remembers(mark_of(identity))
        return identity in self._open or (is_new and identity not in self._whole)

    def _add_name(self, named: NamePacket) -> None:
        identity = named.identity
        if named in self._names or self._folder.remembers(mark_of(identity, named)):
            return
        self._names[named] = None
        self._named.setdefault(identity, []).append(named)
        if identity in self._whole:
            self._publish(identity)
        elif len(self._names) > _MOST_NAMES_WAITING:
            self._take_names(next(iter(self._names)).identity)

    def _add_piece(self, piece: FilePacket, now: float) -> None:
        identity = piece.identity
        if identity in self._open:
            incoming, _ = self._open.pop(identity)
        else:
            if len(self._open) == _MOST_OPEN:
                self._close(next(iter(self._open)))
            if (store := self._folder.store_for(identity)) is None:
                self.ignored += 1
                return
            incoming = IncomingFile(store)
        self._open[identity] = incoming, now
        incoming.add(piece.kind, piece.number, piece.data)
        if not incoming.has_ended():
            return
        is_whole = incoming.settle().hashes_match
        self._close(identity)
        if is_whole:
            self._whole[identity] = now
            if identity in self._named:
                self._publish(identity)

    def _close(self, identity: Identity) -> None:
        self._open.pop(identity)[0].close()
        self._folder.note_closed(identity)

    def _take_names(self, identity: Identity) -> list[NamePacket]:
        names = self._named.pop(identity, [])
        for named in names:
            del self._names[named]
        return names

    def _publish(self, identity: Identity) -> None:
        del self._whole[identity]
        for named in self._take_names(identity) or [NamePacket(identity, b"", b"")]:
            if not self._folder.remembers(mark := mark_of(identity, named)):
                self._folder.publish(identity, harmless_path(named.name, identity), mark)
        self._folder.finish(identity)
