"""Looks for bursts where the receiver did not: at other frequencies and symbol rates."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base import Samples, whole_rows
from .._native import Link, Mixer, Receiver, Resampler, most_link_sps, widest_search
from .._text.limits import LIMITS
from .._text.units import decibels
from .level_meter import flat_part, spectra
from .setup import Setup

_BINS_A_SYMBOL_RATE, _BINS = 128, (256, 1 << 14)
# A short recording gets a coarser spectrum, so that it has enough rows to average.
_LEAST_ROWS, _FEWEST_BINS = 8, 64
# Times that resolution: for signals like ours, and for ones down to a hundredth as wide.
_ZOOMS = (1, 16)
# A median over so many bins takes out DC and spurs.
_SMOOTHING_BINS = 15
# Rows that hold a burst are told from the rest only if they are this much louder.
_BURST_CONTRAST = 2
# Fewer loud rows are a click. Those far below the loudest are a burst's edges, where noise is low.
_LEAST_BURST_ROWS, _DYNAMIC_RANGE = 4, 100
# The noise is taken to have at least this share of the time, and of the band, to itself.
_FLOOR_QUANTILE = 0.1
# Times the mean of its neighbours. Among 1e5 bins, noise passes that once in 5000 times.
_LINE_PROMINENCE = 20
# It is looked for in so many samples at most, at a rate of at least so many times the width.
_LINE_SAMPLES, _LINE_BAND = 1 << 19, 2
# The symbol rate, in widths between the spectrum's half-power points. Up to 0.75, a spur beats with
# the noise, and the end of that would pass for a line.
_RATE_IN_WIDTHS = (0.8, 1.4)
# A symbol rate that is measured on the spectrum is this close to the true one.
SAME_RATE = 2e-3
# That width is this close to the symbol rate even for a few short bursts, and so is their centre.
_WIDTH_ERROR = _CENTRE_ERROR = 0.15
# A radio's filter leaves at least this share of the sample rate, and to either side alike.
_NARROWEST_FILTER, _FILTER_SKEW = 0.2, 0.03
# CPU time for each setting that is tried, and for all. Packets settle the matter sooner.
_TRIAL_SECONDS, _ALL_SECONDS, _ENOUGH_PACKETS = 1.5, 4, 3
# In symbol rates, which amply covers the error of a measured centre.
_TRIAL_SEARCH = 0.5
_SLICE_SAMPLES = 1 << 14


@dataclass(frozen=True)
class SpectralPeak:
    """The strongest thing in the spectrum, in cycles per sample."""

    centre: float
    width: float
    # Its spectral density over the noise's, which for our bursts is Es/N0.
    snr_db: float
    # None if its power does not pulse at any.
    symbol_rate: float | None
    is_steady: bool

    @property
    def is_filtered_noise(self) -> bool:
        is_centred = self.width > _NARROWEST_FILTER and abs(self.centre) < _FILTER_SKEW
        return self.is_steady and is_centred and self.symbol_rate is None


@dataclass(frozen=True)
class Heard:
    """Settings at which our bursts were heard, in hertz."""

    centre: float
    symbol_rate: float
    packets: int
    headers: int


class BurstSearch:
    """Works for a few seconds at most, over all its calls. They take samples without DC."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._deadline = setup, time.thread_time() + _ALL_SECONDS

    def signals(self, samples: Samples) -> list[SpectralPeak]:
        """The strongest that is about as wide as ours, then a narrower one if it is modulated."""
        wanted = _BINS_A_SYMBOL_RATE * self._setup.rate / self._setup.symbol_rate
        sizes = [int(np.clip(2 ** np.ceil(np.log2(zoom * wanted)), *_BINS)) for zoom in _ZOOMS]
        finest = max(1 << (len(samples) // _LEAST_ROWS).bit_length() >> 1, _FEWEST_BINS)
        sizes = list(dict.fromkeys(min(size, finest) for size in sizes))
        first, *finer = (_strongest_signal(samples, bins) for bins in sizes)
        if first is None:
            return []
        return [first, *(signal for signal in finer if signal and signal.symbol_rate)]

    def find_bursts(self, samples: Samples, signals: Sequence[SpectralPeak]) -> Heard | None:
        """The settings that hear the most. Among equals, those that were tried first."""
        setup, heard = self._setup, []
        trials = [trial for signal in signals for trial in _trials(signal, setup)]
        for trial in [*trials, (setup.centre, setup.symbol_rate, widest_search)]:
            deadline = min(time.thread_time() + _TRIAL_SECONDS, self._deadline)
            heard.append(_listen(samples, setup, *trial, deadline))
            if heard[-1].packets >= _ENOUGH_PACKETS:
                break
        best = max(heard, key=lambda each: (each.packets, each.headers))
        # Any signal passes for a header now and then, and so does the edge of a covered burst.
        is_in_spectrum = any(
            abs(signal.centre * setup.rate - best.centre) < _CENTRE_ERROR * best.symbol_rate
            for signal in signals
        )
        return best if best.packets or (best.headers > 1 and is_in_spectrum) else None


def _strongest_signal(samples: Samples, bins: int) -> SpectralPeak | None:
    """None if the samples are too few for a spectrum."""
    rows = spectra(samples, bins)
    if len(rows) < _LEAST_ROWS:
        return None
    powers = rows.mean(axis=1, dtype=float)
    quiet, loud = np.quantile(powers, _FLOOR_QUANTILE), np.sort(powers)[-_LEAST_BURST_ROWS]
    is_steady = bool(loud <= _BURST_CONTRAST * quiet)
    is_active = powers >= (0 if is_steady else min((quiet + loud) / 2, _BURST_CONTRAST * quiet))
    is_active &= powers > loud / _DYNAMIC_RANGE
    if not is_active.any():
        return None
    padded = np.pad(rows[is_active].mean(axis=0, dtype=float), _SMOOTHING_BINS // 2, mode="wrap")
    density = np.median(sliding_window_view(padded, _SMOOTHING_BINS), axis=1)
    floor, peak = np.quantile(flat_part(density), _FLOOR_QUANTILE), density.max()
    # The band may lie across the edge, so it is counted from the quietest bin.
    first = int(density.argmin())
    occupied = np.flatnonzero(np.roll(density, -first) >= (floor + peak) / 2)
    centre = (first + (occupied[0] + occupied[-1]) / 2) / bins % 1 - 0.5
    width = (occupied[-1] + 1 - occupied[0]) / bins
    level = np.median(np.roll(density, -first)[occupied])
    step = max(int(1 / (_LINE_BAND * width)), 1)
    taken = slice(first_row := int(is_active.argmax()), first_row + step * _LINE_SAMPLES // bins)
    gated = whole_rows(Mixer(-centre).process(whole_rows(samples, bins)[taken].ravel()), bins)
    gated *= is_active[taken, None]
    snr_db = decibels(float(level - floor)) - decibels(float(floor))
    return SpectralPeak(centre, width, snr_db, _symbol_rate(gated.ravel(), width, step), is_steady)


def _symbol_rate(centred: Samples, width: float, step: int) -> float | None:
    """A narrow signal is decimated first, which bounds the transforms however long it lasts."""
    narrow = Resampler(step).process(centred, step) if step > 1 else centred
    line = _spectral_line(narrow, width * step)
    return line and line / step


def _spectral_line(samples: Samples, width: float) -> float | None:
    """The power of any pulse-shaped signal has one at its symbol rate."""
    count = len(samples)
    # The line comes from the pulse's skirts, which reach beyond the half-power width.
    half = min(round(0.75 * width * count), count // 2)
    band = np.fft.fft(samples)[np.arange(-half, half)]
    lines = np.abs(np.fft.rfft(np.abs(np.fft.ifft(band, 4 * half)) ** 2)) ** 2
    first, end = (round(width * count * widths) for widths in _RATE_IN_WIDTHS)
    group = 256  # bins that share one estimate of the floor
    groups = whole_rows(lines[first:end], group)
    if not groups.size or not groups.all():
        return None
    # The median of an exponential distribution is ln 2 of its mean.
    prominence = (groups / np.median(groups, axis=1, keepdims=True) * np.log(2)).ravel()
    best = int(np.argmax(np.where(prominence > _LINE_PROMINENCE, groups.ravel(), 0)))
    return (first + best) / count if prominence[best] > _LINE_PROMINENCE else None


def _trials(signal: SpectralPeak, setup: Setup) -> Iterator[tuple[float, float, float]]:
    """The centre, the symbol rate, and how many of those to search to either side."""
    for symbol_rate in dict.fromkeys(_likely_rates(signal, setup)):
        if 2 <= setup.rate / symbol_rate <= most_link_sps:
            yield signal.centre * setup.rate, symbol_rate, _TRIAL_SEARCH


def _likely_rates(signal: SpectralPeak, setup: Setup) -> list[float]:
    """People choose round rates, and the receiver needs one that is right to 0.01%."""
    if signal.symbol_rate:
        measured = signal.symbol_rate * setup.rate
        rounded = [float(f"{measured:.{digits}g}") for digits in (2, 3, 4)]
        rates = [setup.symbol_rate, *rounded, setup.rate / max(round(1 / signal.symbol_rate), 2)]
        return [*(rate for rate in rates if abs(rate / measured - 1) < SAME_RATE), measured]
    if signal.is_steady:
        return []
    # A few short bursts show no spectral line, only their width.
    width = signal.width * setup.rate
    decade, (fewest, most) = 10.0 ** math.floor(math.log10(width)), map(int, LIMITS["sps"])
    rates = [setup.rate / sps for sps in range(fewest, most + 1)]
    rates += [decade * digits for digits in (*range(1, 11), 1.2, 1.25, 1.5, 2.5)]
    close = [rate for rate in rates if abs(rate / width - 1) < _WIDTH_ERROR]
    return sorted(close, key=lambda rate: abs(rate - width))


def _listen(
    samples: Samples,
    setup: Setup,
    centre: float,
    symbol_rate: float,
    search: float,
    deadline: float,
) -> Heard:
    sps = max(setup.rate / symbol_rate, 2)
    modem = None if setup.link.mode else setup.link.modem
    receiver = Receiver(Link(modem), search=min(search, sps / 2), sps=sps)
    receiver._inspect(all_symbols=False)
    mixer = Mixer(-centre / setup.rate)
    for start in range(0, len(samples), _SLICE_SAMPLES):
        if time.thread_time() > deadline or receiver.counters().packets >= _ENOUGH_PACKETS:
            break
        receiver.push(mixer.process(samples[start : start + _SLICE_SAMPLES]))
    receiver.flush()
    bursts = [report for report in receiver._take_reports() if "bytes" in report]
    packets = [report for report in bursts if report["crc_ok"]]
    offset = np.median([report["cfo"] for report in packets or bursts]) if bursts else 0
    frequency = (centre + offset * symbol_rate + setup.rate / 2) % setup.rate - setup.rate / 2
    return Heard(float(frequency), symbol_rate, len(packets), len(bursts))
