"""Which reader a recording needs. Its content has the last word, and then its name."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from ..._base import log
from ..streams import Source, TimeLimit
from . import compressed, meta_sink, npy, portapack, sdriq, sigmf_reader, unreadable, wav
from .names import Named, completed_from_name, read_name
from .pipes import open_input, peek
from .samples import RAW_NAMES, Datatype, decode, read_blocks

# The formats that have a header: their extensions, and how each starts.
_CONTAINERS = {
    **dict.fromkeys(["wav", "rf64"], "a WAV file"),
    **dict.fromkeys(["ogg", "oga", "opus"], "an Ogg file"),
    "flac": "a FLAC file",
    "sdriq": "a file of SDRangel",
    "npy": "a file of NumPy",
}
_HEADER_TESTS = (
    wav.is_wav,
    compressed.is_compressed,
    sdriq.is_sdriq,
    meta_sink.is_meta,
    npy.is_npy,
)


@contextmanager
def open_samples(
    name: str,
    format_name: str | None = None,
    channels: int | None = None,
    time_limit: TimeLimit | None = None,
    rate: float | None = None,
    frequency: float | None = None,
) -> Iterator[Source]:
    """`name` is a path, or - for standard input. Only raw samples need `channels`.

    `rate` and `frequency` replace whatever the recording or its name says.
    """
    path, wanted = Path(name), format_name and format_name.lower()
    with ExitStack() as files:
        named = Named()
        if name == "-":
            file = files.enter_context(open_input(None, time_limit))
            source = _from_stream(file, "standard input", wanted, None, channels or 1, files)
        elif wanted in (None, "sigmf") and sigmf_reader.is_archive(path):
            source = replace(sigmf_reader.read_archive(path, files), paths=[path])
        elif wanted == "sigmf" or (wanted is None and sigmf_reader.is_pair(path)):
            source = sigmf_reader.read_pair(path, files)
        else:
            named = read_name(path.name)
            source = _from_file(name, wanted, named, channels or 1, time_limit, files)
        source.rate = rate or source.rate
        source.frequency = source.frequency if frequency is None else frequency
        yield completed_from_name(source, named)


def _from_file(
    name: str,
    wanted: str | None,
    named: Named,
    channels: int,
    time_limit: TimeLimit | None,
    files: ExitStack,
) -> Source:
    path = _data_path(Path(name))
    file = files.enter_context(open_input(path, time_limit))
    if wanted is None and (headers := meta_sink.detached_header_of(path)):
        header_file = files.enter_context(headers.open("rb"))
        source = meta_sink.read_detached(file, header_file, name, channels)
        return replace(source, paths=[path, headers])
    extension = path.suffix.lower()[1:]
    is_known = extension in RAW_NAMES or extension in _CONTAINERS
    by_name = extension if is_known else "cf32" if named.program == "gqrx" else None
    source = replace(_from_stream(file, name, wanted, by_name, channels, files), paths=[path])
    return portapack.with_notes(source, path) if source.is_raw else source


def _data_path(path: Path) -> Path:
    """Of a recording in two files, either may be named."""
    if path.suffix.lower() == sigmf_reader.META:
        return sigmf_reader.sibling(path, sigmf_reader.DATA)
    is_header = path.suffix == meta_sink.DETACHED and meta_sink.detached_header_of(
        path.with_suffix("")
    )
    return path.with_suffix("") if is_header else portapack.capture_of(path) or path


def _from_stream(
    file: BinaryIO,
    name: str,
    wanted: str | None,
    by_name: str | None,
    channels: int,
    files: ExitStack,
) -> Source:
    if wanted and wanted not in _CONTAINERS:
        return _forced_raw(file, name, Datatype.named(wanted), channels)
    expected = wanted or by_name
    # A live pipe is not kept waiting for a header.
    if expected and expected in RAW_NAMES and not file.seekable():
        return _raw(file, name, Datatype.named(expected), channels)
    start, file = peek(file, meta_sink.HEADER_BYTES)
    if wav.is_wav(start):
        return wav.read(file, name)
    if compressed.is_compressed(start):
        return compressed.read(file, name, files)
    if meta_sink.is_meta(start):
        return meta_sink.read_inline(file, name, channels)
    if npy.is_npy(start):
        return npy.read(file, name)
    if sdriq.is_sdriq(start) or (expected == "sdriq" and start):
        return sdriq.read(file, name)
    # Samples may start with any bytes, so a name that says they are raw is believed.
    if Path(name).suffix.lower()[1:] not in RAW_NAMES and (kind := unreadable.kind_by_magic(start)):
        raise ValueError(f"{name} is {kind}")
    if expected and expected not in _CONTAINERS:
        return _raw(file, name, Datatype.named(expected), channels)
    raise ValueError(_why_unreadable(name, file.read(unreadable.SNIFF_BYTES), expected))


def _forced_raw(file: BinaryIO, name: str, datatype: Datatype, channels: int) -> Source:
    if file.seekable():
        start, file = peek(file, meta_sink.HEADER_BYTES)
        if any(has_header(start) for has_header in _HEADER_TESTS):
            log.warning("%s has a header, and is read by that if you leave out --format", name)
    return _raw(file, name, datatype, channels)


def _raw(file: BinaryIO, name: str, datatype: Datatype, channels: int) -> Source:
    chunks = decode(read_blocks(file), datatype, channels, name)
    return Source(
        name,
        chunks,
        channels,
        is_complex=datatype.is_complex,
        full_scale=datatype.full_scale,
        is_raw=True,
    )


def _why_unreadable(name: str, start: bytes, expected: str | None) -> str:
    if not start:
        return f"{name} is empty"
    if kind := unreadable.kind_by_frames(start):
        return f"{name} is {kind}"
    fault = (
        f"{name} does not start as {_CONTAINERS[expected]} does"
        if expected
        else f"the format of {name} is unknown"
    )
    return (
        f"{fault}; if it holds raw samples, give --format cf32, cs16, cs8 or cu8, "
        "or ri16_le for one channel of 16-bit audio"
    )
