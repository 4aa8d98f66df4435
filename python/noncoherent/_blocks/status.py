"""A panel that tells at a glance whether a flowgraph's link works."""

import math
import time
from collections import deque
from typing import Any

import pmt
from gnuradio import gr

from .._health import Burst, Finding, Setup
from .._health.burst_statistics import BurstStatistics
from .._health.findings import losses
from .._io import pdus
from .._native import Link
from .._text.units import decibels
from .._wording import seen_and_cure, show_offset
from .panel import AMBER, GREEN, RED, panel

_MEASUREMENTS = "measurements"
# The verdict rests on so many of the latest bursts.
_BURSTS_JUDGED = 20
_PAYLOADS_SHOWN, _CHARACTERS_SHOWN = 3, 60


class link_status(gr.basic_block):
    """A panel that shows how a link is doing: counts, SNR and payloads.

    It takes ``packet_rx``'s "measurements" and "pdus". After ``timeout``
    seconds without a burst it calls the link dead. ``full_scale`` is the
    size of I or Q at which the radio clips, usually 1. With it, the panel
    shows the level and warns of clipping. Leave it at 0 in a simulation.
    """

    def __init__(self, timeout: float = 2.0, full_scale: float = 0.0) -> None:
        if not timeout > 0:
            raise ValueError(f"timeout must be above 0, not {timeout}")
        if not 0 <= full_scale < math.inf:
            raise ValueError(f"full_scale must be finite and at least 0, not {full_scale}")
        super().__init__("link_status", in_sig=None, out_sig=None)
        self._timeout, self._heard_at = timeout, time.monotonic()
        self._full_scale = full_scale
        self._all = BurstStatistics()
        self._bursts: deque[Burst] = deque(maxlen=_BURSTS_JUDGED)
        # It is told no rates, so frequencies stay in cycles per symbol.
        self._setup = Setup(Link(), 1, 1, 0, 0, 0, None, is_simulated=True)
        self._payloads: deque[str] = deque(maxlen=_PAYLOADS_SHOWN)
        for port, handler in ((_MEASUREMENTS, self._note_burst), (pdus.PORT, self._note_payload)):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)

    def text(self) -> str:
        """What the panel shows now, as plain lines."""
        return "\n".join([self._verdict()[0], *self._details()])

    def widget(self) -> Any:
        """A new Qt widget that keeps itself up to date."""
        return panel(self._verdict, self._details)

    def _note_burst(self, message: Any) -> None:
        if not pmt.is_pdu(message) or "fate" not in (report := pdus.metadata(message) or {}):
            return
        if burst := self._all.add_burst(Burst.of(report)):
            self._heard_at = time.monotonic()
            self._bursts.append(burst)

    def _note_payload(self, message: Any) -> None:
        if pmt.is_pdu(message) and pmt.is_u8vector(pmt.cdr(message)):
            text = pdus.payload(message).decode(errors="replace")[:_CHARACTERS_SHOWN]
            self._payloads.append("".join(c if c.isprintable() else "." for c in text))

    def _latest(self) -> Burst | None:
        is_current = self._bursts and time.monotonic() <= self._heard_at + self._timeout
        return self._bursts[-1] if is_current else None

    def _likeliest_fault(self) -> Finding | None:
        stats = BurstStatistics()
        for burst in list(self._bursts):
            stats.add_burst(burst)
        return next(losses(stats), None)

    def _verdict(self) -> tuple[str, str]:
        fates = [burst.crc_ok for burst in list(self._bursts)]
        if not (burst := self._latest()):
            return f"No burst for {time.monotonic() - self._heard_at:.0f} s", RED
        warning = ", may clip" if burst.may_clip(self._full_scale) else ""
        if all(fates):
            return f"Receiving{warning}", AMBER if warning else GREEN
        lost = f"Lost {fates.count(False)} of the last {len(fates)}"
        return lost + warning, AMBER if any(fates) else RED

    def _details(self) -> list[str]:
        names = ["SNR", "offset", "DC", "echoes", *["level"] * bool(self._full_scale)]
        figures = self._figures(burst) if (burst := self._latest()) else {}
        fates = self._all.fates.copy()
        arrived = fates.pop("packet", 0)
        rows = [("packets", f"{arrived} arrived, {fates.total()} lost")]
        rows += [(name, figures.get(name, "-")) for name in names]
        payloads = [*self._payloads, *[""] * _PAYLOADS_SHOWN][:_PAYLOADS_SHOWN]
        rows += [("" if n else "payloads", text) for n, text in enumerate(payloads)]
        if burst and (fault := self._likeliest_fault()):
            rows += [("fault", fault.name), ("", seen_and_cure(fault, self._setup)[0])]
        return [f"{name:<9}{value}" for name, value in rows]

    def _figures(self, burst: Burst) -> dict[str, str]:
        margin = "" if burst.margin_db is None else f", margin {burst.margin_db:+.1f} dB"
        power = (abs(burst.dc) ** 2 + burst.amplitude**2) / (self._full_scale or 1) ** 2
        advice = ", near full scale: lower the gain" if burst.may_clip(self._full_scale) else ""
        return {
            "SNR": f"{burst.snr_db:.1f} dB{margin}",
            "offset": show_offset(burst.cfo, self._setup),
            "DC": f"{burst.dc_db:+.0f} dB against the signal",
            "echoes": f"delay spread {burst.delay_spread:.1f} symbols",
            "level": f"{round(decibels(power))} dBFS{advice}",
        }
