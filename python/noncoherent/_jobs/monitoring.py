"""Watches a radio or a recording, and takes no data from it."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._base import Samples
from .._health import Burst, Finding, LinkStatistics, Setup
from .._health.plot import Page
from .._health.verdict import with_verdict
from .._io.ports import Port
from .._protocol.timeout import Timeout
from .._text.links import LinkSettings
from .._text.units import decibels
from .link_receiver import Listening, link_receiver

SOURCE_FAILED = "source failed"


class _Rows:
    def __init__(self, setup: Setup, tell: Callable[[dict[str, Any]], None]) -> None:
        self._setup, self._tell = setup, tell

    def add_samples(self, samples: Samples) -> None:
        pass

    def add_burst(self, burst: Burst) -> None:
        self._tell(
            {
                "start": burst.start,
                "time": burst.start / self._setup.rate,
                "fate": burst.fate,
                "crc_ok": burst.crc_ok,
                "cause": burst.cause and burst.cause.value,
                "mode": burst.mode,
                "bytes": burst.bytes,
                "level_dbfs": decibels(burst.amplitude**2),
                "snr_db": burst.snr_db,
                "margin_db": burst.margin_db,
                "cfo_hz": burst.cfo * self._setup.symbol_rate,
                "dc_db": burst.dc_db,
                "delay_spread": burst.delay_spread,
                "echo_loss_db": burst.echo_loss_db,
                "doppler_spread_hz": burst.doppler_spread * self._setup.symbol_rate,
                "mirrored": burst.mirrored,
                "header_attempt": burst.header_attempt,
                "payload_attempt": burst.payload_attempt,
            }
        )


def monitor(
    port: Port,
    settings: LinkSettings,
    listening: Listening,
    plot: Path | None,
    tell_burst: Callable[[dict[str, Any]], None],
    show: Callable[[LinkStatistics], None],
    stop: threading.Event,
) -> tuple[LinkStatistics, list[Finding]]:
    """Until the samples end, their duration has passed, or `stop` is set."""
    with link_receiver(
        port, settings, listening, Timeout(is_stopped=stop.is_set), plot
    ) as receiver:
        stats, page = receiver.stats, Page(receiver.stats.setup)
        receiver.observers.append(_Rows(stats.setup, tell_burst))
        if plot:
            receiver.observers.append(page)
            receiver.keep_all_symbols()
        for _ in receiver.batches():
            show(stats)
        receiver.flush()
    findings = receiver.diagnose()
    if fault := receiver.source.fault:
        findings.insert(0, Finding(SOURCE_FAILED, "quoted", {"text": str(fault)}))
    findings = with_verdict(stats, findings)
    if plot:
        page.save(plot, f"{receiver.source.name}: {findings[0].name}" if findings else port.name)
    return stats, findings
