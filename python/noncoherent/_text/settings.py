"""Settings written as ``key=value,key=value``."""

import difflib
import json
import re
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


def known_name(what: str, name: str, choices: Collection[str]) -> str:
    """The one of `choices` that `name` spells, or a refusal that suggests the nearest.

    >>> known_name("modem", "PhasorBlock", ["dpsk", "phasor-block"])
    'phasor-block'
    """
    spellings = {_plain(choice): choice for choice in choices}
    name = spellings.get(_plain(str(name)), name)
    check_name(what, name, choices)
    return name


def check_name(what: str, name: str, choices: Collection[str]) -> None:
    if name not in choices:
        nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
        hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
        raise ValueError(f"unknown {what} {name!r}{hint}; choose from {', '.join(choices)}")


def _plain(name: str) -> str:
    return re.sub(r"[-_\s]", "", name).lower()


def unit_of(key: str) -> str:
    """The unit that may follow a setting's number."""
    return "dB" if key in ("dc", "tone", "collision") or key.endswith("_db") else ""


def parse_settings(text: str, kinds: Kinds, what: str) -> dict[str, Any]:
    """Read the settings in `text`, each of which must be of one of its `kinds`."""
    settings: dict[str, Any] = {}
    # Commas inside a list are followed by a number or a bracket, never by a key.
    for item in filter(None, re.split(r",\s*(?=[A-Za-z_]|$)", text.strip())):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals:
            raise ValueError(f"a {what} is written as key=value, not {item!r}")
        key = known_name(what, key, kinds)
        if key in settings:
            raise ValueError(f"{key} is given twice")
        settings[key] = _parse_value(key, value, kinds[key])
    return settings


def _parse_value(key: str, text: str, kinds: type | tuple[type, ...]) -> Any:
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


def _literal(text: str) -> Any:
    for read in (int, float, json.loads):
        try:
            return read(text.lower())
        except (ValueError, RecursionError):
            continue
    # A name. All of ours are in lower case with hyphens, where GRC shows "High SNR".
    return re.sub(r"[_\s]+", "-", text.strip("'\"").lower())
