"""A page that shows a whole run of the monitor."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import Samples
from .._io.plots import save_plot
from .._native import least_snr_of_modes, rolloff
from .._text.links import SHORT_MODE_NAMES
from .._text.printable import printable
from .bursts import Burst
from .level_meter import spectra
from .setup import Setup

_BINS = 512
# When either is reached, the resolution in time is halved.
_MOST_ROWS, _MOST_BURSTS = 1024, 4096
# More boxes than this would hide the spectrogram, and then each burst gets a tick.
_MOST_BOXES = 60
_MOST_POINTS = 6000
_ARRIVED, _LOST = "#009E73", "#D55E00"


class Page:
    """Gathers what it will draw, in bounded memory. The spectrogram is the first antenna's."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._unused = np.zeros(0, np.complex64)
        # The mean of `_frames_a_row` spectra each, and those that wait to fill a row.
        self._rows: list[NDArray[np.float64]] = []
        self._frames_a_row, self._partial, self._frames_held = 1, np.zeros(_BINS), 0
        # Start, length, offset, SNR and whether it arrived, of one in `_stride` of each kind.
        self._bursts: list[tuple[int, int, float, float, bool]] = []
        self._stride, self._counts = 1, [0, 0]
        self._shown: dict[bool, Burst] = {}

    def add_samples(self, samples: Samples) -> None:
        samples = np.concatenate([self._unused, samples[0]])
        with np.errstate(all="ignore"):
            frames = np.nan_to_num(spectra(samples, _BINS), posinf=0)
        self._unused = samples[len(frames) * _BINS :]
        while len(frames):
            taken, frames = np.split(frames, [self._frames_a_row - self._frames_held])
            self._partial += taken.sum(axis=0)
            self._frames_held += len(taken)
            if self._frames_held == self._frames_a_row:
                self._end_row()

    def _end_row(self) -> None:
        self._rows.append(self._partial / self._frames_a_row)
        self._partial, self._frames_held = np.zeros(_BINS), 0
        if len(self._rows) == _MOST_ROWS:
            self._rows = list(np.reshape(self._rows, (-1, 2, _BINS)).mean(axis=1))
            self._frames_a_row *= 2

    def add_burst(self, burst: Burst) -> None:
        earlier = self._shown.get(burst.crc_ok)
        # One with a header shows a payload, and one that was cut off shows only part of it.
        if earlier is None or (burst.bytes is not None and burst.fate != "cut_off"):
            self._shown[burst.crc_ok] = burst
        if self._counts[burst.crc_ok] % self._stride == 0:
            self._bursts.append((burst.start, burst.length, burst.cfo, burst.snr_db, burst.crc_ok))
        self._counts[burst.crc_ok] += 1
        if len(self._bursts) == _MOST_BURSTS:
            self._bursts, self._stride = self._bursts[::2], 2 * self._stride

    def save(self, path: Path, title: str) -> None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(11, 7.5), layout="constrained")
        axes = figure.subplot_mosaic(
            [["spectrogram", "constellation"], ["snr", "response"]],
            gridspec_kw={"width_ratios": [2, 1]},
        )
        axes["snr"].sharex(axes["spectrogram"])
        self._draw_snr(axes["snr"])
        self._draw_spectrogram(axes["spectrogram"])
        burst = self._shown.get(self._counts[True] >= self._counts[False])
        _draw_constellation(axes["constellation"], burst)
        _draw_response(axes["response"], burst)
        figure.suptitle(printable(title), fontsize="medium", parse_math=False)
        save_plot(figure, path, dpi=110)

    def _draw_spectrogram(self, axes: Any) -> None:
        setup = self._setup
        axes.set(title="Spectrogram", xlabel="time (s)", ylabel="from the centre (kHz)")
        if not self._rows:
            _say_empty(axes, "too few samples")
            return
        levels = 10 * np.log10(np.maximum(np.transpose(self._rows), 1e-20))
        seconds, edge = len(self._rows) * self._frames_a_row * _BINS / setup.rate, setup.rate / 2e3
        # DC and spurs would take the whole scale, and silence would too.
        low, high = np.quantile(levels, [0.05, 0.98])
        low = max(low, high - 60)
        scale = {"vmin": low, "vmax": max(high + 3, low + 20), "cmap": "bone", "aspect": "auto"}
        image = axes.imshow(levels, origin="lower", extent=(0, seconds, -edge, edge), **scale)
        axes.figure.colorbar(image, label="dBFS, if it filled the band", pad=0.01)
        height = (1 + rolloff) * setup.symbol_rate / 1e3
        if len(self._bursts) <= _MOST_BOXES:
            for start, length, cfo, _, has_arrived in self._bursts:
                bottom = (setup.centre + cfo * setup.symbol_rate) / 1e3 - height / 2
                span = [(start / setup.rate, length / setup.rate)]
                colour = _ARRIVED if has_arrived else _LOST
                axes.broken_barh(span, (bottom, height), facecolor="none", edgecolor=colour)
        for has_arrived, colour, level in ((True, _ARRIVED, 0.96), (False, _LOST, 0.9)):
            times = self._of(has_arrived)[0]
            axes.plot(times, np.full(len(times), level * edge), "|", color=colour)
        axes.set(xlim=(0, seconds), ylim=(-edge, edge))

    def _of(self, has_arrived: bool) -> NDArray[np.float64]:
        """The times of the bursts' middles, and their SNRs."""
        rate = self._setup.rate
        points = [
            ((s + n / 2) / rate, snr) for s, n, _, snr, ok in self._bursts if ok == has_arrived
        ]
        return np.reshape(points, (-1, 2)).T

    def _draw_snr(self, axes: Any) -> None:
        axes.set(title="SNR of each burst", xlabel="time (s)", ylabel="Es/N0 (dB)")
        levels = [least_snr_of_modes[mode] for mode in SHORT_MODE_NAMES]
        for least in levels:
            axes.axhline(least, color="grey", linestyle=":", linewidth=0.8)
        needs = axes.secondary_yaxis("right", ylabel="least for each mode")
        needs.set_yticks(levels, SHORT_MODE_NAMES)
        for has_arrived, style, colour, name in (
            (True, "o", _ARRIVED, "arrived"),
            (False, "x", _LOST, "lost"),
        ):
            label = f"{self._counts[has_arrived]} {name}"
            axes.plot(*self._of(has_arrived), style, color=colour, markersize=4, label=label)
        axes.margins(y=0.1)
        axes.legend(loc="lower left", fontsize="small", ncol=2)


def _draw_constellation(axes: Any, burst: Burst | None) -> None:
    axes.set(
        title="Constellation", xlabel="I", ylabel="Q", aspect="equal", xlim=(-2, 2), ylim=(-2, 2)
    )
    if burst is None:
        _say_empty(axes, "no burst")
        return
    points, colour = burst.symbols[:_MOST_POINTS], _ARRIVED if burst.crc_ok else _LOST
    axes.plot(points.real, points.imag, ".", color=colour, markersize=2, alpha=0.5)
    part = "payload" if burst.bytes is not None else "preamble"
    axes.set_title(f"Latest {part} that {'arrived' if burst.crc_ok else 'was lost'}")


def _draw_response(axes: Any, burst: Burst | None) -> None:
    axes.set(
        title="Its impulse response", xlabel="delay (symbols)", ylabel="amplitude", ylim=(0, 1.05)
    )
    if burst is None or not len(burst.response):
        _say_empty(axes, "no burst" if burst is None else "not measured")
        return
    delays = (np.arange(len(burst.response)) - len(burst.response) // 2) / 2
    axes.fill_between(delays, np.abs(burst.response), alpha=0.3)
    axes.plot(delays, np.abs(burst.response), linewidth=1)
    axes.grid(alpha=0.3)


def _say_empty(axes: Any, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color="grey")
