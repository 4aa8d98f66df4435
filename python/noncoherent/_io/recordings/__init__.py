"""Recordings of samples, read and written in constant memory."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from ..streams import Patience, Source
from . import sigmf_reader, wav
from .pipes import open_input
from .samples import RAW_NAMES, Datatype, decode, read_blocks
from .writers import Description, Recorder, create_recording

__all__ = ["Description", "Recorder", "create_recording", "open_recording"]

_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(?P<frequency>\d+)_(?P<rate>\d+)_fc", re.IGNORECASE)


@contextmanager
def open_recording(
    name: str,
    format_name: str | None = None,
    channels: int | None = None,
    patience: Patience | None = None,
) -> Iterator[Source]:
    """`name` is a path, or - for standard input. Only raw samples need `channels`."""
    path, wanted = Path(name), format_name and format_name.lower()
    with ExitStack() as files:
        if name == "-":
            file = files.enter_context(open_input(None, patience))
            yield _from_stream(file, "standard input", wanted, channels)
        elif wanted in (None, "sigmf") and sigmf_reader.is_archive(path):
            yield replace(sigmf_reader.read_archive(path, files), paths=[path])
        elif wanted == "sigmf" or (wanted is None and sigmf_reader.is_pair(path)):
            yield sigmf_reader.read_pair(path, files)
        else:
            if path.suffix.lower() == sigmf_reader.META:
                path = sigmf_reader.sibling(path, sigmf_reader.DATA)
            file = files.enter_context(open_input(path, patience))
            gqrx = _GQRX.search(path.name)
            by_name = RAW_NAMES.get(path.suffix.lower()[1:], "cf32" if gqrx else None)
            source = _from_stream(file, name, wanted or by_name, channels)
            if gqrx and source.rate is None:
                source.rate, source.frequency = (
                    float(gqrx["rate"]) or None,
                    float(gqrx["frequency"]),
                )
            yield replace(source, paths=[path])


def _from_stream(
    file: BinaryIO, name: str, format_name: str | None, channels: int | None
) -> Source:
    if format_name in (None, "wav"):
        start = file.read(12)
        if wav.is_wav(start):
            return wav.read(file, name)
        if format_name or name.lower().endswith(".wav"):
            raise ValueError(
                f"{name} does not start as a WAV file does; if it is raw, give --format"
            )
        raise ValueError(
            f"the format of {name} is unknown; give --format cf32, cs16, cs8, cu8 or wav"
        )
    datatype, channels = Datatype.named(format_name), channels or 1
    chunks = decode(read_blocks(file), datatype, channels, name)
    return Source(
        name, chunks, channels, is_complex=datatype.is_complex, full_scale=datatype.full_scale
    )
