"""A recording as users' own programs read it."""

import os
import weakref
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack
from numbers import Integral

import numpy as np

from ..._base import Samples
from ..._text.limits import check_limits, check_text
from ..streams import Source
from .opening import open_samples


class Recording:
    """Samples that are read once, from start to end, as a file's bytes are.

    Get one from `open_recording`.

    The samples are complex64, of shape (time,), or (channels, time) with several channels.
    Integers are scaled to span -1 to 1. Iterating gives the rest in chunks, in constant memory.
    """

    def __init__(self, opening: AbstractContextManager[Source]) -> None:
        files = ExitStack()
        self._source = files.enter_context(opening)
        self._release = weakref.finalize(self, files.close)
        self._unread: Samples | None = None
        self._is_closed = False

    @property
    def rate(self) -> float | None:
        """Samples a second, or None if the recording does not say."""
        return self._source.rate

    @property
    def frequency(self) -> float | None:
        """Of the centre, in hertz, or None if the recording does not say."""
        return self._source.frequency

    @property
    def channels(self) -> int:
        return self._source.channels

    def read(self, count: int | None = None) -> Samples:
        """The next `count` samples of each channel, or fewer at the end. By default, all."""
        if count is not None and not (isinstance(count, Integral) and count >= 0):
            raise ValueError(f"count must be a whole number from 0, or None, not {count!r}")
        pieces, held = [np.zeros((self.channels, 0), np.complex64)], 0
        while (count is None or held < count) and (chunk := self._next_chunk()) is not None:
            if count is not None and held + chunk.shape[1] > count:
                chunk, self._unread = np.split(chunk, [count - held], axis=1)
            pieces.append(chunk)
            held += chunk.shape[1]
        return self._shaped(np.hstack(pieces))

    def __iter__(self) -> Iterator[Samples]:
        while (chunk := self._next_chunk()) is not None:
            yield self._shaped(chunk)

    def close(self) -> None:
        """Also done at the end of a ``with`` block, and when the recording is let go of."""
        self._is_closed = True
        self._release()

    def __enter__(self) -> "Recording":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _next_chunk(self) -> Samples | None:
        if self._is_closed:
            raise ValueError(f"{self._source.name} has been closed")
        chunk, self._unread = self._unread, None
        return next(self._source.chunks, None) if chunk is None else chunk

    def _shaped(self, samples: Samples) -> Samples:
        return samples[0] if self.channels == 1 else samples


def open_recording(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    channels: int | None = None,
    rate: float | None = None,
    frequency: float | None = None,
) -> Recording:
    """Opens any recording that the commands read.

    Args:
        path: Its name, or "-" for standard input.
        format: Such as "cs16" or "wav", where neither the name nor the content tells.
        channels: How many are interleaved in raw samples. The default is 1.
        rate: Samples a second, in place of what the recording or its name says.
        frequency: Of the centre, in hertz, likewise. What is taken from a name goes to the logger
            "gnuradio.noncoherent", at the level INFO.

    Raises:
        ValueError: The format is unknown, or the recording is damaged.
        OSError: It cannot be read.
    """
    check_text(format=format)
    check_limits(channels=channels, rate=rate, frequency=frequency)
    return Recording(open_samples(os.fspath(path), format, channels, None, rate, frequency))
