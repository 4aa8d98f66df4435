"""Settings written as ``key=value,key=value``."""

import ast
import difflib
import json
import re
import zlib
from collections.abc import Collection, Mapping
from typing import Any

from .units import without_unit

Kinds = Mapping[str, type | tuple[type, ...]]

_KIND_NAMES = {
    int: "a whole number",
    float: "a number",
    str: "a name",
    list: "a list in brackets",
    bool: "true or false",
}
_LARGEST_WHOLE = 2**31 - 1
_LONGEST_LIST_SHOWN = 48


def known_name(what: str, name: str, choices: Collection[str]) -> str:
    """The one of `choices` that `name` spells, or a refusal that suggests the nearest.

    >>> known_name("modem", "PhasorBlock", ["dpsk", "phasor-block"])
    'phasor-block'
    """
    spellings = {plain(choice): choice for choice in choices}
    name = name if name in choices else spellings.get(plain(str(name)), name)
    check_name(what, name, choices)
    return name


def check_name(what: str, name: str, choices: Collection[str]) -> None:
    if name not in choices:
        nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
        hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
        raise ValueError(f"unknown {what} {name!r}{hint}; choose from {', '.join(choices)}")


def plain(name: str) -> str:
    """Without what users spell as they like."""
    return re.sub(r"[-_\s]", "", name).lower()


def unit_of(key: str) -> str:
    """The unit that may follow a setting's number."""
    return "dB" if key in ("dc", "tone", "collision") or key.endswith("_db") else ""


def brief(text: str) -> str:
    """With a checksum in place of each long list.

    >>> brief(f"codebook:codewords={list(range(256))},gain=2")
    'codebook:codewords=[...#f156],gain=2'
    """

    def shortened(found: re.Match[str]) -> str:
        is_short = len(found[0]) <= _LONGEST_LIST_SHOWN
        return found[0] if is_short else f"[...#{zlib.crc32(found[0].encode()) & 0xFFFF:04x}]"

    return re.sub(r"\[[^=]*\]", shortened, text)


def split_settings(text: str) -> list[str]:
    # Commas inside a list are followed by a number or a bracket, never by a key.
    return list(filter(None, re.split(r",\s*(?=[A-Za-z_]|$)", text.strip())))


def parse_settings(text: str, kinds: Kinds, what: str) -> dict[str, Any]:
    """Read the settings in `text`, each of which must be of one of its `kinds`."""
    settings: dict[str, Any] = {}
    for item in split_settings(text):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals:
            raise ValueError(f"a {what} is written as key=value, not {item!r}")
        key = known_name(what, key, kinds)
        if key in settings:
            raise ValueError(f"{key} is given twice")
        settings[key] = _parse_value(key, value, kinds[key])
    return settings


def _parse_value(key: str, text: str, kinds: type | tuple[type, ...]) -> Any:
    if kinds is object:
        return _python_value(key, text)
    allowed = kinds if isinstance(kinds, tuple) else (kinds,)
    bare = without_unit(text, unit_of(key))
    value = _literal(bare)
    if bool in allowed and value in ("yes", "no"):
        return value == "yes"
    if type(value) is int and float in allowed:
        return float(bare)
    if type(value) not in allowed:
        names = " or ".join(_KIND_NAMES[kind] for kind in allowed)
        raise ValueError(f"{key} must be {names}, not {text[:60]!r}")
    if type(value) is int and abs(value) > _LARGEST_WHOLE:
        raise ValueError(f"{key} is far too large: {text[:60]}")
    return value


def _python_value(key: str, text: str) -> Any:
    """For a user's own class, whose settings have no stated kind."""
    if text.startswith("<"):
        raise ValueError(f"{key}={text[:60]} cannot be read from text; give the modem itself")
    try:
        return ast.literal_eval(text.title() if text in ("true", "false") else text)
    except (ValueError, SyntaxError, RecursionError, MemoryError):
        return text


def _literal(text: str) -> Any:
    for read in (int, float, json.loads):
        try:
            return read(text.lower())
        except (ValueError, RecursionError):
            continue
    # A name. All of ours are in lower case with hyphens, where GRC shows "High SNR".
    return re.sub(r"[_\s]+", "-", text.strip("'\"").lower())
