"""The fields that a result file must have, and what is said of one that lacks them."""

import json
import re
import sys
from pathlib import Path
from typing import Any

from .._text.sweeps import MEASURES
from .._text.units import show_quantity

FORMAT = "gr-noncoherent sweep"
# Version 2 adds names, users' own code and the settings of modems. A sweep with none has version 1.
VERSIONS = (1, 2)
# Its files alone do not name the release that began them.
_FIRST_RELEASE = "1.0.0"

# Some twenty times the file of a sweep with the most points allowed.
_LARGEST_FILE = 256_000_000

# An object is a dict of its fields, a list holds the kind of its items, and a tuple has choices,
# of which only the last may be an object.
_TALLY = dict.fromkeys(["trials", "errors", "squares"], int)
_FIELDS: dict[str, Any] = {
    "release": str,
    "seed": int,
    "settings": {
        "modems": [str],
        "channel": str,
        "noise": str,
        "levels": [float],
        "parameter": (str, None),
        "values": [float],
        "errors": int,
        "max_bits": int,
    },
    "points": [
        {
            "modem": str,
            "channel": str,
            "ebn0_db": float,
            "snr_db": float,
            "chunks": int,
            "counts": {"draws": int, "failed_draws": int, **dict.fromkeys(MEASURES, _TALLY)},
        }
    ],
}
_OWN = {"text": str, "digest": (str, None)}
_SETTINGS_OF_VERSION_2 = {"modems": [(str, _OWN)], "names": [str], "function": (None, _OWN)}
_KIND_NAMES: dict[type | None, str] = {
    int: "a whole number",
    float: "a number",
    str: "text",
    None: "null",
    dict: "an object",
    list: "a list",
}


def read_result(path: Path) -> dict[str, Any]:
    """The fields that a sweep is rebuilt from, each of its right kind."""
    if path.stat().st_size > _LARGEST_FILE:
        raise ValueError(f"it is larger than {show_quantity(_LARGEST_FILE, 'B')}")
    try:
        stored = json.loads(path.read_bytes())
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not valid JSON, from line {error.lineno}") from None
    except (ValueError, RecursionError):
        raise ValueError("it is not JSON text") from None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise ValueError("it is of another kind")
    if (version := _checked(stored, {"version": int}, "")["version"]) not in VERSIONS:
        raise ValueError(f"it is of version {version}, and this release reads 1 to {VERSIONS[-1]}")
    fields: dict[str, Any] = {"release": _FIRST_RELEASE, **stored}
    kinds = _FIELDS
    if version == 2:
        settings = _checked(stored, {"settings": dict}, "")["settings"]
        _require("names" in settings, "those of version 2, with names", settings, "settings")
        kinds = kinds | {"settings": kinds["settings"] | _SETTINGS_OF_VERSION_2}
    fields = _checked(fields, kinds, "")
    is_release = bool(re.fullmatch(r"\d+\.\d+[\w.+-]{0,40}", fields["release"]))
    _require(is_release, "a version number", fields["release"], "release")
    return fields


def _checked(value: Any, kind: Any, place: str) -> Any:
    if isinstance(kind, dict):
        _require(isinstance(value, dict), _KIND_NAMES[dict], value, place)
        prefix = f"{place}." if place else ""
        if missing := [key for key in kind if key not in value]:
            raise ValueError(f"it lacks {prefix + missing[0]!r}")
        return {key: _checked(value[key], kind[key], prefix + key) for key in kind}
    if isinstance(kind, list):
        _require(isinstance(value, list), _KIND_NAMES[list], value, place)
        return [_checked(item, kind[0], f"{place}[{n}]") for n, item in enumerate(value)]
    choices = kind if isinstance(kind, tuple) else (kind,)
    if isinstance(choices[-1], dict):
        if isinstance(value, dict):
            return _checked(value, choices[-1], place)
        choices = (*choices[:-1], dict)
    wanted = " or ".join(_KIND_NAMES[choice] for choice in choices)
    _require(any(_is_of(value, choice) for choice in choices), wanted, value, place)
    return value


def _is_of(value: Any, kind: type | None) -> bool:
    if kind is float:
        return type(value) in (int, float) and abs(value) <= sys.float_info.max
    return value is None if kind is None else type(value) is kind


def _require(holds: bool, wanted: str, value: Any, place: str) -> None:
    if not holds:
        shown = _KIND_NAMES[type(value)] if type(value) in (dict, list) else json.dumps(value)[:40]
        raise ValueError(f"{place} must be {wanted}, not {shown}")
