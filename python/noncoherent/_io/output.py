"""Files that take their name only once they are whole."""

import contextlib
import csv
import errno
import io
import itertools
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO, Literal, TextIO

from .._base import never
from .outlet import Outlet, StalledError, open_outlet

# A file, a device or a pipe; or standard output.
Destination = Path | Literal["-"]


class DataKeptError(OSError):
    """A file could not be finished. The message says where its data lies."""


class PartialFile:
    """Never replaces an existing file, but for the target once it is whole.

    Without a target it lies in the temporary folder, and is deleted once it is whole.
    It takes no name that `is_reserved`. `earlier` is a partial file to go on with.
    """

    def __init__(
        self,
        target: Destination | None,
        is_reserved: Callable[[Path], bool] = lambda _: False,
        earlier: Path | None = None,
    ) -> None:
        self._target = target
        self._replaced = regular_file(target)
        self.file: BinaryIO
        if earlier is not None:
            self.path, self.file = earlier, earlier.open("r+b")
        else:
            whole = self._replaced or Path(tempfile.gettempdir(), "noncoherent")
            self.path, self.file = _create_partial(whole, is_reserved)
            if self._replaced is None:  # all users share that folder
                os.fchmod(self.file.fileno(), 0o600)

    def complete(self, is_stopped: Callable[[], bool] = never) -> None:
        self.file.flush()
        with self.named_on_failure():
            if self._replaced is not None:
                self.file.close()
                move_into_place([self.path], [self._replaced])
                return
            if self._target is not None:
                self.file.seek(0)
                with open_stream(self._target, is_stopped) as device:
                    shutil.copyfileobj(self.file, device)
        self.discard()

    @contextlib.contextmanager
    def named_on_failure(self) -> Iterator[None]:
        try:
            yield
        except (DataKeptError, StalledError):
            raise
        except BrokenPipeError:  # its reader wants no more
            self.discard()
            raise
        except OSError as error:
            with contextlib.suppress(OSError):  # a full disk refuses the buffer's rest too
                self.file.close()
            reason = f"{error.strerror}; the data is kept in {self.path}"
            raise DataKeptError(error.errno, reason, self._target and str(self._target)) from error

    def discard(self) -> None:
        with contextlib.suppress(OSError):  # what is still buffered is not wanted either
            self.file.close()
        self.path.unlink(missing_ok=True)


@contextlib.contextmanager
def open_atomically(target: Path) -> Iterator[BinaryIO]:
    """Whatever happens, `target` holds either its old content or all of the new."""
    partial = PartialFile(target)
    try:
        yield partial.file
        partial.complete()
    except DataKeptError:
        raise
    except BaseException:
        partial.discard()
        raise


def write_atomically(target: Path, data: bytes) -> None:
    with open_atomically(target) as file:
        file.write(data)


def create_drafts(targets: Sequence[Path]) -> list[Path]:
    """New empty files beside the targets. Their extensions stay, so that readers know them.

    A device or a pipe is its own draft.
    """
    for mark in _partial_marks():
        drafts = {
            target: target.resolve().with_name(f"{target.stem}{mark}{target.suffix}")
            for target in targets
            if not is_stream(target)
        }
        if not any(map(os.path.lexists, drafts.values())):
            break
    for draft in drafts.values():
        draft.touch(exist_ok=False)
    return [drafts.get(target, target) for target in targets]


def move_into_place(drafts: Sequence[Path], targets: Sequence[Path]) -> None:
    """No target is touched until every draft is on the disk."""
    moves = [
        (draft, to.resolve()) for draft, to in zip(drafts, targets, strict=True) if draft != to
    ]
    for draft, target in moves:
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
    for draft, target in moves:
        draft.replace(target)


def csv_text(rows: Sequence[Mapping[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _as_text(value) for key, value in row.items()} for row in rows)
    return text.getvalue()


def _as_text(value: object) -> object:
    """A spreadsheet would run a user's name for a curve that starts like a formula."""
    return (
        f"'{value}"
        if isinstance(value, str) and value.lstrip().startswith(tuple("=+-@"))
        else value
    )


def check_file_name(name: str) -> None:
    """Before it becomes a Path, which drops a final slash."""
    if os.path.basename(name) in ("", os.curdir, os.pardir):  # noqa: PTH119
        raise ValueError(f"{name!r} is not the name of a file; add one, such as out")


def check_writable(target: Path) -> None:
    if not target.parent.is_dir():
        raise ValueError(f"the folder {target.parent} does not exist")
    if target.is_dir():
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), str(target))
    # A rename would replace even a file that is write-protected.
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), str(target))
    try:
        PartialFile(target).discard()
    except OSError as error:
        reason = f"a new file cannot be made in its folder ({error.strerror})"
        raise OSError(error.errno, reason, str(target)) from error


def regular_file(target: Destination | None) -> Path | None:
    """The file that writing to `target` replaces. A device or a pipe is only written to."""
    return target.resolve() if isinstance(target, Path) and not is_stream(target) else None


@contextlib.contextmanager
def open_stream(target: Destination, is_stopped: Callable[[], bool] = never) -> Iterator[BinaryIO]:
    """Once `is_stopped`, a write that its reader does not take raises StalledError."""
    if isinstance(target, Path):
        with target.open("wb") if target.is_file() else open_outlet(target, is_stopped) as device:
            yield device
    elif (descriptor := _unseekable_descriptor(standard_bytes())) is not None:
        standard_output().flush()
        yield Outlet(descriptor, is_stopped, closefd=False)
    else:
        yield standard_bytes()
        standard_output().flush()


def _unseekable_descriptor(file: BinaryIO) -> int | None:
    try:
        return None if file.seekable() else file.fileno()
    except io.UnsupportedOperation:  # Python's own stand-in for standard output
        return None


def standard_output() -> TextIO:
    if sys.stdout is None:
        raise ValueError("standard output is closed")
    return sys.stdout


def standard_bytes() -> BinaryIO:
    if not hasattr(standard_output(), "buffer"):
        raise ValueError("standard output takes only text here; give the name of a file")
    return standard_output().buffer


def is_stream(path: Path) -> bool:
    return path.exists() and (not path.is_file() or is_standard_output(path))


def is_standard_output(path: Path) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    except (OSError, ValueError, AttributeError):  # no such file, or a notebook's standard output
        return False


def _partial_marks() -> Iterator[str]:
    return itertools.chain([".partial"], (f".{n}.partial" for n in itertools.count(2)))


def _create_partial(whole: Path, is_reserved: Callable[[Path], bool]) -> tuple[Path, BinaryIO]:
    marks = _partial_marks()
    while True:
        path = whole.with_name(whole.name + next(marks))
        with contextlib.suppress(FileExistsError):
            if not is_reserved(path):
                return path, path.open("x+b")
