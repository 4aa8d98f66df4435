"""A panel that tells at a glance whether a flowgraph's link works."""

import math
import time
from collections import deque
from typing import Any

import pmt
from gnuradio import gr

from .._text.units import dc_against_signal_db, decibels
from . import pdus
from .panel import AMBER, GREEN, RED, panel

_MEASUREMENTS = "measurements"
# The verdict rests on so many of the latest bursts.
_BURSTS_JUDGED = 20
# The peaks of a burst's I and Q lie up to about 6 dB above its RMS.
_CREST_FACTOR = 2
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
        self._arrived = self._lost = 0
        self._latest: dict[str, Any] = {}
        self._fates: deque[bool] = deque(maxlen=_BURSTS_JUDGED)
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
        if not pmt.is_pdu(message) or "fate" not in (burst := pdus.metadata(message) or {}):
            return
        self._latest, self._heard_at = burst, time.monotonic()
        self._fates.append(burst["crc_ok"])
        if burst["crc_ok"]:
            self._arrived += 1
        else:
            self._lost += 1

    def _note_payload(self, message: Any) -> None:
        if pmt.is_pdu(message) and pmt.is_u8vector(pmt.cdr(message)):
            text = pdus.payload(message).decode(errors="replace")[:_CHARACTERS_SHOWN]
            self._payloads.append("".join(c if c.isprintable() else "." for c in text))

    def _is_silent(self) -> bool:
        return not self._latest or time.monotonic() > self._heard_at + self._timeout

    def _is_near_clipping(self) -> bool:
        dc, amplitude = self._latest["dc"], self._latest["amplitude"]
        peak: float = max(abs(dc.real), abs(dc.imag)) + _CREST_FACTOR * amplitude
        return 0 < self._full_scale <= peak

    def _level(self) -> str:
        if self._is_silent():
            return "-"
        power = abs(self._latest["dc"]) ** 2 + self._latest["amplitude"] ** 2
        advice = ", near full scale: lower the gain" if self._is_near_clipping() else ""
        return f"{round(decibels(power / self._full_scale**2))} dBFS{advice}"

    def _verdict(self) -> tuple[str, str]:
        fates = list(self._fates)
        if self._is_silent():
            return f"No burst for {time.monotonic() - self._heard_at:.0f} s", RED
        warning = ", may clip" if self._is_near_clipping() else ""
        if all(fates):
            return f"Receiving{warning}", AMBER if warning else GREEN
        lost = f"Lost {fates.count(False)} of the last {len(fates)}"
        return lost + warning, AMBER if any(fates) else RED

    def _details(self) -> list[str]:
        burst, figures = self._latest, dict.fromkeys(["SNR", "offset", "DC", "echoes"], "-")
        if not self._is_silent():
            margin = f", margin {burst['margin_db']:+.1f} dB" if "margin_db" in burst else ""
            dc_db = dc_against_signal_db(burst["dc"], burst["amplitude"])
            figures = {
                "SNR": f"{burst['snr_db']:.1f} dB{margin}",
                "offset": f"{burst['cfo']:+.4f} cycles per symbol",
                "DC": f"{dc_db:+.0f} dB against the signal",
                "echoes": f"delay spread {burst['delay_spread']:.1f} symbols",
            }
        rows = [("packets", f"{self._arrived} arrived, {self._lost} lost"), *figures.items()]
        if self._full_scale:
            rows.append(("level", self._level()))
        payloads = [*self._payloads, *[""] * _PAYLOADS_SHOWN][:_PAYLOADS_SHOWN]
        rows += [("" if n else "payloads", text) for n, text in enumerate(payloads)]
        return [f"{name:<9}{value}" for name, value in rows]
