"""Settings written as ``key=value,key=value``."""

import difflib
import json
import re
from collections.abc import Collection, Mapping
from typing import Any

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
    """Return `name`, or refuse it and suggest the nearest of `choices`."""
    if name in choices:
        return name
    nearest = difflib.get_close_matches(name, choices, n=1)
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    raise ValueError(f"unknown {what} {name!r}{hint}; choose from {', '.join(choices)}")


def parse_settings(text: str, kinds: Kinds, what: str) -> dict[str, Any]:
    """Read the settings in `text`, each of which must be of one of its `kinds`."""
    settings: dict[str, Any] = {}
    # Commas inside a list are followed by a number or a bracket, never by a key.
    for item in filter(None, re.split(r",\s*(?=[A-Za-z_]|$)", text.strip())):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals:
            raise ValueError(f"a {what} is written as key=value, not {item!r}")
        key = known_name(what, key.replace("-", "_"), kinds)
        if key in settings:
            raise ValueError(f"{key} is given twice")
        settings[key] = _parse_value(key, value, kinds[key])
    return settings


def _parse_value(key: str, text: str, kinds: type | tuple[type, ...]) -> Any:
    allowed = kinds if isinstance(kinds, tuple) else (kinds,)
    value = _literal(text)
    if type(value) is int and float in allowed:
        return float(text)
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
    return text
