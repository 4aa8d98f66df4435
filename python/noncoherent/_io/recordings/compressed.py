"""Ogg and FLAC, through libsndfile."""

import os
import shutil
import struct
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, BinaryIO

import numpy as np
from _noncoherent_start.packages import how_to_install

from ..._base import Samples, log
from ..streams import Source
from .samples import Datatype

# A read that meets damage gives nothing, so this is also what damage can cost.
_BLOCK_SAMPLES = 4096
_BITS = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}
# From an Ogg page's header (RFC 3533) we read its flags, its stream, and its number of segments.
_PAGE, _END_OF_STREAM, _LONGEST_PAGE = struct.Struct("<5xB8xI8xB"), 4, 65307


def is_compressed(start: bytes) -> bool:
    return start[:4] in (b"OggS", b"fLaC")


def read(file: BinaryIO, name: str, files: ExitStack) -> Source:
    """As in a WAV file, pairs of channels are I and Q."""
    file = file if file.seekable() else _spooled(file, files)
    sound = files.enter_context(_open(file, name))
    if sound.format == "OGG":
        _check_last_page(file, name)
    is_complex = sound.channels % 2 == 0
    channels = sound.channels // 2 if is_complex else sound.channels
    bits = _BITS.get(sound.subtype)
    return Source(
        name,
        _chunks(sound, Datatype("f", 32, is_complex), channels, name),
        channels,
        sound.samplerate,
        is_complex=is_complex,
        full_scale=Datatype("i", bits).full_scale if bits else None,
    )


def _check_last_page(file: BinaryIO, name: str) -> None:
    """libsndfile ends without a word where the first stream of an Ogg file does."""
    size = os.fstat(file.fileno()).st_size
    first = os.pread(file.fileno(), _PAGE.size, 0)
    tail = os.pread(file.fileno(), _LONGEST_PAGE, max(size - _LONGEST_PAGE, 0))
    page = tail[tail.rfind(b"OggS\0") :]
    if len(page) < _PAGE.size:
        page = first
    flags, serial, segments = _PAGE.unpack_from(page)
    length = _PAGE.size + segments + sum(page[_PAGE.size :][:segments])
    if serial != _PAGE.unpack(first)[1]:
        log.warning("%s holds several Ogg streams, and only the first is read", name)
    elif not flags & _END_OF_STREAM or len(page) < length:
        log.warning("%s was cut short, and is read as far as it goes", name)


def _spooled(pipe: BinaryIO, files: ExitStack) -> BinaryIO:
    """libsndfile must seek."""
    copy = files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(pipe, copy)
    copy.flush()
    return copy


def _open(file: BinaryIO, name: str) -> Any:
    try:
        import soundfile
    except (ImportError, OSError) as error:
        raise ValueError(
            f"{name} is Ogg or FLAC, which needs soundfile; {how_to_install('soundfile')}"
        ) from error

    class FrontToBack(soundfile.SoundFile):
        def seekable(self) -> bool:
            """Or each read would end in a seek, which fails in a file that was cut short."""
            return False

    os.lseek(file.fileno(), 0, os.SEEK_SET)
    try:
        # A descriptor of its own, since libsndfile closes it even if the file will not open.
        return FrontToBack(os.dup(file.fileno()))
    except RuntimeError as error:
        raise ValueError(
            f"{name} is damaged, or its coding is not Vorbis, Opus or FLAC: {_reason(error)}"
        ) from error


def _chunks(sound: Any, datatype: Datatype, channels: int, name: str) -> Iterator[Samples]:
    count = 0
    try:
        while len(block := sound.read(_BLOCK_SAMPLES, "float32")):
            count += len(block)
            yield datatype.decode(block.astype("<f4").tobytes(), channels)
    except RuntimeError as error:
        log.warning("%s is damaged, and was read only that far: %s", name, _reason(error))
        return
    # A file that does not know its length claims the largest there is.
    if count < sound.frames < np.iinfo(np.int64).max:
        log.warning("%s is %d samples shorter than it says", name, sound.frames - count)


def _reason(error: RuntimeError) -> str:
    return str(getattr(error, "error_string", error))
