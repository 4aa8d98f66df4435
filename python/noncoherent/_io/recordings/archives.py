"""The files in a tar or zip archive, read in place and within limits."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    lzma.LZMAError,
    zlib.error,
    EOFError,
    RecursionError,
)

# tarfile keeps all of these in memory, and a packed archive can hold any amount in little space.
_MOST_MEMBERS = 100_000
_LARGEST_TAR_HEADER = 1_000_000
_LONG_HEADERS = (
    tarfile.GNUTYPE_LONGNAME,
    tarfile.GNUTYPE_LONGLINK,
    tarfile.XHDTYPE,
    tarfile.XGLTYPE,
    tarfile.SOLARIS_XHDTYPE,
)


@dataclass(frozen=True)
class Member:
    name: str
    size: int
    open: Callable[[], Any]


def members_of(path: Path, files: ExitStack) -> Iterator[Member]:
    """In their order. Each can be opened until `files` is closed."""
    if path.suffix.lower() == ".zip":
        zipped = files.enter_context(zipfile.ZipFile(path))
        for entry in zipped.infolist():
            yield Member(entry.filename, entry.file_size, partial(_open_zipped, zipped, entry))
        return
    tar = files.enter_context(tarfile.open(path, tarinfo=_BoundedTarInfo))  # noqa: SIM115
    for count, info in enumerate(tar, 1):
        if count > _MOST_MEMBERS:
            raise ValueError(f"{path} has more than the {_MOST_MEMBERS} members that we read")
        if info.isfile():
            yield Member(info.name, info.size, partial(tar.extractfile, info))


def _open_zipped(zipped: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    try:
        return zipped.open(entry)
    except RuntimeError as error:  # of which NotImplementedError is one
        raise ValueError(
            f"{zipped.filename} is encrypted, or packed by a method that we lack; unpack it first"
        ) from error


class _BoundedTarInfo(tarfile.TarInfo):
    def _proc_member(self, tar: tarfile.TarFile) -> Any:
        """tarfile's hook for subclasses, called before the rest of a header is read."""
        if self.type in _LONG_HEADERS and self.size > _LARGEST_TAR_HEADER:
            raise ValueError(
                f"{tar.name!s} has a header of more than the {_LARGEST_TAR_HEADER} bytes "
                "that we read"
            )
        return super()._proc_member(tar)  # type: ignore[misc]
