"""An inbox on the disk: its files, those that are unfinished, and a list of what it has had."""

import fcntl
import hashlib
import math
import os
import re
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from .._base import WarnOnce, never
from .._io.inbox_paths import link_into
from .._io.output import write_atomically
from .._protocol.files import Identity, pieces_of
from .._protocol.names import MARK_SIZE, mark_of
from .._protocol.results import ArrivedFile
from .file_store import FileStore

MOST_UNFINISHED = 1024
# Two for each file. The list is cut down to these whenever it has twice as many.
MARKS_REMEMBERED = 1 << 15
# No name from the air begins with a dot.
_OWN_FOLDER = ".noncoherent"
_LIST, _LIST_START = "stored", b"noncoherent inbox\n\1"
_UNFINISHED = re.compile(r"([0-9a-f]{16})-(\d+)(\..*)?")
# What a file or a folder takes of a disk, however small it is.
_LEAST_BYTES = 4096
# Users take files away, so a full inbox is measured again this often.
_MEASURED_SECONDS = 10


class InboxFolder:
    """All that lies in it stays within `quota` bytes. `tell` is called for each new file."""

    def __init__(self, path: Path, quota: float, tell: Callable[[ArrivedFile], object]) -> None:
        self._path, self._own, self._quota, self._tell = path, path / _OWN_FOLDER, quota, tell
        self._own.mkdir(parents=True, exist_ok=True)
        self._lock = os.open(self._own, os.O_RDONLY)
        try:
            self._check_ours()
            self._marks = dict.fromkeys(self._read_list())
            self._write_list()
        except BaseException:
            self.close()
            raise
        self._warn_once, self._open = WarnOnce(), set[Identity]()
        found = sorted(self._own.iterdir(), key=lambda path: path.lstat().st_mtime)
        # The one that has waited longest comes first.
        self._unfinished = dict.fromkeys(filter(None, map(_identity_of, found)))
        self._stored_bytes, self._measured_at = 0, -math.inf
        self._measure()

    def close(self) -> None:
        os.close(self._lock)

    def unfinished(self) -> int:
        return len(self._unfinished)

    def store_for(self, identity: Identity) -> FileStore | None:
        if identity not in self._unfinished and not self._make_room(identity):
            self._warn_once(
                "files are ignored for want of room, as each needs twice its size while it "
                "arrives; empty the inbox, or raise --quota"
            )
            return None
        self._unfinished.pop(identity, None)
        self._unfinished[identity] = None
        self._open.add(identity)
        return FileStore.lasting(identity, self._path_of(identity))

    def note_closed(self, identity: Identity) -> None:
        self._open.remove(identity)
        if self._path_of(identity).exists():  # it is whole, and so must not make way for another
            self._open.add(identity)

    def unpublished(self) -> list[Identity]:
        whole = [each for each in self._unfinished if self._path_of(each).exists()]
        self._open.update(whole)
        return whole

    def publish(self, identity: Identity, path: tuple[str, ...], mark: bytes) -> None:
        source, digest = self._path_of(identity), hashlib.sha256()
        charge = identity.size + len(path) * _LEAST_BYTES
        if source.stat().st_nlink > 1:  # another name has these contents, and must not share them
            if self._free() < charge:
                return self._warn_once("a file's further names are ignored for want of room")
            shutil.copyfile(source, copy := source.with_suffix(".copy"))
            copy.replace(source)
        with source.open("rb") as file:
            for piece in pieces_of(file, never):
                digest.update(piece)
        place, is_new = link_into(self._path, path, source)
        self._stored_bytes += charge * is_new
        # Or a run that ended here would leave the file to be stored again, without its name.
        self._remember(mark_of(identity))
        self._remember(mark)
        self._tell(
            ArrivedFile(str(place), "/".join(path), identity.size, digest.hexdigest(), is_new)
        )

    def finish(self, identity: Identity) -> None:
        self._remember(mark_of(identity))
        self._open.discard(identity)
        self._drop(identity)

    def remembers(self, mark: bytes) -> bool:
        return mark in self._marks

    def _path_of(self, identity: Identity) -> Path:
        return self._own / f"{identity.hash_start.hex()}-{identity.size}"

    def _check_ours(self) -> None:
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another receiver is using the inbox {self._path}") from None
        probe, link = self._own / "probe", self._own / "probe.link"
        link.unlink(missing_ok=True)
        probe.touch()
        try:
            os.link(probe, link)
            link.unlink()
        except OSError as error:
            reason = f"its file system has no hard links ({error.strerror})"
            raise ValueError(f"{self._path} cannot be an inbox: {reason}") from error
        finally:
            probe.unlink()

    def _free(self) -> float:
        return self._quota - self._stored_bytes - sum(map(_room_for, self._unfinished))

    def _make_room(self, identity: Identity) -> bool:
        needed = _room_for(identity)
        if self._free() < needed:
            self._measure()
        idle = [each for each in self._unfinished if each not in self._open]
        if self._free() + sum(map(_room_for, idle)) < needed:
            return False
        while idle and (self._free() < needed or len(self._unfinished) >= MOST_UNFINISHED):
            self._warn_once("the oldest unfinished files are deleted, to make room for new ones")
            self._drop(idle.pop(0))
        return len(self._unfinished) < MOST_UNFINISHED

    def _drop(self, identity: Identity) -> None:
        del self._unfinished[identity]
        whole = self._path_of(identity)
        for path in [whole, *self._own.glob(f"{whole.name}.*")]:
            path.unlink(missing_ok=True)

    def _measure(self) -> None:
        if time.monotonic() < self._measured_at + _MEASURED_SECONDS:
            return
        self._stored_bytes, self._measured_at = 0, time.monotonic()
        for folder, folders, files in os.walk(self._path):
            folders[:] = [name for name in folders if Path(folder, name) != self._own]
            for name in folders + files:
                with suppress(OSError):  # it has just been taken away
                    size = Path(folder, name).lstat().st_size if name in files else 0
                    self._stored_bytes += _LEAST_BYTES + size

    def _read_list(self) -> list[bytes]:
        path = self._own / _LIST
        content = path.read_bytes() if path.exists() else _LIST_START
        if not content.startswith(_LIST_START):
            raise ValueError(f"{path} is damaged or of a later release; delete it to go on")
        starts = range(len(_LIST_START), len(content) - MARK_SIZE + 1, MARK_SIZE)
        return [content[start : start + MARK_SIZE] for start in starts]

    def _write_list(self) -> None:
        self._marks = dict.fromkeys(list(self._marks)[-MARKS_REMEMBERED:])
        write_atomically(self._own / _LIST, _LIST_START + b"".join(self._marks))

    def _remember(self, mark: bytes) -> None:
        if mark in self._marks:
            return
        self._marks[mark] = None
        with (self._own / _LIST).open("ab") as file:
            file.write(mark)
        if len(self._marks) >= 2 * MARKS_REMEMBERED:
            self._write_list()


def _identity_of(path: Path) -> Identity | None:
    match = _UNFINISHED.fullmatch(path.name)
    return Identity(bytes.fromhex(match[1]), int(match[2])) if match else None


def _room_for(identity: Identity) -> int:
    """Its repair packets may take as much again, and a little more, until it is whole."""
    return round(2.1 * identity.size) + 4 * _LEAST_BYTES
