"""Samples between our thread and a block, such as a radio's, in a running flowgraph."""

import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._base import GRACE_SECONDS, POLL_SECONDS, Samples, never

_POLL_SECONDS = 0.05
STALL_SECONDS = 10
# What a feed holds rides out a busy host. It is counted in time, since bursts may be very short.
_HELD_SECONDS, _WAKE_SECONDS = 0.2, 0.01
# With the length of the tap's queue, this bounds its memory to 270 MB a channel.
_LONGEST_CHUNK = 1 << 15
# A receiver that is behind gets several bursts at once, and can then share them among threads.
_ENOUGH_JOINED = 1 << 17
# Python's threads take turns every few milliseconds, and a radio must not wait for them.
_BUFFER_SAMPLES = 1 << 18

SOURCE_STALLED = f"the radio has given no samples for {STALL_SECONDS} s; check its cable"
SINK_STALLED = "the radio has stopped taking samples; check its cable"
_RADIO_STUCK = "the radio did not start streaming; try a lower --rate or one channel"


class RadioError(ConnectionError):
    """A radio that was open has failed."""


class Tap(gr.sync_block):
    """Hands over what a radio receives. If we fall behind it waits, and the radio overflows."""

    def __init__(self, channels: int) -> None:
        super().__init__("tap", in_sig=[np.complex64] * channels, out_sig=None)
        self._waiting: queue.Queue[tuple[Samples, list[tuple[int, float]]]] = queue.Queue(1024)
        self._nothing = np.zeros((channels, 0), np.complex64)
        self._closed, self._waited = False, 0.0

    def work(self, input_items: list[Samples], _output_items: Any) -> int:
        count = min(len(input_items[0]), _LONGEST_CHUNK)
        tags = self.get_tags_in_window(0, 0, count, pmt.intern("rx_time"))
        chunk = np.array([row[:count] for row in input_items])
        item = chunk, [(tag.offset, sum(pmt.to_python(tag.value))) for tag in tags]
        while not self._closed:
            try:
                self._waiting.put(item, timeout=_POLL_SECONDS)
                return count
            except queue.Full:
                continue
        return -1

    def take(self) -> tuple[Samples, list[tuple[int, float]]]:
        """The next samples, and the device times of any among them that have one.

        While none come it returns none now and then, so that its caller can stop.
        """
        try:
            items = [self._waiting.get(timeout=POLL_SECONDS)]
        except queue.Empty:
            self._waited += POLL_SECONDS
            if self._waited < STALL_SECONDS:
                return self._nothing, []
            raise RadioError(SOURCE_STALLED) from None
        self._waited = 0.0
        count = items[0][0].shape[1]
        while count < _ENOUGH_JOINED and not self._waiting.empty():
            items.append(self._waiting.get_nowait())
            count += items[-1][0].shape[1]
        chunks, times = zip(*items, strict=True)
        samples = chunks[0] if len(chunks) == 1 else np.hstack(chunks)
        return samples, list(chain.from_iterable(times))

    def close(self) -> None:
        self._closed = True


class Probe(gr.sync_block):
    """Shows a stream to a function, on the scheduler's thread."""

    def __init__(self, show: Callable[[Samples], None]) -> None:
        super().__init__("probe", in_sig=[np.complex64], out_sig=None)
        self._show = show

    def work(self, input_items: list[Samples], _output_items: Any) -> int:
        self._show(input_items[0].copy())
        return len(input_items[0])


class Feed(gr.sync_block):
    """Gives a flowgraph whole bursts, with tags on the first sample of every channel."""

    def __init__(self, channels: int, is_stopped: Callable[[], bool] = never) -> None:
        super().__init__("feed", in_sig=None, out_sig=[np.complex64] * channels)
        self._waiting: queue.SimpleQueue[tuple[Samples, dict[str, Any]]] = queue.SimpleQueue()
        self._rest = np.zeros((channels, 0), np.complex64)
        self._is_stopped, self._longest = is_stopped, 0.0
        self._given = self._passed_on = 0
        self._closed = False

    def work(self, _input_items: Any, output_items: list[Samples]) -> int:
        # Returning nothing would put this thread to sleep for long enough to make a burst late.
        while not self._rest.size:
            # Read first: a last put and the close may both come just after the wait has ended.
            was_closed = self._closed
            try:
                self._rest, tags = self._waiting.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if was_closed:
                    return -1
                continue
            for port in range(len(output_items)):
                for key, value in tags.items():
                    self.add_item_tag(port, self.nitems_written(port), pmt.intern(key), value)
        count = min(len(output_items[0]), self._rest.shape[1])
        for output, row in zip(output_items, self._rest, strict=True):
            output[:count] = row[:count]
        self._rest = self._rest[:, count:]
        self._passed_on += count
        return count

    def put(self, burst: Samples, rate: float, **tags: Any) -> None:
        self._longest = max(self._longest, burst.shape[1] / rate)
        self._wait_for(lambda: self._passed_on, self._given - _HELD_SECONDS * rate)
        self._given += burst.shape[1]
        self._waiting.put((burst, tags))

    def wait_until_taken(self, taken: Callable[[], int]) -> None:
        """`taken` counts the samples that the radio has taken."""
        self._wait_for(taken, self._given)

    def _wait_for(self, count: Callable[[], int], goal: float) -> None:
        """For as long as the count goes on rising."""
        latest, waited = -1, 0.0
        while (counted := count()) < goal:
            time.sleep(_WAKE_SECONDS)
            latest, waited = counted, waited + _WAKE_SECONDS if counted == latest else 0
            patience = GRACE_SECONDS if self._is_stopped() else STALL_SECONDS
            if waited > patience + self._longest:
                raise RadioError(SINK_STALLED)

    def close(self) -> None:
        self._closed = True


@contextmanager
def running(
    graph: gr.top_block, ours: Tap | Feed, when_stuck: str = _RADIO_STUCK
) -> Iterator[None]:
    # If a block refuses to start, as a radio may, GNU Radio logs why and then waits for ever.
    starter = threading.Thread(target=graph.start, daemon=True)
    starter.start()
    starter.join(STALL_SECONDS)
    if starter.is_alive():
        raise RadioError(when_stuck)
    try:
        yield
    finally:
        ours.close()
        graph.stop()
        graph.wait()


def deepen_buffers(block: Any, channels: int) -> None:
    for port in range(channels):  # set for all ports at once, it would be logged
        block.set_min_output_buffer(port, _BUFFER_SAMPLES)


def connected(upstream: Any, downstream: Any, channels: int) -> gr.top_block:
    graph = gr.top_block()
    for channel in range(channels):
        graph.connect((upstream, channel), (downstream, channel))
    return graph


def wait_until(done: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not done() and time.monotonic() < deadline:
        time.sleep(0.01)
    return done()
