"""SigMF pairs and archives.

The sigmf package maps the whole data file into memory and refuses metadata that real recorders
write, so the few fields that matter are read here.
"""

import glob
import json
import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from ..._base import log
from ..._text.units import show_quantity
from ..streams import Source
from .archives import DAMAGE, Member, members_of
from .samples import Datatype, decode, read_blocks

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
PACKED_ARCHIVES = tuple(ARCHIVE + packing for packing in (".gz", ".xz", ".zip"))
NAMESPACE = "noncoherent"
VERSION = 3
# The first annotation of what one USRP's measurement has saved.
QUIET_LABEL = "quiet"

# In the metadata that we write, all that a reader needs comes before this.
OUR_ANNOTATIONS = ',\n  "annotations": ['

_AS_RAW = f"read the {DATA} file with --format"
_CORRECT_IT = f"correct it, or {_AS_RAW}, once it is out of any archive"
_MOST_CHANNELS = 64
# Room for two million annotations. Parsed, a JSON value takes up to 100 bytes however short it is.
_LARGEST_METADATA = 256_000_000
_MOST_VALUES = 10_000_000
# In bytes, for our own metadata, where the modem's text may hold a matrix.
_LARGEST_HEAD = 32_000_000


def is_archive(path: Path) -> bool:
    return path.name.lower().endswith((ARCHIVE, *PACKED_ARCHIVES)) and path.exists()


def is_pair(path: Path) -> bool:
    return path.suffix.lower() in (META, DATA) or (
        not path.exists() and sibling(path, META).exists()
    )


def base_of(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in (META, DATA, ARCHIVE) else path


def sibling(path: Path, suffix: str) -> Path:
    if path.suffix.lower() == suffix:
        return path
    same_case = Path(f"{base_of(path)}{suffix}")
    others = (
        p
        for p in same_case.parent.glob(f"{glob.escape(same_case.stem)}.*")
        if p.name.lower() == same_case.name.lower()
    )
    return same_case if same_case.exists() else next(others, same_case)


def read_pair(path: Path, files: ExitStack) -> Source:
    meta_path = sibling(path, META)
    if not meta_path.exists():
        raise ValueError(f"{meta_path} is missing; put it beside the data, or {_AS_RAW}")
    _check_regular(meta_path)
    with meta_path.open("rb") as file:
        metadata = _read_metadata(file, meta_path.stat().st_size, str(meta_path))
    # Only a name counts, so that metadata cannot point outside its own folder.
    other_name = Path(metadata.field("core:dataset", str, "")).name
    data_path = meta_path.with_name(other_name) if other_name else sibling(path, DATA)
    if not data_path.exists():
        raise ValueError(f"the data file {data_path} is missing; put it beside {meta_path.name}")
    _check_regular(data_path)
    source = metadata.source(files.enter_context(data_path.open("rb")), data_path.stat().st_size)
    return replace(source, paths=[meta_path, data_path])


def read_archive(path: Path, files: ExitStack) -> Source:
    """The first recording in it. Nothing is unpacked to disk."""
    _check_regular(path)
    members: dict[str, Member] = {}
    try:
        for member in members_of(path, files):
            members[member.name.lower()] = member
            if member.name.lower().endswith(META) and member.size > _LARGEST_METADATA:
                # Refused now, since even passing over it in a packed archive takes long.
                _our_head(member.open().read(_LARGEST_HEAD), str(path))
        bases = [name[: -len(META)] for name in members if name.endswith(META)]
        whole = [
            base
            for base in bases
            if base + DATA in members and not Path(base).name.startswith("._")
        ]
        if not whole:
            raise ValueError(f"{path} holds no pair of {META} and {DATA} files")
        if len(whole) > 1:
            log.warning("%s holds %d recordings; reading the first, %r", path, len(whole), whole[0])
        meta, data = members[whole[0] + META], members[whole[0] + DATA]
        metadata = _read_metadata(meta.open(), meta.size, str(path))
        return metadata.source(files.enter_context(data.open()), data.size)
    except DAMAGE as error:
        raise ValueError(f"{path} is not a whole SigMF archive; copy it again") from error


def _read_metadata(file: IO[bytes], size: int, name: str) -> "_Metadata":
    is_small = size <= _LARGEST_METADATA
    text = file.read(size if is_small else _LARGEST_HEAD)
    if not is_small or _value_count(text) > _MOST_VALUES:
        text = _our_head(text, name)
    return _Metadata(text, name)


def _value_count(text: bytes) -> int:
    """No fewer than there are, and without parsing."""
    return sum(text.count(mark) for mark in b",[{")


def _our_head(text: bytes, name: str) -> bytes:
    """Metadata beyond a limit is read only if we wrote it, and then without its annotations."""
    head, found, _ = text[:_LARGEST_HEAD].partition(OUR_ANNOTATIONS.encode())
    if not found or f'"{NAMESPACE}:version"'.encode() not in head:
        raise ValueError(
            f"{name} has more than the {show_quantity(_LARGEST_METADATA, 'B')} of metadata, or the "
            f"{_MOST_VALUES} values, that we read. Unpack it if it is an archive; then remove its "
            f"annotations, or {_AS_RAW}"
        )
    return head + b"}"


def _check_regular(path: Path) -> None:
    if not path.is_file():
        raise ValueError(f"{path} is not a regular file; through a pipe, send raw samples or WAV")


class _Metadata:
    def __init__(self, text: bytes, name: str) -> None:
        self._name = name
        encoding = json.detect_encoding(text)
        if encoding != "utf-8":
            log.warning("%s has a byte-order mark or is not UTF-8, which SigMF asks for", name)
        try:
            # Text in a legacy code page can only be in fields that we do not use.
            tree = json.loads(text.decode(encoding, "replace"))
        except (ValueError, RecursionError) as error:
            raise ValueError(f"{name} is not valid JSON: {error}; {_CORRECT_IT}") from error
        if not isinstance(tree, dict) or not isinstance(tree.get("global"), dict):
            raise ValueError(f'{name} is not SigMF metadata: it has no "global" object')
        self._global: dict[str, Any] = tree["global"]
        captures = tree.get("captures")
        self._captures = (
            [c for c in captures if isinstance(c, dict)] if isinstance(captures, list) else []
        )
        self._measured = self._measured_captures(tree.get("annotations"))

    def _measured_captures(self, notes: Any) -> list[tuple[str, int]]:
        match notes:
            case [{"core:label": first}, *_] if first == QUIET_LABEL and self._our_fields():
                return [
                    (str(note.get("core:label")), self.field("core:sample_count", int, 0, note))
                    for note in notes
                    if isinstance(note, dict)
                ]
        return []

    def _our_fields(self) -> dict[str, Any]:
        prefix = f"{NAMESPACE}:"
        return {k.removeprefix(prefix): v for k, v in self._global.items() if k.startswith(prefix)}

    def field(self, key: str, kind: type, default: Any = None, within: Any = None) -> Any:
        """Numbers may be quoted, and whole numbers may be written as floats."""
        value = (self._global if within is None else within).get(key)
        if value is None:
            return default
        if kind is str and isinstance(value, str):
            return value
        try:
            number = float(value) if kind is not str and not isinstance(value, bool) else math.nan
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        size = abs(number) if key == "core:frequency" else number
        if not 0 <= size < math.inf or (kind is int and not number.is_integer()):
            wanted = {str: "text", int: "a whole number from 0 up", float: "a number from 0 up"}[
                kind
            ]
            raise ValueError(f"{self._name}: {key} must be {wanted}, not {repr(value)[:40]}")
        return kind(number)

    def source(self, data: IO[bytes], size: int) -> Source:
        datatype = self._datatype()
        channels = self.field("core:num_channels", int, 1)
        if not 1 <= channels <= _MOST_CHANNELS:
            raise ValueError(
                f"{self._name}: core:num_channels must be from 1 to {_MOST_CHANNELS}, "
                f"not {channels}"
            )
        if self.field(f"{NAMESPACE}:version", int, VERSION) > VERSION:
            raise ValueError(
                f"{self._name} was written by a later gr-noncoherent; update to read it"
            )
        blocks = self._sample_bytes(data, size, datatype.size * channels)
        modem = self.field(f"{NAMESPACE}:modem", str)
        has_mode = self.field(f"{NAMESPACE}:mode", str) is not None
        return Source(
            self._name,
            decode(blocks, datatype, channels, self._name),
            channels,
            rate=self.field("core:sample_rate", float) or None,
            frequency=self.field("core:frequency", float, within=(self._captures or [{}])[0]),
            is_complex=datatype.is_complex,
            full_scale=datatype.full_scale,
            modem=None if has_mode else modem or None,
            symbol_rate=self.field(f"{NAMESPACE}:symbol_rate", float) or None,
            fields=self._our_fields(),
            captures=self._measured,
        )

    def _datatype(self) -> Datatype:
        if (name := self.field("core:datatype", str)) is None:
            raise ValueError(f"{self._name} has no core:datatype; {_CORRECT_IT}")
        try:
            return Datatype.named(name.strip())
        except ValueError:
            raise ValueError(
                f"{self._name} has the unknown sample format {name[:40]!r}; {_CORRECT_IT}"
            ) from None

    def _sample_bytes(self, data: IO[bytes], size: int, frame: int) -> Iterator[bytes]:
        """All but the headers and the trailer that a foreign file may have."""
        size -= self.field("core:trailing_bytes", int, 0)
        sample = 0
        try:
            for capture in self._captures:
                if header := self.field("core:header_bytes", int, 0, capture):
                    start = max(sample, self.field("core:sample_start", int, 0, capture))
                    yield from read_blocks(data, (start - sample) * frame)
                    data.seek(min(data.tell() + header, max(size, 0)))
                    sample = start
            yield from read_blocks(data, max(size - data.tell(), 0))
        except DAMAGE as error:
            log.warning(
                "%s is damaged, and was read only as far as possible (%s)", self._name, error
            )
