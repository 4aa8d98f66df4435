"""A received file, which bears a name that shows it is partial until it is whole."""

import itertools
import os
import shutil
import sys
import tempfile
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


def is_stream(path: Path) -> bool:
    return path.exists() and (not path.is_file() or is_standard_output(path))


def is_standard_output(path: Path) -> bool:
    return path.exists() and os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))


def _create_partial(whole: Path) -> tuple[Path, BinaryIO]:
    names = (f"{whole.name}{f'.{n}' if n > 1 else ''}.partial" for n in itertools.count(1))
    while True:
        path = whole.with_name(next(names))
        try:
            return path, path.open("x+b")
        except FileExistsError:
            continue
