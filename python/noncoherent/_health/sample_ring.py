"""The latest samples of a stream, in memory that never grows."""

import numpy as np

from .._base import Samples
from .._native import largest_sample


class SampleRing:
    def __init__(self, length: int) -> None:
        self._samples = np.zeros(length, np.complex64)
        # It counts all samples that were ever added.
        self.count = 0

    def add(self, samples: Samples) -> None:
        """At most the ring's length at a time."""
        index = self.count % len(self._samples)
        room = len(self._samples) - index
        before_end, wrapped = samples[:room], samples[room:]
        self._samples[index : index + len(before_end)] = before_end
        self._samples[: len(wrapped)] = wrapped
        self.count += len(samples)

    def copy(self, other: "SampleRing") -> None:
        self._samples[:], self.count = other._samples, other.count

    def newest(self, wanted: int) -> Samples:
        end = self.count  # read once, as another thread may be adding
        return self._held(end - wanted, end, end)

    def between(self, start: int, end: int) -> Samples:
        return self._held(start, end, self.count)

    def _held(self, start: int, end: int, added: int) -> Samples:
        """As many of those samples as it holds. What is no number becomes 0."""
        start = max(start, added - len(self._samples), 0)
        count = max(min(end, added) - start, 0)
        index = start % len(self._samples)
        before_end = self._samples[index : index + count]
        samples = np.concatenate([before_end, self._samples[: count - len(before_end)]])
        with np.errstate(all="ignore"):
            samples[~(np.abs(samples) < largest_sample)] = 0
        return samples
