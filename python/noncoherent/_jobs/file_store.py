"""What has arrived of a file, on the disk, in a form that a later run can go on with.

The data lies in OUT.partial. OUT.resume lists what is there, and holds the repair packets.
Each entry has a checksum and is written after its data, so a run may be killed at any moment.
"""

import contextlib
import fcntl
import hashlib
import os
import re
import struct
import tempfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from .._base import Overdue, log, never
from .._io.outlet import StalledError
from .._io.output import Destination, PartialFile, regular_file
from .._protocol.files import Chunks, Identity, as_chunks, pieces_of
from .._protocol.formats import CHUNK_SIZE, Format
from .._protocol.storage import Entry

_MAGIC, _VERSION = b"noncoherent resume\n", 1
_SUFFIX = ".resume"
# After the magic: the version, the start of the file's SHA-256, and its size.
_HEADER = struct.Struct(">B8sQ")
_FIRST_ENTRY = len(_MAGIC) + _HEADER.size
# The packet's format and number, and a CRC. A repair packet's data follows.
_ENTRY = struct.Struct(">BII")


class FileStore:
    def __init__(self, identity: Identity, partial: PartialFile, journal: BinaryIO) -> None:
        self.identity, self.partial, self._journal = identity, partial, journal
        self._end = _FIRST_ENTRY
        self.stops_with(never)

    def __str__(self) -> str:
        return str(self.partial.path)

    def stops_with(self, is_stopped: Callable[[], bool]) -> "FileStore":
        self._is_stopped, self._is_overdue = is_stopped, Overdue(is_stopped)
        return self

    def is_overdue(self) -> bool:
        return self._is_overdue()

    @classmethod
    def temporary(cls, identity: Identity, output: Destination | None) -> "FileStore":
        """One that no later run goes on with."""
        return cls(identity, PartialFile(output, _has_journal), tempfile.TemporaryFile())

    @classmethod
    def lasting(cls, identity: Identity, output: Destination) -> "FileStore":
        """The one that an earlier run left of this same file, or else a new one."""
        if (whole := regular_file(output)) is None:
            return cls.temporary(identity, output)
        header = _MAGIC + _HEADER.pack(_VERSION, identity.hash_start, identity.size)
        for path in _journals_beside(whole):
            with contextlib.suppress(OSError):  # another user's, or in use
                if store := cls._earlier(path, header, identity, whole):
                    return store
        partial = PartialFile(output, _has_journal)
        path = partial.path.with_suffix(_SUFFIX)
        with contextlib.ExitStack() as undo:
            undo.callback(partial.discard)
            store = cls(identity, partial, path.open("x+b"))
            undo.callback(store.close)
            undo.callback(store.forget)
            with contextlib.suppress(OSError):  # a file system without locks only cannot resume
                fcntl.flock(store._journal, fcntl.LOCK_EX)
            try:
                _write(store._journal, 0, header)
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(path)) from error
            undo.pop_all()
        return store

    @classmethod
    def _earlier(
        cls, path: Path, header: bytes, identity: Identity, whole: Path
    ) -> "FileStore | None":
        with contextlib.ExitStack() as opened:
            journal = opened.enter_context(path.open("r+b"))
            found = journal.read(len(header))
            if found.startswith(_MAGIC) and found[len(_MAGIC) :][:1] > bytes([_VERSION]):
                log.warning("%s is of a later release, and is left alone", path)
            if found != header:
                return None
            fcntl.flock(journal, fcntl.LOCK_EX | fcntl.LOCK_NB)
            data = path.with_suffix(".partial")
            if not data.exists():  # the user wants to start again
                path.unlink()
                return None
            store = cls(identity, PartialFile(whole, earlier=data), journal)
            opened.enter_context(store.partial.file)
            # Something else may have taken the partial file's name since.
            if data.stat().st_size and not any(e.kind == Format.FILE for e in store.entries()):
                return None
            opened.pop_all()
            return store

    def entries(self) -> Iterator[Entry]:
        """Those whose data is sound. New ones go after the last that has been read."""
        self._end = _FIRST_ENTRY
        while len(fields := _read(self._journal, self._end, _ENTRY.size)) == _ENTRY.size:
            kind, number, crc = _ENTRY.unpack(fields)
            if kind == Format.FILE and number < self.identity.packets:
                entry, length = Entry(Format.FILE, number, number * CHUNK_SIZE), 0
            elif kind == Format.REPAIR:
                entry = Entry(Format.REPAIR, number, self._end + _ENTRY.size)
                length = self.identity.chunk_size(0)
            else:
                return
            self._end += _ENTRY.size + length
            if _crc(number, self.read(entry)) == crc:
                yield entry

    def read(self, entry: Entry) -> bytes:
        if entry.kind == Format.REPAIR:
            return _read(self._journal, entry.position, self.identity.chunk_size(0))
        return _read(self.partial.file, entry.position, self.identity.chunk_size(entry.number))

    def chunks(self, numbers: range) -> Chunks:
        data = _read(self.partial.file, numbers.start * CHUNK_SIZE, self.identity.size_of(numbers))
        return as_chunks(data, self.identity, len(numbers))

    def sha256(self) -> bytes:
        if (surplus := self.partial.file.seek(0, os.SEEK_END) - self.identity.size) > 0:
            log.warning("%s is %d bytes too long; they are cut off", self.partial.path, surplus)
            self.partial.file.truncate(self.identity.size)
        digest = hashlib.sha256()
        for piece in pieces_of(self.partial.file, self._is_overdue):
            digest.update(piece)
        return digest.digest()

    def write(self, kind: Format, number: int, data: bytes) -> Entry:
        record = _ENTRY.pack(kind, number, _crc(number, data))
        with self.partial.named_on_failure():
            if kind == Format.REPAIR:
                position, record = self._end + len(record), record + data
            else:
                position = number * CHUNK_SIZE
                _write(self.partial.file, position, data)
            _write(self._journal, self._end, record)
        self._end += len(record)
        return Entry(kind, number, position)

    def start_again(self) -> None:
        """Empties the list. The data stays until it is written over."""
        self._end = self._journal.truncate(_FIRST_ENTRY)

    def complete(self) -> bool:
        with contextlib.suppress(StalledError):
            self.partial.complete(self._is_stopped)
            return True
        return False

    def discard(self) -> None:
        self.forget()
        self.partial.discard()

    def forget(self) -> None:
        if isinstance(self._journal.name, str):
            Path(self._journal.name).unlink(missing_ok=True)

    def close(self) -> None:
        for file in (self.partial.file, self._journal):
            with contextlib.suppress(OSError):  # a write that failed has been reported
                file.close()


def _has_journal(partial: Path) -> bool:
    return partial.with_suffix(_SUFFIX).exists()


def _journals_beside(whole: Path) -> list[Path]:
    name = re.compile(rf"{re.escape(whole.name)}(\.\d+)?{re.escape(_SUFFIX)}")
    found = (path for path in whole.parent.glob(f"*{_SUFFIX}") if name.fullmatch(path.name))
    return sorted(path for path in found if path.is_file() and not path.is_symlink())


def _crc(number: int, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32(number.to_bytes(4, "big")))


def _read(file: BinaryIO, position: int, size: int) -> bytes:
    file.seek(position)
    return file.read(size)


def _write(file: BinaryIO, position: int, data: bytes) -> None:
    file.seek(position)
    file.write(data)
    file.flush()
