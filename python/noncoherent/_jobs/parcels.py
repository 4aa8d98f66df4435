"""What `send` is given, as files with names: paths, folders, bytes and file objects."""

import io
import os
import shlex
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from .._base import log
from .._protocol.names import LONGEST_NAME

FileName = str | os.PathLike[str]
Sendable = FileName | Sequence[FileName] | bytes | bytearray | memoryview | BinaryIO


@dataclass(frozen=True)
class Parcel:
    open: Callable[[], AbstractContextManager[BinaryIO]]
    size: int
    name: bytes | None = None
    path: Path | None = None


def open_regular(file: Path) -> BinaryIO:
    """A file to send is read twice, since its packets carry its hash."""
    if not stat.S_ISREG(file.stat().st_mode):
        raise ValueError(
            f"{file} is not a regular file; save its data to one first, "
            f"or send it as a stream: send - < {shlex.quote(str(file))}"
        )
    return file.open("rb")


def parcels_of(given: Sendable, name: str | None, kept_open: ExitStack) -> list[Parcel]:
    """One file has a name only if it is given one. All are checked before any is sent."""
    encoded = None if name is None else _checked_name(name)
    if isinstance(given, bytes | bytearray | memoryview) or hasattr(given, "read"):
        return [_of_data(given, encoded, kept_open.enter_context(tempfile.TemporaryFile()))]
    if isinstance(given, str | os.PathLike) and not Path(given).is_dir():
        return [_of_file(Path(given), encoded)]
    if name is not None:
        raise ValueError("--name is for one file; several keep their own names")
    paths = [given] if isinstance(given, str | os.PathLike) else list(given)
    if wrong := [type(path).__name__ for path in paths if not isinstance(path, str | os.PathLike)]:
        raise TypeError(
            f"several files must be paths, not {wrong[0]}; send data as one bytes object"
        )
    parcels = [parcel for path in paths for parcel in _of_path(Path(path))]
    if not parcels:
        raise ValueError(f"there is no file to send in {', '.join(map(str, paths)) or 'the list'}")
    return parcels


def _checked_name(name: str) -> bytes:
    if not 0 < len(encoded := os.fsencode(name)) <= LONGEST_NAME:
        raise ValueError(f"a name must have 1 to {LONGEST_NAME} bytes, not {name!r:.80}")
    return encoded


def _of_data(data: Any, name: bytes | None, copy: BinaryIO) -> Parcel:
    source = data if hasattr(data, "read") else io.BytesIO(data)
    if isinstance(source.read(0), str):
        raise TypeError("a file object must be opened in binary mode")
    shutil.copyfileobj(source, copy)
    copy.flush()
    return Parcel(lambda: nullcontext(copy), copy.tell(), name)


def _of_file(path: Path, name: bytes | None) -> Parcel:
    with open_regular(path):
        return Parcel(partial(open_regular, path), path.stat().st_size, name, path)


def _of_path(path: Path) -> Iterator[Parcel]:
    if not path.is_dir():
        yield _of_file(path, _checked_name(path.name))
        return
    for inner in _files_in(path):
        yield _of_file(inner, _checked_name(inner.relative_to(path).as_posix()))


def _files_in(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.is_symlink() or not (path.is_dir() or path.is_file()):
            log.warning("%s is a link or a device, and is not sent", path)
        elif not path.name.startswith("."):
            yield from _files_in(path) if path.is_dir() else [path]
