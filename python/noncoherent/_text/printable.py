"""Text from files and from users, made safe for a terminal or a plot."""

import unicodedata

# Control codes, invisible marks such as those that reverse a line, and bytes that are not UTF-8.
_HIDDEN = {"Cc", "Cf", "Cs", "Zl", "Zp"}


def printable(text: str, keep: str = "") -> str:
    r"""With such characters as escapes, but for those to `keep`.

    >>> print(printable("caf\udce9 \x1b[2J é"))
    caf\xe9 \x1b[2J é
    """
    return "".join(
        _escaped(c) if c not in keep and unicodedata.category(c) in _HIDDEN else c for c in text
    )


def _escaped(character: str) -> str:
    # Python keeps a byte of a name that is not UTF-8 as a code from U+DC80 on.
    is_byte = "\udc80" <= character <= "\udcff"
    return ascii(chr(ord(character) & 0xFF) if is_byte else character)[1:-1]
