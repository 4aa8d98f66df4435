"""The mutual information between a modem's bits and its LLRs, and EXIT charts."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import log
from .._native import Ldpc
from .._text.limits import whole_number
from .._text.settings import brief
from ._frames import data_frame
from ._point import Setup
from ._rehearsal import rehearse
from ._settings import Channels, Settings, Subjects
from ._sweep import File
from ._trials import CodedTrials, ModemTrials

_Floats = NDArray[np.floating[Any]]

# The estimate of a bit's information then scatters by about 0.003.
_DEFAULT_BITS = 100_000
_CHUNK_SAMPLES = 1 << 16
# The LLRs of a run are held together, to find their best scale.
_MOST_BITS = 10**8
# A share of wrong signs that guessing does not reach.
_WORSE_THAN_CHANCE = 0.6
_PRIORS = np.linspace(0, 1, 11)
# A decoder's curve is nearly a step, and needs more points. At 1 its LLRs saturate.
_DECODER_INPUTS = np.linspace(0, 0.95, 39)
_DECODER_ITERATIONS = 30


@dataclass(frozen=True)
class InformationCurve:
    """One curve of an `Information`."""

    name: str
    x: _Floats
    y: _Floats

    def __repr__(self) -> str:
        return f"<{self.name}: {len(self.x)} points, from {self.y[0]:.3f} to {self.y[-1]:.3f}>"


class Information:
    """What `mutual_information` and `exit_chart` return."""

    def __init__(
        self,
        curves: list[InformationCurve],
        columns: tuple[str, str],
        axes: tuple[str, str],
        title: str,
    ) -> None:
        self.curves = curves
        self._columns, self._axes, self._title = columns, axes, title

    def to_dataframe(self) -> Any:
        """A pandas table with a row for each point."""
        x, y = self._columns
        return data_frame(
            [
                {"name": c.name, x: a, y: b}
                for c in self.curves
                for a, b in zip(c.x, c.y, strict=True)
            ]
        )

    def plot(
        self, path: File | None = None, ax: Any = None, names: Sequence[str] | None = None
    ) -> Any:
        """As ``Sweep.plot``."""
        from ._plot import Chart, renamed, saved

        chart = Chart(ax, len(self.curves))
        for curve in renamed(self.curves, names):
            chart.axes.plot(curve.x, curve.y, **chart.add_key(curve.name, markersize=3))
        return saved(chart.finish(*self._axes, self._title), path)

    def __repr__(self) -> str:
        return "\n".join([f"{self._axes[1]}, on {self._title}", *map(repr, self.curves)])


def mutual_information(
    modems: Subjects,
    snr: ArrayLike | None = None,
    *,
    channel: Channels = "awgn",
    sweep: Mapping[str, ArrayLike] | None = None,
    bits: int = _DEFAULT_BITS,
    seed: int = 0,
) -> Information:
    """The bits per symbol that an ideal code could carry with these modems' LLRs, at each `snr`.

    That is the generalised mutual information of bit-interleaved coded modulation. Each point is
    measured on so many `bits`, and the other arguments are those of `ber`.

    >>> [curve] = mutual_information("coherent:order=4", snr=[0.2, 20]).curves
    >>> curve.y.round(1).tolist()
    [1.0, 2.0]
    """
    if snr is None:
        raise ValueError("give snr, in decibels")
    settings = Settings.of(modems, None, snr, channel, sweep)
    values = []
    for setup in _setups(settings, seed):
        bare = _bare(setup)
        in_symbol = bare.modem.bits_per_block * bare.sps / bare.modem.block_len
        values.append(in_symbol * _of_demodulator(setup, 0, bits))
    places, rows = np.array(settings.places), np.reshape(values, (-1, len(settings.places)))
    curves = [
        InformationCurve(n, places, y) for n, y in zip(settings.curve_names(), rows, strict=True)
    ]
    columns = settings.setting or "snr_db", "bits_per_symbol"
    axes = settings.setting or "snr", "mutual information (bits per symbol)"
    return Information(curves, columns, axes, settings.channel_text())


def exit_chart(
    modems: Subjects,
    ebn0: ArrayLike | None = None,
    *,
    snr: ArrayLike | None = None,
    channel: Channels = "awgn",
    bits: int = _DEFAULT_BITS,
    seed: int = 0,
) -> Information:
    """The information in each modem's extrinsic LLRs against that in its priors, at each level.

    A modem with an LDPC code brings its decoder's curve, with the axes swapped. Iterative
    demodulation succeeds if the modem's curve lies above that one. The arguments are those of
    `mutual_information`.
    """
    settings = Settings.of(modems, ebn0, snr, channel)
    setups, curves = _setups(settings, seed), []
    codes: dict[tuple[str, int], None] = {}
    for setup, name in zip(setups, settings.curve_names(at_each_level=True), strict=True):
        extrinsic = [_of_demodulator(setup, prior, bits) for prior in _PRIORS]
        # Only the code's rate matters to a modem's curve.
        short = re.sub(r"^coded:fec=(.*?),payload=\d+,rounds=\d+/", r"\1, ", name)
        curves.append(InformationCurve(short, _PRIORS.copy(), np.array(extrinsic)))
        if isinstance(setup.trials, CodedTrials) and setup.trials.fec.startswith("ldpc"):
            codes[setup.trials.fec, setup.trials.draw_bits] = None
    curves += [_of_decoder(fec, info_bits, bits, seed) for fec, info_bits in codes]
    axes = "information in the modem's priors (bits)", "information in its extrinsic LLRs (bits)"
    return Information(curves, ("prior", "extrinsic"), axes, settings.channel_text())


def _setups(settings: Settings, seed: int) -> list[Setup]:
    setups = settings.setups(whole_number("seed", seed, 0))
    rehearse(setups)
    return setups


def _bare(setup: Setup) -> ModemTrials:
    trials = setup.trials.bare if isinstance(setup.trials, CodedTrials) else setup.trials
    if not isinstance(trials, ModemTrials):
        raise ValueError(
            f"{brief(str(setup.subject))} is a link, which gives no LLRs; give a modem"
        )
    return trials


def _of_demodulator(setup: Setup, prior_information: float, bits: int) -> float:
    """All points meet the same bits, channels and noise, which keeps a curve smooth."""
    if whole_number("bits", bits, 1) > _MOST_BITS:
        raise ValueError(f"bits must be at most {_MOST_BITS:.0e}, not {bits}")
    trials, agreements = _bare(setup), []
    rng, prior_rng = (np.random.default_rng([setup.seed, stream]) for stream in range(2))
    left = -(-int(bits) // trials.draw_bits)
    while draws := min(left, max(1, _CHUNK_SAMPLES // trials.draw_len)):
        sent = trials.random_bits(draws, rng)
        priors = _gaussian_llrs(sent, prior_information, prior_rng) if prior_information else None
        llrs = trials.llrs(trials.carry(sent, setup.noise_var, rng), setup.noise_var, priors)
        agreements.append(np.where(sent, llrs, -llrs)[trials.counted(draws * trials.draw_bits)])
        left -= draws
    joined = np.concatenate(agreements)
    if not prior_information and np.mean(joined < 0) > _WORSE_THAN_CHANCE:
        name = brief(str(setup.subject))
        log.warning("most LLRs of %s have the wrong sign; they must be ln(P(1) / P(0))", name)
    return _information_in(joined)


def _of_decoder(fec: str, info_bits: int, bits: int, seed: int) -> InformationCurve:
    code = Ldpc(info_bits, round(info_bits / Fraction(fec.partition(":")[2])))
    rng, extrinsic = np.random.default_rng(seed), []
    # The curve is steep, so a quarter of the bits place it as well.
    messages = rng.integers(2, size=(-(-int(bits) // (4 * code.code_bits)), info_bits))
    words = np.array([code.encode(message) for message in messages])
    for given in _DECODER_INPUTS:
        inputs = _gaussian_llrs(words, given, rng)
        llrs = np.array([code.soft_decode(word, _DECODER_ITERATIONS) for word in inputs])
        extrinsic.append(_information_in(np.where(words, llrs, -llrs).ravel()))
    return InformationCurve(
        f"decoder of {fec}, {info_bits} bits", np.array(extrinsic), _DECODER_INPUTS.copy()
    )


def _information_in(agreements: _Floats) -> float:
    """Of LLRs that are positive where they are right. They are scaled by the factor that suits them
    best, so a demodulator loses nothing by being too sure, or too modest, throughout."""
    from scipy import optimize

    def lost(log_scale: float) -> float:
        return float(np.logaddexp(0, np.float32(-np.exp(log_scale)) * agreements).mean(dtype=float))

    best = optimize.minimize_scalar(lost, bounds=(-7, 7), method="bounded", options={"xatol": 0.02})
    return max(0.0, 1 - float(best.fun / np.log(2)))


def _gaussian_llrs(
    bits: NDArray[np.uint8], information: float, rng: np.random.Generator
) -> NDArray[np.float32]:
    """The usual model of priors: LLRs from 2-PSK in white noise, with so much information."""
    from scipy import special

    nodes, weights = special.roots_hermitenorm(60)
    sigmas = np.linspace(0, 10, 500)
    lost = np.logaddexp(0, -np.outer(sigmas, nodes) - sigmas[:, None] ** 2 / 2) @ weights
    sigma = np.interp(information, 1 - lost / lost[0], sigmas)
    return (sigma**2 * (bits - 0.5) + sigma * rng.standard_normal(bits.shape)).astype(np.float32)
