"""Gives a file a name inside a folder, without following a link or replacing anything."""

import filecmp
import itertools
import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path, PurePosixPath


def link_into(folder: Path, parts: tuple[str, ...], source: Path) -> tuple[Path, bool]:
    """Returns where it lies, and whether that is new: the same contents there are taken for it.

    A name that is in the way, of a file or of a folder, gets a number.
    """
    with ExitStack() as opened:
        inside = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        opened.callback(os.close, inside)
        for part in parts[:-1]:
            name, inside = _enter(inside, part)
            opened.callback(os.close, inside)
            folder /= name
        for name in _numbered(parts[-1]):
            with suppress(FileExistsError):
                os.link(source, name, dst_dir_fd=inside)
                os.fsync(inside)
                return folder / name, True
            with suppress(OSError):  # it has gone again, or is not ours to read
                is_plain = stat.S_ISREG(os.lstat(name, dir_fd=inside).st_mode)
                filecmp.clear_cache()
                if is_plain and filecmp.cmp(source, folder / name, shallow=False):
                    return folder / name, False
    raise AssertionError("there is no end of names")


def _enter(parent: int, part: str) -> tuple[str, int]:
    for name in _numbered(part):
        with suppress(FileExistsError):
            os.mkdir(name, dir_fd=parent)
        with suppress(NotADirectoryError):  # as a link is, without following it
            return name, os.open(name, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW, dir_fd=parent)
    raise AssertionError("there is no end of names")


def _numbered(name: str) -> Iterator[str]:
    path = PurePosixPath(name)
    return itertools.chain([name], (f"{path.stem}.{n}{path.suffix}" for n in itertools.count(2)))
