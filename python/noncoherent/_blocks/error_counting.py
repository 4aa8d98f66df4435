"""Bits that both ends can work out from a seed, and the count of those that arrive wrong."""

import math
import threading
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .._error_rates import BurstErrors, Rate, bits_of_burst, show_interval
from .._native import symbol_burst_tag
from .._text.limits import check_given
from .panel import AMBER, GREEN, RED, panel

Bits = NDArray[np.uint8]

_PORT = "counts"
_SILENT_SECONDS = 2
# No code mends more, and a modem that its channel has defeated gives more.
_RUINED_BER = 0.1


class known_bits(gr.sync_block):
    """Random bits, one an item, that an ``error_counter`` can predict.

    Each burst has ``burst_bits`` bits, which follow from ``seed`` and its
    number. Its first has the tag "symbol_burst" with that number. The
    stream ends after so many ``bursts``, or never if that is 0.
    """

    def __init__(self, burst_bits: int, seed: int = 0, bursts: int = 0) -> None:
        check_given(burst_bits=burst_bits, seed=seed, bursts=bursts)
        super().__init__("known_bits", in_sig=None, out_sig=[np.uint8])
        self._burst_bits, self._seed, self._bursts = burst_bits, seed, bursts or math.inf
        self._rest: Bits = np.zeros(0, np.uint8)

    def bits(self, number: int) -> Bits:
        """Those of the burst with this number."""
        return bits_of_burst(self._burst_bits, self._seed, number % 2**32)

    def work(self, _input_items: Any, output_items: list[Bits]) -> int:
        if not self._rest.size:
            number = self.nitems_written(0) // self._burst_bits
            if number >= self._bursts:
                return -1
            self._rest = self.bits(number)
            key, value = pmt.intern(symbol_burst_tag), pmt.from_long(number % 2**32)
            self.add_item_tag(0, self.nitems_written(0), key, value)
        count = min(len(output_items[0]), len(self._rest))
        output_items[0][:count], self._rest = self._rest[:count], self._rest[count:]
        return count


@dataclass(frozen=True)
class _Counts:
    errors: BurstErrors = field(default_factory=BurstErrors)
    lost: int = 0
    # Summed over the bursts, as ratios. It is NaN unless all were tagged with theirs.
    snr: float = 0

    def __add__(self, other: "_Counts") -> "_Counts":
        return _Counts(self.errors + other.errors, self.lost + other.lost, self.snr + other.snr)


class error_counter(gr.sync_block):
    """Counts the wrong bits in what a ``known_bits`` sent, and lost bursts.

    Give it the same ``burst_bits`` and ``seed``. It needs no connection
    to the sender, only the tags of ``symbol_rx``. The counts are of the
    latest ``window`` bursts, or of all if that is 0. After each burst
    they go to the optional port "counts". ``title`` heads its panel.
    """

    def __init__(self, burst_bits: int, seed: int = 0, window: int = 0, title: str = "") -> None:
        check_given(burst_bits=burst_bits, seed=seed, window=window)
        super().__init__("error_counter", in_sig=[np.uint8], out_sig=None)
        self.message_port_register_out(pmt.intern(_PORT))
        self._burst_bits, self._seed, self._title = burst_bits, seed, f"{title}: " if title else ""
        self._lock, self._total = threading.Lock(), _Counts()
        self._latest: deque[_Counts] = deque(maxlen=window)
        self._heard_at, self._fault = time.monotonic(), ""

        # The burst that is coming in. Bits before the first tag belong to none.
        self._decided: Bits = np.zeros(burst_bits, np.uint8)
        self._number: int | None = None
        self._last_number: int | None = None
        self._filled, self._snr = 0, math.nan
        # A burst is counted as soon as it is full, which a longer one belies.
        self._is_too_long = False

    def ber(self) -> Rate:
        """The bit errors, the bits, and the rate's 95% confidence interval."""
        return self._counts().errors.ber()

    def bursts(self) -> int:
        """Those whose bits were counted."""
        return self._counts().errors.bursts

    def lost(self) -> int:
        """Those whose numbers are missing between the ones that were counted."""
        return self._counts().lost

    def reset(self) -> None:
        """Starts counting anew."""
        with self._lock:
            self._total, self._last_number = _Counts(), None
            self._latest.clear()

    def text(self) -> str:
        """What the panel shows now, as plain lines."""
        return "\n".join([self._headline()[0], *self._details()])

    def widget(self) -> Any:
        """A new Qt widget that keeps itself up to date."""
        return panel(self._headline, self._details)

    def work(self, input_items: list[Bits], _output_items: Any) -> int:
        bits, origin = input_items[0], self.nitems_read(0)
        tags = self.get_tags_in_window(0, 0, len(bits), pmt.intern(symbol_burst_tag))
        levels = self.get_tags_in_window(0, 0, len(bits), pmt.intern("snr_db"))
        snr_at = {tag.offset: 10 ** (pmt.to_double(tag.value) / 10) for tag in levels}
        done = 0
        for offset, number in sorted(
            {tag.offset: pmt.to_python(tag.value) for tag in tags}.items()
        ):
            self._take(bits[done : offset - origin])
            self._start_burst(number % 2**32, snr_at.get(offset, math.nan))
            done = offset - origin
        self._take(bits[done:])
        return len(bits)

    def _take(self, bits: Bits) -> None:
        wanted = bits[: max(self._burst_bits - self._filled, 0)]
        self._decided[self._filled : self._filled + len(wanted)] = wanted & 1
        self._filled += len(bits)
        if self._number is None:
            if self._filled > 2 * self._burst_bits:
                self._complain(f"its bits have no {symbol_burst_tag} tags; it needs a symbol_rx")
        elif len(wanted) and self._filled >= self._burst_bits and not self._is_too_long:
            self._count(self._number)

    def _start_burst(self, number: int, snr: float) -> None:
        if self._number is not None and self._filled != self._burst_bits:
            self._complain(
                f"a burst has {self._filled} bits, not {self._burst_bits}; "
                "the block lengths or the orders along the chain disagree; "
                "give burst_bits what the link's bits_for returns"
            )
            if self._filled > self._burst_bits:
                self._is_too_long = True
                self.reset()
        elif self._number is not None:
            self._is_too_long = False
        self._number, self._snr, self._filled = number, snr, 0

    def _count(self, number: int) -> None:
        errors = BurstErrors.of(bits_of_burst(self._burst_bits, self._seed, number), self._decided)
        with self._lock:
            # A number that falls comes from a sender that has started again.
            lost = 0 if self._last_number is None else max(number - self._last_number - 1, 0)
            self._latest.append(counts := _Counts(errors, lost, self._snr))
            self._total += counts
            self._last_number, self._heard_at, self._fault = number, time.monotonic(), ""
        if not pmt.is_null(self.message_subscribers(pmt.intern(_PORT))):
            rate = self.ber()
            report = {"ber": rate.value, **vars(rate), "bursts": self.bursts(), "lost": self.lost()}
            self.message_port_pub(pmt.intern(_PORT), pmt.to_pmt(report))

    def _complain(self, fault: str) -> None:
        if not self._fault:
            gr.logger(self.alias()).error(fault)
        self._fault = fault

    def _counts(self) -> _Counts:
        with self._lock:
            return sum(self._latest, _Counts()) if self._latest.maxlen else self._total

    def _headline(self) -> tuple[str, str]:
        if self._fault:
            return f"{self._title}cannot count", RED
        rate, silence = self.ber(), time.monotonic() - self._heard_at
        if not rate.trials or silence > _SILENT_SECONDS:
            return f"{self._title}no burst for {silence:.0f} s", RED
        colour = RED if rate.value > _RUINED_BER else AMBER if self.lost() else GREEN
        return self._title + (f"BER {rate.value:.1e}" if rate.errors else "no errors"), colour

    def _details(self) -> list[str]:
        if self._fault:
            return self._fault.split("; ")
        counts = self._counts()
        rate, bursts = counts.errors.ber(), counts.errors.bursts
        snr = f"{10 * math.log10(counts.snr / bursts):.1f} dB" if counts.snr > 0 else "-"
        rows = {
            "95%": show_interval(rate) if bursts else "-",
            "errors": f"{rate.errors} in {rate.trials} bits",
            "bursts": f"{bursts} counted, {counts.lost} lost",
            "Es/N0": snr,
        }
        return [f"{name:<8}{value}" for name, value in rows.items()]
