"""The text file in which a PortaPack keeps the rate and the centre of a .C16 or .C8 capture."""

from dataclasses import replace
from pathlib import Path

from ..._base import log
from ..._text.limits import check_given
from ..._text.units import parse_quantity
from ..streams import Source

_EXTENSIONS, _NOTES = (".C16", ".c16", ".C8", ".c8"), (".TXT", ".txt")
_FIELDS = {"sample_rate": "rate", "center_frequency": "frequency"}
_MOST_BYTES = 4096


def capture_of(notes: Path) -> Path | None:
    """If that is the text file of one."""
    return _beside(notes, _EXTENSIONS) if notes.suffix in _NOTES else None


def with_notes(source: Source, capture: Path) -> Source:
    if capture.suffix not in _EXTENSIONS or not (notes := _beside(capture, _NOTES)):
        return source
    with notes.open(encoding="utf-8-sig", errors="replace") as file:
        lines = [line.partition("=") for line in file.read(_MOST_BYTES).splitlines()]
    values = {key.strip().lower(): text.strip() for key, _, text in lines}
    source = replace(source, paths=[*source.paths, notes])
    for key, field in _FIELDS.items():
        try:
            check_given(**{field: (value := parse_quantity(values.get(key, "")))})
            setattr(source, field, value)
        except ValueError:
            log.warning("%s has no line %s=NUMBER in plain text that can be used", notes, key)
    return source


def _beside(path: Path, suffixes: tuple[str, ...]) -> Path | None:
    return next(filter(Path.is_file, map(path.with_suffix, suffixes)), None)
