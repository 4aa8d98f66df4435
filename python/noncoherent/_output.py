"""Files that take their name only once they are whole."""

import contextlib
import csv
import io
import itertools
import os
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import BinaryIO


class PartialFile:
    """Never replaces an existing file, but for the target once it is whole.

    Without a target it lies in the temporary folder, and is deleted once it is whole.
    """

    def __init__(self, target: Path | None) -> None:
        self._target = target
        # A device or a pipe is written to, and must not be replaced.
        self._beside_target = target is not None and not is_stream(target)
        if target is not None and self._beside_target:
            self.path, self.file = _create_partial(target.resolve())
        else:
            self.path, self.file = _create_partial(Path(tempfile.gettempdir(), "noncoherent"))

    def complete(self) -> None:
        if self._target is not None and self._beside_target:
            self.file.close()
            if self._target.exists():
                shutil.copymode(self._target, self.path)
            self.path.replace(self._target.resolve())
            return
        if self._target is not None:
            self.file.seek(0)
            try:
                with self._target.open("wb") as device:
                    shutil.copyfileobj(self.file, device)
            except OSError as error:
                reason = f"{error.strerror}; the data is kept in {self.path}"
                raise OSError(error.errno, reason, str(self._target)) from error
        self.discard()

    def discard(self) -> None:
        self.file.close()
        self.path.unlink()


def write_atomically(target: Path, data: bytes) -> None:
    """Whatever happens, `target` holds either its old content or all of the new."""
    partial = PartialFile(target)
    try:
        partial.file.write(data)
        partial.file.flush()
        os.fsync(partial.file.fileno())
        partial.complete()
    except BaseException:
        with contextlib.suppress(OSError):
            partial.file.close()
        partial.path.unlink(missing_ok=True)
        raise


def csv_text(rows: Sequence[Mapping[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def check_writable(target: Path) -> None:
    if not target.parent.is_dir():
        raise ValueError(f"the folder {target.parent} does not exist")
    try:
        PartialFile(target).discard()
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from error


def is_stream(path: Path) -> bool:
    return path.exists() and (not path.is_file() or is_standard_output(path))


def is_standard_output(path: Path) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    except (OSError, ValueError, AttributeError):  # no such file, or a notebook's standard output
        return False


def _create_partial(whole: Path) -> tuple[Path, BinaryIO]:
    names = (f"{whole.name}{f'.{n}' if n > 1 else ''}.partial" for n in itertools.count(1))
    while True:
        path = whole.with_name(next(names))
        try:
            return path, path.open("x+b")
        except FileExistsError:
            continue
