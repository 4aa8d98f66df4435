"""Gives a file a name inside a folder, without following a link or replacing anything."""

import bisect
import filecmp
import itertools
import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path, PurePosixPath


def link_into(folder: Path, parts: tuple[str, ...], source: Path) -> tuple[Path, bool]:
    """Returns where it lies, and whether that is new: the same contents there are taken for it.

    A name that is in the way, of a file or of a folder, gets a number. Only the last file of such a
    row is compared, so that the highest number is always the latest.
    """
    with ExitStack() as opened:
        inside = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        opened.callback(os.close, inside)
        for part in parts[:-1]:
            name, inside = _enter(inside, part)
            opened.callback(os.close, inside)
            folder /= name
        for name in _numbered(parts[-1], _last_taken(inside, parts[-1])):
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
            if os.access(name, os.R_OK | os.W_OK | os.X_OK, dir_fd=parent):
                flags = os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW
                return name, os.open(name, flags, dir_fd=parent)
    raise AssertionError("there is no end of names")


def _last_taken(folder: int, name: str) -> int:
    """A sender may have used one name for months, so this takes a logarithm of the tries."""

    def is_free(number: int) -> bool:
        taken = next(_numbered(name, number))
        return not os.access(taken, os.F_OK, dir_fd=folder, follow_symlinks=False)

    free = next(2**doublings for doublings in itertools.count() if is_free(2**doublings))
    return max(bisect.bisect(range(free), False, free // 2 + 1, key=is_free) - 1, 1)


def _numbered(name: str, first: int = 1) -> Iterator[str]:
    path = PurePosixPath(name)
    return (f"{path.stem}.{n}{path.suffix}" if n > 1 else name for n in itertools.count(first))
