"""A key as users keep it in a file."""

import base64
from contextlib import suppress

KEY_SIZE = 32


def key_in(content: bytes, name: str) -> bytes:
    r"""The bytes themselves, or their text in hexadecimal or base64.

    >>> key_in(b"61" * 32 + b"\r\n", "k") == key_in(base64.b64encode(b"a" * 32), "k") == b"a" * 32
    True
    """
    if len(content) == KEY_SIZE:
        return content
    text = "".join(content.decode("utf-8-sig", errors="replace").split())
    for decode in (bytes.fromhex, lambda text: base64.b64decode(text, validate=True)):
        with suppress(ValueError):
            if len(key := decode(text)) == KEY_SIZE:
                return key
    raise ValueError(
        f"{name} is no key: it must hold {KEY_SIZE} bytes, as they are, or as hexadecimal or "
        "base64 in ASCII text, and nothing else. "
        f"Make one with: head -c {KEY_SIZE} /dev/urandom > FILE"
    )
