"""New recordings: SigMF, raw samples, or 16-bit WAV."""

import hashlib
import itertools
import json
import math
import shutil
import tarfile
import tempfile
import wave
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, BinaryIO

import numpy as np

from ..._base import Samples, log, never
from ..._native import Link
from ..._text.links import frame_version, link_fields
from ..output import (
    check_file_name,
    check_writable,
    create_drafts,
    is_stream,
    move_into_place,
    open_atomically,
    open_stream,
)
from .samples import RAW_NAMES, Datatype
from .sigmf_reader import (
    ARCHIVE,
    DATA,
    META,
    NAMESPACE,
    OUR_ANNOTATIONS,
    PACKED_ARCHIVES,
    sibling,
)

_LARGEST_WAV = 2**32 - 100
# A file system takes such pieces in about half the time of single bursts.
_WRITE_BYTES = 1 << 20
# Silence that takes a burst through the filters of a receiver at the other end of a pipe.
_PAUSE_SYMBOLS = 2048
_KINDS = {
    **{f".{extension}": "raw" for extension in RAW_NAMES},
    **dict.fromkeys(["", META, DATA], "pair"),
    ARCHIVE: "archive",
    ".wav": "wav",
}


@dataclass(frozen=True)
class Description:
    """`link` is None for bursts that are no packets. `fields` are more of ours, for SigMF."""

    link: Link | None
    channels: int
    rate: float
    symbol_rate: float
    frequency: float | None = None
    fields: dict[str, Any] = field(default_factory=dict)


class Recorder:
    """A sink that writes bytes, and notes where each run of samples lies."""

    def __init__(
        self,
        rate: float,
        datatype: Datatype,
        put: Callable[[memoryview], object],
        note: Callable[[dict[str, Any]], None] | None = None,
        flush: Callable[[], None] = lambda: None,
    ) -> None:
        self.rate = rate
        self._datatype, self._put, self._note, self._flush = datatype, put, note, flush
        self.samples_written = 0
        self._has_paused = True
        # Whoever stops early sets this, and an older recording of the same name then stays.
        self.is_cut_short = False

    def write(self, burst: Samples, label: str | None = "burst") -> None:
        self._put(self._datatype.encode(burst))
        count = burst.shape[1]
        if self._note and label:
            self._note(
                {
                    "core:sample_start": self.samples_written,
                    "core:sample_count": count,
                    "core:label": label,
                }
            )
        self.samples_written += count
        self._has_paused = False

    def seconds_until_ready(self) -> float:
        return 0

    def would_follow_pause(self) -> bool:
        return self._has_paused

    def push_out(self) -> bool:
        self._flush()
        self._has_paused = True
        return True


@contextmanager
def create_recording(
    name: str,
    format_name: str | None,
    description: Description,
    spare: Sequence[Path] = (),
    is_stopped: Callable[[], bool] = never,
) -> Iterator[Recorder]:
    """The name's extension chooses the kind. No `spare` may be replaced.

    No extension means SigMF, or raw samples for a pipe or a device. `is_stopped` ends the wait for
    a pipe's reader, with a StalledError.
    """
    check_file_name(name)
    path = Path(name)
    kind, datatype = _kind_and_datatype(name, format_name)
    if name == "-":
        with open_stream("-", is_stopped) as file:
            yield _raw_recorder(file, datatype, description)
        return

    is_sigmf = kind in ("pair", "archive")
    files = [sibling(path, suffix) for suffix in (DATA, META)] if is_sigmf else [path]
    targets = files if kind == "pair" else [path]
    for target in targets:
        if target.exists() and any(map(target.samefile, spare)):
            raise ValueError(f"{target} is the file that is being sent; record to another name")
    if kind == "raw" and path.is_fifo():
        with open_stream(path, is_stopped) as file:
            yield _raw_recorder(file, datatype, description)
        return

    replaces = any(not is_stream(to) and to.exists() and to.stat().st_size for to in targets)
    # With nothing to lose it is written in place, so that it can be read while it grows.
    drafts = files
    if replaces or kind == "archive":
        for target in targets:
            check_writable(target)
        drafts = create_drafts(files)

    recorder, is_placed = None, False
    try:
        with _WRITERS[kind](drafts, datatype, description) as recorder:
            yield recorder
        if not (replaces and recorder.is_cut_short):
            if kind == "archive":
                _pack(drafts, path)
            else:
                move_into_place(drafts, targets)
            is_placed = True
    finally:
        if not is_placed and (recorder or drafts is not files):
            _leave_unfinished(drafts, name, bool(recorder and recorder.samples_written))


def _kind_and_datatype(name: str, format_name: str | None) -> tuple[str, Datatype]:
    path = Path(name)
    extension = path.suffix.lower()
    if name.lower().endswith(PACKED_ARCHIVES):
        raise ValueError(f"{name} cannot be written packed; end it in {ARCHIVE}, and pack it then")
    if extension == ".wav" and (format_name or "").lower() == "wav":
        format_name = None
    is_bare_stream = name == "-" or (not extension and is_stream(path) and not path.is_dir())
    kind = "raw" if is_bare_stream else _KINDS.get(extension, "raw" if format_name else None)
    if kind is None:
        raise ValueError(
            f"the format of {name} is unknown; end it in {META}, {ARCHIVE}, .cf32, .cs16, .cs8, "
            ".cu8 or .wav, or give --format"
        )
    default = "cs16" if kind == "wav" else RAW_NAMES.get(extension[1:], "cf32")
    datatype = Datatype.named(format_name or default)
    if not datatype.is_complex or (kind == "wav" and datatype.name != "ci16_le"):
        raise ValueError(f"{name} cannot be written as {format_name}; {default} would do")
    return kind, datatype


def _leave_unfinished(drafts: list[Path], name: str, has_samples: bool) -> None:
    kept = [draft for draft in drafts if draft.exists() and not is_stream(draft)]
    if has_samples and kept and kept[0].stat().st_size:
        log.warning("%s was not finished; the samples so far are in %s", name, kept[0])
        return
    for draft in kept:
        draft.unlink()


def _pack(pair: list[Path], archive: Path) -> None:
    with open_atomically(archive) as file, tarfile.open(fileobj=file, mode="w") as tar:
        for member in reversed(pair):  # the metadata first, so that a reader meets it early
            tar.add(member, f"{archive.stem}/{archive.stem}{member.suffix.lower()}")
    for member in pair:
        member.unlink()


def _open_data(path: Path) -> BinaryIO:
    return path.open("wb") if is_stream(path) else path.open("wb", _WRITE_BYTES)


@contextmanager
def _raw(paths: list[Path], datatype: Datatype, description: Description) -> Iterator[Recorder]:
    with _open_data(paths[0]) as file:
        yield _raw_recorder(file, datatype, description)


def _raw_recorder(file: BinaryIO, datatype: Datatype, description: Description) -> Recorder:
    def flush() -> None:
        if not file.seekable():
            sps = math.ceil(description.rate / description.symbol_rate)
            silence = datatype.encode(np.zeros((description.channels, sps), np.complex64))
            file.writelines(itertools.repeat(silence, _PAUSE_SYMBOLS))
        file.flush()

    return Recorder(description.rate, datatype, file.write, flush=flush)


@contextmanager
def _wav(paths: list[Path], datatype: Datatype, description: Description) -> Iterator[Recorder]:
    rate = round(description.rate)
    if not 0 < rate * description.channels * datatype.size < 2**32:
        raise ValueError(f"a WAV file cannot hold a rate of {description.rate:g}; use SigMF")
    if paths[0].is_fifo():
        raise ValueError(
            f"{paths[0]} is a pipe, where a WAV header cannot be finished; "
            "give it a name that ends in .cs16"
        )
    with _open_data(paths[0]) as file, wave.open(file, "wb") as writer:
        writer.setparams((2 * description.channels, 2, rate, 0, "NONE", ""))

        def put(data: memoryview) -> None:
            if file.tell() + len(data) > _LARGEST_WAV:
                raise ValueError("the recording has reached the 4 GB that WAV allows; use SigMF")
            writer.writeframesraw(data)

        yield Recorder(rate, datatype, put, flush=file.flush)


@contextmanager
def _pair(paths: list[Path], datatype: Datatype, description: Description) -> Iterator[Recorder]:
    data_path, meta_path = paths
    with (
        _open_data(data_path) as data,
        meta_path.open("w") as meta,
        tempfile.TemporaryFile("w+") as notes,
    ):
        digest, is_whole = hashlib.sha512(), True

        def put(block: memoryview) -> None:
            nonlocal is_whole
            is_whole = False
            data.write(block)
            digest.update(block)
            is_whole = True

        def note(annotation: dict[str, Any]) -> None:
            notes.write(f"{',' if notes.tell() else ''}\n    {json.dumps(annotation)}")

        if meta.seekable():  # for a reader while it grows, or after we have been killed
            _write_metadata(meta, _header(datatype, description), notes)
            meta.seek(0)
        try:
            yield Recorder(description.rate, datatype, put, note, data.flush)
        finally:
            # After a failed write, the hash and the annotations would not fit the data.
            data.flush()
            if is_whole:
                _write_metadata(meta, _header(datatype, description, digest.hexdigest()), notes)


def _header(datatype: Datatype, description: Description, sha512: str = "") -> dict[str, Any]:
    link = description.link
    # The oldest version whose readers can decode the bursts.
    version = frame_version(link) if link else 1
    ours = {**(link_fields(link) if link else {}), **description.fields}
    tuned = {} if description.frequency is None else {"core:frequency": description.frequency}
    return {
        "global": {
            "core:version": "1.2.0",
            "core:datatype": datatype.name,
            "core:num_channels": description.channels,
            "core:sample_rate": description.rate,
            **({"core:sha512": sha512} if sha512 else {}),
            "core:recorder": "gr-noncoherent",
            "core:extensions": [{"name": NAMESPACE, "version": f"{version}.0.0", "optional": True}],
            f"{NAMESPACE}:version": version,
            **{f"{NAMESPACE}:{key}": value for key, value in ours.items() if value},
            f"{NAMESPACE}:symbol_rate": description.symbol_rate,
        },
        "captures": [{"core:sample_start": 0, **tuned}],
    }


def _write_metadata(meta: IO[str], header: dict[str, Any], notes: IO[str]) -> None:
    """The annotations are copied in from a file, as there is no limit to them."""
    meta.write(json.dumps(header, indent=2).removesuffix("\n}") + OUR_ANNOTATIONS)
    notes.seek(0)
    shutil.copyfileobj(notes, meta)
    meta.write("\n  ]\n}\n")


_WRITERS = {"raw": _raw, "wav": _wav, "pair": _pair, "archive": _pair}
