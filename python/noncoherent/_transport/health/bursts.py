"""What the receiver saw of one burst, and what that says of why it failed."""

from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import numpy as np

from ..._base import Samples, whole_rows
from ..._native import echo_reach
from ..._text.units import dc_against_signal_db, decibels

# With more to spare than this, noise alone loses no packet. It allows for an SNR that is measured
# on the preamble and the header alone, and for short packets.
SAFE_MARGIN_DB = 1.5
# What a modem other than a mode's needs is only estimated, and may be this much more.
_OWN_MODEM_DOUBT_DB = 5
# With this much, any header can be read.
_HEADER_SNR_DB = 1
# Less than this is the equaliser's own error.
NOTABLE_ECHO_LOSS_DB = 0.5

# A window's power is known to 18%, even on noise alone.
_WINDOW_SYMBOLS = 32
# Against the power at the start of the burst: a stronger transmitter, and a signal that is gone.
_RAISED_POWER, _VANISHED_POWER = 2.5, 0.1
# Beside a collision this share of the windows keep their power. In a fade they take any.
_STEADY_POWERS, _STEADY_SHARE, _LEAST_FADING_WINDOWS = (0.5, 1.7), 0.75, 8
# Echoes at most double the spectrum's mean, at one frequency.
_SPECTRUM_BINS, _ECHO_RISE, _LEAST_SPECTRA = 32, 2, 8
# An echo of amplitude 0.15 correlates the symbols by this much.
_ECHO_CORRELATION, _LATEST_ECHO_SYMBOLS, _STANDARD_ERRORS = 0.14, 256, 5


def _no_samples() -> Samples:
    return np.zeros(0, np.complex64)


class Cause(str, Enum):
    WEAK = "too weak"
    ECHOES = "echoes"
    INTERFERENCE = "interference"
    DROPOUT = "dropouts"
    UNKNOWN = "damaged"


@dataclass(frozen=True, eq=False)
class Burst:
    """The measurements of ``packet_rx``, which docs/monitor.md lists."""

    start: int
    length: int
    fate: str
    crc_ok: bool
    snr_db: float
    cfo: float
    dc: complex
    amplitude: float
    delay_spread: float
    echo_loss_db: float
    mirrored: bool
    response: Samples
    # A burst that arrived has them only if they were asked for.
    symbols: Samples = field(default_factory=_no_samples)
    # Only of a burst that failed: its symbols before their gain came off, of power 1 at first.
    received: Samples = field(default_factory=_no_samples)
    mode: str | None = None
    bytes: int | None = None
    margin_db: float | None = None

    @property
    def is_damaged(self) -> bool:
        return self.fate in ("header_failure", "crc_failure")

    @property
    def dc_db(self) -> float:
        return dc_against_signal_db(self.dc, self.amplitude)

    @property
    def noise_db(self) -> float:
        """In a band as wide as the symbol rate, against a full scale of 1."""
        return decibels(self.amplitude**2) - self.snr_db

    @cached_property
    def cause(self) -> Cause | None:
        if not self.is_damaged:
            return None
        margin = self.snr_db - _HEADER_SNR_DB
        if self.margin_db is not None:
            margin = self.margin_db + self.echo_loss_db
        if disturbance := self._disturbance():
            return disturbance
        has_echoes = self.echo_loss_db > NOTABLE_ECHO_LOSS_DB
        if (self.correlated_lag or 0) > echo_reach:
            return Cause.ECHOES
        # Symbols are white, and so is noise. So what is not, and is no echo, is foreign.
        if self.correlated_lag and not has_echoes:
            return Cause.INTERFERENCE
        # Whichever costs more is blamed.
        if SAFE_MARGIN_DB - margin > (self.echo_loss_db if has_echoes else 0):
            return Cause.WEAK
        if has_echoes:
            return Cause.ECHOES
        is_doubtful = self.bytes is not None and self.mode is None
        is_weak = is_doubtful and margin < SAFE_MARGIN_DB + _OWN_MODEM_DOUBT_DB
        return Cause.WEAK if is_weak else Cause.UNKNOWN

    @cached_property
    def correlated_lag(self) -> int | None:
        """The lag, in symbols, at which what was received resembles itself most, if it does."""
        count = len(self.received)
        if count < 2 * _LATEST_ECHO_SYMBOLS:
            return None
        spectrum = np.abs(np.fft.fft(self.received, 2 * count)) ** 2
        correlation = np.abs(np.fft.ifft(spectrum)[: _LATEST_ECHO_SYMBOLS + 1])
        least = max(_ECHO_CORRELATION, _STANDARD_ERRORS / np.sqrt(count)) * correlation[0]
        delay = 1 + int(np.argmax(correlation[1:]))
        return delay if correlation[delay] > least else None

    def _disturbance(self) -> Cause | None:
        powers = np.mean(np.abs(whole_rows(self.received, _WINDOW_SYMBOLS)) ** 2, axis=1)
        low, high = _STEADY_POWERS
        rest = powers[powers <= _RAISED_POWER]
        is_steady = np.count_nonzero((low < rest) & (rest < high)) >= _STEADY_SHARE * len(rest)
        if len(rest) < len(powers):
            is_coloured = self.correlated_lag and self.echo_loss_db <= NOTABLE_ECHO_LOSS_DB
            is_fading = len(powers) >= _LEAST_FADING_WINDOWS and not (is_steady or is_coloured)
            return Cause.DROPOUT if is_fading else Cause.INTERFERENCE
        if np.any(powers < _VANISHED_POWER):
            return Cause.DROPOUT
        rows = whole_rows(self.received, _SPECTRUM_BINS)
        if len(rows) < _LEAST_SPECTRA:
            return None
        spectrum = np.mean(np.abs(np.fft.fft(rows)) ** 2, axis=0)
        highest = _ECHO_RISE * (1 + _STANDARD_ERRORS / np.sqrt(len(rows))) * spectrum.mean()
        return Cause.INTERFERENCE if spectrum.max() > highest else None
