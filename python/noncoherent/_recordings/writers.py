"""New recordings: SigMF, raw samples, or 16-bit WAV."""

import hashlib
import json
import shutil
import sys
import tarfile
import tempfile
import wave
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from .._native import Link
from .._streams import Samples
from .samples import RAW_NAMES, Datatype
from .sigmf_reader import ARCHIVE, DATA, META, NAMESPACE, PACKED_ARCHIVES, VERSION, base_of

_LARGEST_WAV = 2**32 - 100


@dataclass(frozen=True)
class Description:
    link: Link
    channels: int
    rate: float
    symbol_rate: float
    frequency: float | None = None


class Recorder:
    """A sink that writes bytes, and notes where each run of samples lies."""

    def __init__(
        self,
        rate: float,
        datatype: Datatype,
        put: Callable[[bytes], object],
        note: Callable[[dict[str, Any]], None] | None = None,
    ) -> None:
        self.rate = rate
        self._datatype, self._put, self._note = datatype, put, note
        self._position = 0

    def write(self, burst: Samples, label: str = "burst") -> None:
        self._put(self._datatype.encode(burst))
        count = burst.shape[1]
        if self._note:
            self._note(
                {
                    "core:sample_start": self._position,
                    "core:sample_count": count,
                    "core:label": label,
                }
            )
        self._position += count


@contextmanager
def create_recording(
    name: str, format_name: str | None, description: Description, spare: Path | None = None
) -> Iterator[Recorder]:
    """The name's extension chooses the kind, and none means SigMF. `spare` must not be replaced."""
    path = Path(name)
    extension = path.suffix.lower()
    if name.lower().endswith(PACKED_ARCHIVES):
        raise ValueError(f"{name} cannot be written packed; end it in {ARCHIVE}, and pack it then")
    if extension == ".wav" and (format_name or "").lower() == "wav":
        format_name = None
    is_raw = name == "-" or extension[1:] in RAW_NAMES
    is_sigmf = not is_raw and extension in ("", META, DATA, ARCHIVE)
    if not (is_raw or is_sigmf or extension == ".wav" or format_name):
        raise ValueError(
            f"the format of {name} is unknown; end it in {META}, {ARCHIVE}, .cf32, .cs16, .cs8, "
            ".cu8 or .wav, or give --format"
        )
    usual = "cs16" if extension == ".wav" else RAW_NAMES.get(extension[1:], "cf32")
    datatype = Datatype.named(format_name or usual)
    if not datatype.is_complex or (extension == ".wav" and datatype.name != "ci16_le"):
        raise ValueError(f"{name} cannot be written as {format_name}; {usual} would do")
    pair = [Path(f"{base_of(path)}{suffix}") for suffix in (META, DATA)]
    for target in pair if is_sigmf and extension != ARCHIVE else [path]:
        if spare is not None and target.exists() and target.samefile(spare):
            raise ValueError(f"{target} is the file that is being sent; record to another name")

    if name == "-":
        yield Recorder(description.rate, datatype, sys.stdout.buffer.write)
        sys.stdout.buffer.flush()
    elif extension == ARCHIVE:
        yield from _archive(path, datatype, description)
    elif is_sigmf:
        yield from _pair(pair[0], pair[1], datatype, description)
    elif extension == ".wav":
        yield from _wav(path, datatype, description)
    else:
        with path.open("wb") as file:
            yield Recorder(description.rate, datatype, file.write)


def _wav(path: Path, datatype: Datatype, description: Description) -> Iterator[Recorder]:
    rate = round(description.rate)
    if not 0 < rate * description.channels * datatype.size < 2**32:
        raise ValueError(f"a WAV file cannot hold a rate of {description.rate:g}; use SigMF")
    with path.open("wb") as file, wave.open(file, "wb") as writer:
        writer.setparams((2 * description.channels, 2, rate, 0, "NONE", ""))

        def put(data: bytes) -> None:
            if file.tell() + len(data) > _LARGEST_WAV:
                raise ValueError(f"{path} has reached the 4 GB that WAV allows; use SigMF")
            writer.writeframesraw(data)

        yield Recorder(rate, datatype, put)


def _pair(
    meta_path: Path, data_path: Path, datatype: Datatype, description: Description
) -> Iterator[Recorder]:
    with (
        data_path.open("wb") as data,
        meta_path.open("w") as meta,
        tempfile.TemporaryFile("w+") as notes,
    ):
        digest = hashlib.sha512()

        def put(block: bytes) -> None:
            data.write(block)
            digest.update(block)

        def note(annotation: dict[str, Any]) -> None:
            notes.write(f"{',' if notes.tell() else ''}\n    {json.dumps(annotation)}")

        try:
            yield Recorder(description.rate, datatype, put, note)
        finally:
            _write_metadata(meta, _header(datatype, description, digest.hexdigest()), notes)


def _header(datatype: Datatype, description: Description, sha512: str) -> dict[str, Any]:
    tuned = {} if description.frequency is None else {"core:frequency": description.frequency}
    return {
        "global": {
            "core:version": "1.2.0",
            "core:datatype": datatype.name,
            "core:num_channels": description.channels,
            "core:sample_rate": description.rate,
            "core:sha512": sha512,
            "core:recorder": "gr-noncoherent",
            "core:extensions": [{"name": NAMESPACE, "version": f"{VERSION}.0.0", "optional": True}],
            f"{NAMESPACE}:version": VERSION,
            f"{NAMESPACE}:modem": str(description.link.modem),
            f"{NAMESPACE}:fec": description.link.fec,
            f"{NAMESPACE}:symbol_rate": description.symbol_rate,
        },
        "captures": [{"core:sample_start": 0, **tuned}],
    }


def _write_metadata(meta: IO[str], header: dict[str, Any], notes: IO[str]) -> None:
    """The annotations are copied in from a file, as there is no limit to them."""
    meta.write(json.dumps(header, indent=2).removesuffix("\n}") + ',\n  "annotations": [')
    notes.seek(0)
    shutil.copyfileobj(notes, meta)
    meta.write("\n  ]\n}\n")


def _archive(path: Path, datatype: Datatype, description: Description) -> Iterator[Recorder]:
    with tarfile.open(path, "w") as tar, tempfile.TemporaryDirectory(dir=path.parent) as folder:
        pair = [Path(folder, path.stem + suffix) for suffix in (META, DATA)]
        yield from _pair(pair[0], pair[1], datatype, description)
        for member in pair:
            tar.add(member, f"{path.stem}/{member.name}")
