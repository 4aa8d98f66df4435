"""D. J. Ryan, I. B. Collings and I. V. L. Clarkson, "GLRT-Optimal Noncoherent Lattice Decoding"."""

from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator

from ... import theory
from ..._native import LatticeModem, MimoChannel
from ..._text.modems import modem
from .._style import style_of
from .studio import GUIDE, Claim, Figures, Result, Studio, label, listed, panels

_PAM = "block-pam:order=8"
_QAM = "block-qam:order=16,ambiguity=quadrant"
_QUICK = {_PAM: "power-law", _QAM: "lines"}
_TABLE_ONE = {
    (_PAM, 3): (132.3, 7.3),
    (_PAM, 7): (772.6, 16.4),
    (_QAM, 3): (52.6, 22.9),
    (_QAM, 7): (311.8, 52.9),
}


def fading(studio: Studio, scheme: str, name: str) -> Result:
    figure, row = panels([f"{name}, T = 3", f"{name}, T = 7"])
    names = {
        "glrt": "exact",
        _QUICK[scheme]: "line search",
        "grid": "grid search",
        "qbr": "quantisation",
    }
    levels = range(10, 71, 5)
    ratios: dict[str, list[Any]] = {detector: [] for detector in names}
    floors, grid_floors = [], []
    for axes, length in zip(row, (3, 7), strict=True):
        floor = theory.lattice_floor(length, 8 if scheme == _PAM else 16, qam=scheme == _QAM)
        curves = {
            detector: studio.falling(
                f"{scheme},block_len={length},detector={detector}",
                levels,
                "rayleigh",
                noise="snr",
                measure="block",
                floor=floor / 2,
                errors=4000 if length == 3 else 300,
            )
            for detector in list(names)[: 4 if length == 3 else 3]
        }
        for index, (detector, curve) in enumerate(curves.items()):
            curve.draw(axes, names[detector], index)
            ratios[detector].append(
                np.mean([curve.at(x) / max(curves["glrt"].at(x), 1e-9) for x in (20, 30, 40)])
            )
        axes.axhline(floor, linestyle="--", label="floor", **GUIDE)
        label(axes, "snr", "codeword error rate", floor / 2)
        floors += [curves[detector].values[-1] / floor for detector in list(names)[:2]]
        grid_floors.append(curves["grid"].values[-1] / floor)
    line, grid, [rings] = ratios[_QUICK[scheme]], ratios["grid"], ratios["qbr"]
    claims = [
        Claim(
            "The line search loses next to nothing.",
            f"{listed(line)} times the exact search's errors at T = 3 and 7.",
            max(line) < 1.1,
        ),
        Claim(
            "Both reach the floor.",
            f"{min(floors):.2f} to {max(floors):.2f} times the floor at 70 dB.",
            max(floors) < 1.3,
        ),
        Claim(
            "The grid search is clearly worse.",
            f"{listed(grid)} times the errors, and at 70 dB {listed(grid_floors, '.1f')} times "
            "the floor.",
            max(grid_floors) > 2,
        ),
        Claim(
            "The quantisation-based receiver loses noticeably, yet is near the optimum.",
            f"{rings:.2f} times the errors.",
            1.02 < rings < 1.5,
        ),
    ]
    chosen = (
        "SNR is the mean Es/N0. Ratios are means over 20, 30 and 40 dB. The grid has as many "
        "gains as (22) or (23) gives."
    )
    return Result(f"{name} in Rayleigh fading", figure, chosen, claims)


def parity(studio: Studio, measure: str) -> Result:
    figure, [axes] = panels(["16-QAM, unknown phase"])
    ours: list[float] = []
    pilot: list[float] = []
    for index, length in enumerate((3, 5, 7)):
        for scheme, name, line, reached in (
            ("block-qam", "parity", "-", ours),
            ("pilot-qam", "pilot", "--", pilot),
        ):
            curve = studio.falling(
                f"{scheme}:block_len={length}",
                range(10, 31),
                noise="snr",
                measure=measure,
                floor=1e-4,
            )
            hollow = {"markerfacecolor": "white"} if name == "pilot" else {}
            curve.draw(axes, f"{name}, T = {length}", index, linestyle=line, **hollow)
            reached.append(curve.reaches(1e-3))
    what = "bit" if measure == "bit" else "codeword"
    label(axes, "snr", f"{what} error rate", 1e-5)
    gains = np.subtract(pilot, ours)
    claims = [
        Claim(
            "Parity beats the plain pilot.",
            f"By {listed(gains)} dB at T = 3, 5 and 7.",
            gains[0] > 0,
        ),
        Claim(
            "Its lead grows with T.",
            f"By {gains[2] - gains[0]:.1f} dB from T = 3 to 7.",
            gains[0] < gains[1] < gains[2],
        ),
        Claim(
            f"With parity the {what} errors fall as T grows.",
            f"It needs {listed(ours)} dB.",
            all(a > b for a, b in pairwise(ours)),
        ),
        Claim(
            "With the pilot the bit errors do not depend on T.",
            f"It needs {listed(pilot)} dB.",
            np.ptp(pilot) < 0.15,
        )
        if measure == "bit"
        else Claim(
            "With the pilot they rise.",
            f"It needs {listed(pilot)} dB.",
            all(a < b for a, b in pairwise(pilot)),
        ),
    ]
    return Result(
        f"parity against a pilot, {what} errors",
        figure,
        "SNR is Es/N0. Decibels are read at a rate of 1e-3.",
        claims,
    )


def _candidates(studio: Studio, text: str, snr_db: float) -> float:
    counted = modem(text)
    assert isinstance(counted, LatticeModem)
    sent = counted.modulate(
        studio.rng().integers(2, size=studio.trials(50_000) * counted.bits_per_block)
    )
    channel = MimoChannel(1, 1, coherence=counted.block_len, noise_var=10 ** (-snr_db / 10))
    return float(counted.count_candidates(channel(sent)).mean())


def table_one(studio: Studio) -> Result:
    figure, row = panels(["exact search", "line search"])
    levels = range(0, 51, 5)
    claims = []
    for index, ((scheme, length), printed) in enumerate(_TABLE_ONE.items()):
        name = f"{'8-PAM' if scheme == _PAM else '16-QAM'}, T = {length}"
        for axes, detector, number in zip(row, ("glrt", _QUICK[scheme]), printed, strict=True):
            counts = [
                _candidates(studio, f"{scheme},block_len={length},detector={detector}", x)
                for x in levels
            ]
            axes.semilogy(levels, counts, markersize=4, linewidth=1, label=name, **style_of(index))
            axes.axhline(number, linestyle="--", linewidth=0.9, color=style_of(index)["color"])
            measured = (
                f"{counts[levels.index(20)]:.1f} at 20 dB; {min(counts):.1f} to "
                f"{max(counts):.1f} in all."
            )
            claims.append(
                Claim(
                    f"{name}, {axes.get_title()}: {number}.",
                    measured,
                    abs(counts[levels.index(20)] / number - 1) < 0.05,
                )
            )
    for axes in row:
        axes.plot([], [], "--", label="Table I", **GUIDE)
        axes.set_ylim(axes.get_ylim()[0] / 4)
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        label(axes, "snr", "codewords scored in a block", where="lower right")
    chosen = (
        "The table names no SNR, so we sweep it. Our exact search scores fewer words because it "
        "is another "
        "algorithm: it meets a cell along its edges, where the paper tries two points at each "
        "vertex."
    )
    return Result("codewords examined", figure, chosen, claims)


FIGURES: Figures = {
    "ryan-3": partial(fading, scheme=_PAM, name="8-PAM"),
    "ryan-4": partial(fading, scheme=_QAM, name="16-QAM"),
    "ryan-5": partial(parity, measure="bit"),
    "ryan-6": partial(parity, measure="block"),
    "ryan-table-1": table_one,
}
