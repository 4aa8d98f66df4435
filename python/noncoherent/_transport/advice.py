"""Why a file did not arrive whole, as far as the receiver's own measurements tell."""

import math
from dataclasses import dataclass

from .._native import Counters, Link, mismatch
from .._text.units import show_quantity

# Uncoded, our modems need some 10 dB more than Shannon's limit for their rate. With more than
# this to spare, noise is not the likely cause of a loss.
_AMPLE_MARGIN_DB = 12
# Every mode works below the limit that its symbols would have without their code.
_AMPLE_MARGIN_OF_MODE_DB = 3


@dataclass(frozen=True)
class Observed:
    link: Link
    symbol_rate: float
    has_samples: bool
    before_flush: Counters
    counters: Counters
    is_clipped: bool


def advice(observed: Observed, heard: Link, snr_db: float | None) -> list[str]:
    """`heard` sent the packets that arrived, if any did, and `snr_db` is their Es/N0."""
    link, symbol_rate = observed.link, observed.symbol_rate
    if not observed.has_samples:
        return ["no samples arrived"]
    if not observed.counters.bursts:
        return [
            f"no burst was found at {show_quantity(symbol_rate, 'Bd')}; check the frequency, the "
            "gains, --search, --symbol-rate, --modem and, for raw samples, --channels"
        ]
    lines = [unreadable] if (unreadable := mismatch(observed.counters, link)) else []
    if damaged := _failures(observed.before_flush):
        counted = "1 burst was" if damaged == 1 else f"{damaged} bursts were"
        lines.append(f"{counted} damaged{_cause(heard, snr_db, observed.is_clipped)}")
    if _failures(observed.counters) > damaged:
        lines.append("the samples ended in the middle of a burst")
    return lines


def _failures(counters: Counters) -> int:
    return counters.crc_failures + counters.header_failures


def _cause(link: Link, snr_db: float | None, is_clipped: bool) -> str:
    if is_clipped:
        return ", and the input was clipped; lower the gain"
    if snr_db is None:
        return (
            " and none arrived, so the SNR is unknown. The signal may be too weak or too strong, "
            "or have interference or very strong echoes"
        )
    bits_a_symbol = link.modem.bits_per_block / link.modem.block_len
    margin_db = _AMPLE_MARGIN_OF_MODE_DB if link.mode else _AMPLE_MARGIN_DB
    if snr_db < 10 * math.log10(2**bits_a_symbol - 1) + margin_db:
        return (
            f", and the others had an SNR of only {snr_db:.0f} dB; try more gain or a lower "
            "--symbol-rate, or send with --repeat"
        )
    return (
        f", though the others had an SNR of {snr_db:.0f} dB; look for lost samples, interference "
        "or fading, or send with --repeat"
    )
