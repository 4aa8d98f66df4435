"""Opens a station's radios or recordings, and runs it."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._base import log, with_result
from ..._io.options import RadioOptions
from ..._io.outlet import StalledError
from ..._io.radios import check_duplex, is_radio
from ..._text.links import link_fields
from ..health import LinkStatistics, warn_of
from ..link_receiver import LinkReceiver, Listening, link_receiver
from ..link_sender import Sending, link_sender
from ..timeout import Timeout
from .ends import End
from .station import Station, Traffic

DEFAULT_MODE = "standard"


@dataclass(frozen=True)
class Direction:
    """A radio or a recording, and its settings."""

    name: str
    radio: RadioOptions


def run_tunnel(
    end: End,
    outward: Direction | None,
    inward: Direction | None,
    link_settings: dict[str, Any],
    sending: Sending,
    listening: Listening,
    queue_bytes: float,
    show: Callable[[Traffic, LinkStatistics | None], None],
    stop: threading.Event,
) -> dict[str, Any]:
    """Until `stop` is set, or the samples end. Returns the counts."""
    if not link_settings.keys() & {"mode", "modem", "fec"}:
        link_settings = {**link_settings, "mode": DEFAULT_MODE}
    if outward and inward:
        _check_both_ways(outward, inward)
    station, sender, receiver = Station(end, queue_bytes, stop), None, None
    to_open = outward and link_sender(
        outward.name, link_settings, outward.radio, sending, station.is_stopped
    )

    def listen(inward: Direction) -> AbstractContextManager[LinkReceiver]:
        log.info("receiving from %s", inward.name)
        until, written = Timeout.until(station.is_stopped), Path(outward.name) if outward else None
        return link_receiver(inward.name, link_settings, inward.radio, listening, until, written)

    is_running, failure = False, None
    try:
        with ExitStack() as opened:
            # A radio would overflow while the other is opened, so it comes last. A recording comes
            # first, or two stations on named pipes would each wait for the other to read.
            if inward and not is_radio(inward.name):
                receiver = opened.enter_context(listen(inward))
            if outward and to_open:
                log.info("sending to %s", outward.name)
                sender = opened.enter_context(to_open)
            if inward and not receiver:
                receiver = opened.enter_context(listen(inward))
            log.info("%s. Nothing is encrypted or authenticated.", end)
            stats, is_running = receiver.stats if receiver else None, True
            station.run(sender, receiver, lambda traffic: show(traffic, stats))
    except OSError as error:
        if not is_running:
            raise
        failure = None if isinstance(error, StalledError) else error
    diagnosis = None
    if receiver and (receiver.stats.causes() or not receiver.stats.fates["packet"]):
        diagnosis = warn_of(receiver.diagnose())
    result = {
        **(link_fields(sender.link) if sender else {}),
        **vars(station.traffic),
        "diagnosis": diagnosis,
    }
    if failure:
        raise with_result(failure, result)
    return result


def _check_both_ways(outward: Direction, inward: Direction) -> None:
    check_duplex(outward.name, inward.name)
    are_radios = is_radio(outward.name) and is_radio(inward.name)
    if are_radios and outward.radio.freq is not None and outward.radio.freq == inward.radio.freq:
        log.warning(
            "both directions share one frequency, where bursts that overlap are lost: a station "
            "neither waits for its turn nor sends again. --tx-freq and --rx-freq keep them apart"
        )
