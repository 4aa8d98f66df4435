"""Reads a key."""

from pathlib import Path

from .._text.keys import key_in

# Far more than any form of a key, so that a wrong file is refused unread.
_MOST_BYTES = 4096


def read_key(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return key_in(file.read(_MOST_BYTES), str(path))
    except OSError as error:
        raise ValueError(f"cannot read the key {path}: {error.strerror}") from error
