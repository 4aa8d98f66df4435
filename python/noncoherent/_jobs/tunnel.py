"""Drives one side of a tunnel: its local end, its transmitter and its receiver."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._base import POLL_SECONDS, WarnOnce, log, with_result
from .._health import LinkStatistics
from .._io.network import End
from .._io.outlet import StalledError
from .._io.ports import Port
from .._native import Packet
from .._protocol.payloads import parse
from .._protocol.timeout import Timeout
from .._protocol.tunnel import HEADER_SIZE, Traffic, Tunnel
from .._text.links import LinkSettings, link_fields
from .._wording import warn_of
from .link_receiver import LinkReceiver, Listening, link_receiver
from .link_sender import LinkSender, Sending, link_sender
from .reopening import keep_open

DEFAULT_MODE = "standard"
# At the end, what a program still pours in is counted for so long.
_LAST_READ_SECONDS = 0.5


def run_tunnel(
    end: End,
    outward: Port | None,
    inward: Port | None,
    settings: LinkSettings,
    sending: Sending,
    listening: Listening,
    queue_bytes: float,
    show: Callable[[Traffic, LinkStatistics | None], None],
    stop: threading.Event,
) -> dict[str, Any]:
    """Until `stop` is set, or the samples end. Returns the counts."""
    if (settings.mode, settings.modem, settings.fec) == (None, None, None):
        settings = replace(settings, mode=DEFAULT_MODE)
    if outward and inward:
        _check_both_ways(outward, inward)
    tunnel = Tunnel(queue_bytes)
    driver = _Driver(tunnel, end, stop)
    sent_in: dict[str, str | None] = {}
    receiver: LinkReceiver | None = None
    has_run, failure = False, None

    def listen(inward: Port) -> AbstractContextManager[LinkReceiver]:
        log.info("receiving from %s", inward.name)
        until = Timeout(is_stopped=driver.is_stopped)
        written = Path(outward.name) if outward else None
        return link_receiver(inward, settings, listening, until, written)

    def run(note_open: Callable[[], None]) -> None:
        nonlocal receiver, has_run
        driver.has_ended, sender, receiver = False, None, None
        to_open = outward and link_sender(outward, settings, sending, driver.is_stopped)
        with ExitStack() as opened:
            # A radio would overflow while the other is opened, so it comes last. A recording comes
            # first, or two tunnels on named pipes would each wait for the other to read.
            if inward and not inward.has_clock:
                receiver = opened.enter_context(listen(inward))
            if outward and to_open:
                log.info("sending to %s", outward.name)
                sender = opened.enter_context(to_open)
                sent_in.update(link_fields(sender.link))
            if inward and not receiver:
                receiver = opened.enter_context(listen(inward))
            log.info("%s. Nothing is encrypted or authenticated.", end)
            stats, has_run = receiver.stats if receiver else None, True
            note_open()
            driver.run(sender, receiver, lambda: show(tunnel.traffic, stats))

    try:
        # A recording that was opened again would start again.
        if all(port.has_clock for port in (outward, inward) if port):
            keep_open(run, stop)
        else:
            run(lambda: None)
    except OSError as error:
        if not has_run:
            raise
        failure = None if isinstance(error, StalledError) else error
    tunnel.give_up()
    count_what_is_left(end, tunnel.traffic)
    diagnosis = None
    if receiver and (receiver.stats.causes() or not receiver.stats.fates["packet"]):
        diagnosis = warn_of(receiver.diagnose(), receiver.stats.setup)
    result = {
        **sent_in,
        **vars(tunnel.traffic),
        "diagnosis": diagnosis,
    }
    if failure:
        raise with_result(failure, result)
    return result


def _check_both_ways(outward: Port, inward: Port) -> None:
    outward.check_duplex(inward)
    if outward.has_clock and inward.has_clock and outward.options.freq == inward.options.freq:
        log.warning(
            "both directions share one frequency, where bursts that overlap are lost. With "
            "--station the ends take turns and send again; --tx-freq and --rx-freq keep them apart"
        )


def count_what_is_left(end: End, traffic: Traffic) -> None:
    deadline = time.monotonic() + _LAST_READ_SECONDS
    with suppress(ConnectionError):  # a device that has gone holds nothing
        while time.monotonic() < deadline and (unread := end.read(0)):
            traffic.dropped_unsent += len(unread)
    losses = end.finish()
    traffic.dropped_queue_full += losses.overruns
    traffic.missed = losses.missed


class _Driver:
    def __init__(self, tunnel: Tunnel, end: End, stop: threading.Event) -> None:
        self._tunnel, self._traffic, self._end, self._stop = tunnel, tunnel.traffic, end, stop
        self._warn_once, self.has_ended = WarnOnce(), False

    def is_stopped(self) -> bool:
        return self.has_ended or self._stop.is_set()

    def run(
        self, sender: LinkSender | None, receiver: LinkReceiver | None, show: Callable[[], None]
    ) -> None:
        with ThreadPoolExecutor(1) as pool:
            listening = receiver and pool.submit(self._listen, receiver)
            try:
                while not self.is_stopped():
                    self._take_a_turn(sender)
                    show()
            finally:
                self.has_ended = True
        if listening:
            listening.result()

    def _take_a_turn(self, sender: LinkSender | None) -> None:
        if sender is None:
            if unsent := self._end.read(POLL_SECONDS):
                self._warn_once("without --to, the packets that are given to us are dropped")
                self._traffic.dropped_unsent += len(unsent)
        elif sender.take_a_turn(self._gather, self._gather):
            self._tunnel.sent()

    def _gather(self, timeout: float) -> bytes | None:
        if self._end.has_flow_control and self._tunnel.is_full():
            time.sleep(timeout)
        else:
            for packet in self._end.read(timeout):
                self._tunnel.offer(packet, may_overfill=self._end.has_flow_control)
        return self._tunnel.next_payload()

    def _listen(self, receiver: LinkReceiver) -> None:
        try:
            # A file is read faster than anybody takes its packets, and loses nothing by waiting.
            may_wait = any(map(Path.is_file, receiver.source.paths))
            for packets in receiver.batches():
                self._deliver(packets, receiver, may_wait)
            self._deliver(receiver.flush(), receiver, may_wait)
        finally:
            self.has_ended = True
        if receiver.source.fault:
            raise receiver.source.fault

    def _deliver(self, packets: list[Packet], receiver: LinkReceiver, may_wait: bool) -> None:
        for packet in packets:
            shortest = receiver.burst_seconds(packet.mode, HEADER_SIZE)
            data = self._tunnel.accept(parse(packet.payload), receiver.time_of(packet), shortest)
            if data is None:
                continue
            if may_wait:
                self._wait_for_taker(receiver.burst_seconds(packet.mode, len(packet.payload)))
            if self._end.deliver(data):
                self._traffic.delivered += 1
            else:
                self._traffic.undelivered += 1

    def _wait_for_taker(self, burst_seconds: float) -> None:
        while not self._end.has_client() and not self.is_stopped():
            self._warn_once("the recording waits for a program to take its packets")
            time.sleep(POLL_SECONDS)
        if not self._end.has_flow_control:  # so it gets them no faster than the link carries them
            self._stop.wait(burst_seconds)
