"""C.-H. Hsu and A. Anastasopoulos, on joint data detection and frequency and phase estimation."""

from functools import partial

import numpy as np

from ... import theory
from .._style import style_of
from .studio import GUIDE, Claim, Curve, Figures, Result, Studio, crossing, label, listed, panels

_ANY_OFFSET = "phase=random,max_cfo=0.5"
_RATE = 1e-3


def _with_best_pilot(ebn0_db: float, length: int, detector: str) -> str:
    energy = theory.best_pilot_energy(ebn0_db, length, detector)
    return f"block-psk:block_len={length},detector={detector},pilot_energy={energy:.3g}"


def _linear(length: int, detector: str = "glrt", order: int = 2) -> str:
    return f"block-psk:block_len={length},order={order},max_cfo=0.5,detector={detector}"


def _grid(length: int, phases: int, offsets: int, estimator: str = "lr", order: int = 2) -> str:
    grid = f"estimator={estimator},phase_samples={phases},cfo_samples={offsets}"
    return f"{_linear(length, 'uniform', order)},{grid}"


def constant_phase(studio: Studio) -> Result:
    figure, row = panels(["N = 4", "N = 32"])
    levels = np.arange(2.0, 15)
    gains, sampling, slack, ideal = [], [], [], []
    for axes, length in zip(row, (4, 32), strict=True):
        best = [theory.best_pilot_energy(level, length) for level in levels]
        alone = [theory.best_pilot_energy(level, length, "pilot") for level in levels]
        formulas = {
            "glrt": [
                theory.block_psk_glrt_bound(x, length, e) for x, e in zip(levels, best, strict=True)
            ],
            "uniform": [
                theory.block_psk_uniform_bound(x, length, 8, e)
                for x, e in zip(levels, best, strict=True)
            ],
            "pilot": [
                theory.block_psk_pilot_error(x, length, e)
                for x, e in zip(levels, alone, strict=True)
            ],
        }
        names = {"glrt": "exact", "uniform": "uniform sampling, L = 8", "pilot": "pilot only"}
        simulated = {}
        for index, (detector, values) in enumerate(formulas.items()):
            modem = partial(_with_best_pilot, length=length, detector=detector)
            curve = studio.falling(modem, levels, measure="block", floor=1e-4)
            ring = {"markersize": 8, "markerfacecolor": "none"} if detector == "glrt" else {}
            curve.draw(axes, names[detector], index, linestyle="", **ring)
            axes.plot(levels, values, "--", color=style_of(index)["color"], linewidth=0.9)
            simulated[detector] = curve.reaches(_RATE)
        known = [
            theory.block_psk_coherent_error(x, length, e) for x, e in zip(levels, best, strict=True)
        ]
        axes.plot(levels, known, ":", label="known phase, same pilot", **GUIDE)
        axes.plot([], [], "--", label="Propositions 2 to 4", **GUIDE)
        label(axes, "ebn0", "block error rate", 1e-5, "lower left")
        bound = crossing(levels, formulas["glrt"], _RATE)
        gains.append(simulated["pilot"] - simulated["uniform"])
        sampling.append(abs(crossing(levels, formulas["uniform"], _RATE) - bound))
        slack.append(bound - simulated["glrt"])
        ideal.append(bound - crossing(levels, known, _RATE))
    claims = [
        Claim(
            "The bound for uniform sampling is almost that of the exact detector.",
            f"{listed(sampling)} dB apart at N = 4 and 32.",
            max(sampling) < 0.2,
        ),
        Claim(
            "Both are very close to a known phase.",
            f"{listed(ideal)} dB behind it.",
            max(ideal) < 0.7,
        ),
        Claim(
            "The exact detector's bound is very tight.",
            f"{listed(slack)} dB above the simulation.",
            max(slack) < 0.5,
        ),
        Claim(
            "Uniform sampling gains 2 dB on the pilot alone at N = 4, and about 0.5 dB at N = 32.",
            f"{listed(gains)} dB.",
            abs(gains[0] - 2) < 0.5 and abs(gains[1] - 0.5) < 0.3,
        ),
    ]
    chosen = (
        "The paper plots formulas only; the markers are our simulations. The pilot's energy is "
        "the best "
        "at each point. Decibels are read at a block error rate of 1e-3."
    )
    return Result("a constant phase", figure, chosen, claims)


def estimators(studio: Studio) -> Result:
    figure, row = panels(["N = 8", "N = 16"])
    losses = []
    for axes, length in zip(row, (8, 16), strict=True):
        curves = {
            name: studio.falling(
                _grid(length, 2, length**2, name), range(2, 17), _ANY_OFFSET, floor=5e-4, errors=300
            )
            for name in ("fft", "lr")
        }
        curves["fft"].draw(axes, "FFT", 0)
        curves["lr"].draw(axes, "Luise-Reggiannini", 1)
        label(axes, "ebn0", "bit error rate", 1e-4)
        losses.append(curves["lr"].reaches(_RATE) - curves["fft"].reaches(_RATE))
    claim = Claim(
        "The Luise-Reggiannini estimator loses about 1 dB at 1e-3.",
        f"{listed(losses)} dB at N = 8 and 16.",
        all(abs(loss - 1) < 0.5 for loss in losses),
    )
    return Result(
        "the two frequency estimators",
        figure,
        "N; 2-PSK; a grid of 2 phases by N² frequencies.",
        [claim],
    )


def phase_samples(studio: Studio) -> Result:
    figure, [axes] = panels(["N = 8"])
    gains = []
    for index, (order, ebn0_db) in enumerate([(2, 10), (4, 12), (8, 16)]):
        counts = [1, 2, 4, 8, 16, 32]
        rates = [
            studio.rate(_grid(8, count, 64 * order, order=order), _ANY_OFFSET, ebn0_db, floor=1e-3)
            for count in counts
        ]
        curve = Curve([*counts], rates)
        curve.draw(axes, f"{order}-PSK at {ebn0_db} dB", index)
        gains.append(curve.at(order) / max(curve.at(32), 1e-9))
    axes.set_xscale("log", base=2)
    label(axes, r"phase samples, $Q_\theta$", "bit error rate")
    claim = Claim(
        "Very little is gained by more phase samples than the order M.",
        f"With M, 2-, 4- and 8-PSK make {listed(gains)} times the errors that they make with 32.",
        max(gains) < 1.3,
    )
    return Result(
        "the number of phase samples",
        figure,
        "N = 8; 64 M frequencies; the levels of Eb/N0.",
        [claim],
    )


def frequency_samples(studio: Studio) -> Result:
    figure, [axes] = panels(["2-PSK, 2 phase samples"])
    lengths, needed = (8, 16, 32), []
    for index, (length, ebn0_db) in enumerate(zip(lengths, (10, 9, 9), strict=True)):
        counts = [round(2 ** (n / 2)) for n in range(4, 2 * int(np.log2(4 * length**2)) + 1)]
        rates = [
            studio.rate(_grid(length, 2, count), _ANY_OFFSET, ebn0_db, floor=3e-3, errors=400)
            for count in counts
        ]
        curve = Curve([*counts], rates)
        curve.draw(axes, f"N = {length} at {ebn0_db} dB", index)
        needed.append(2 ** crossing(np.log2(counts), curve.values, 2 * np.mean(curve.values[-3:])))
    axes.set_xscale("log", base=2)
    label(axes, "frequency samples, $Q_f$", "bit error rate")
    exponent = np.log(needed[2] / needed[0]) / np.log(lengths[2] / lengths[0])
    claim = Claim(
        "The frequency samples must grow about as N².",
        f"{listed(needed, '.0f')} of them bring N = 8, 16 and 32 within twice their least "
        f"errors: N^{exponent:.1f}.",
        abs(exponent - 2) < 0.35,
    )
    return Result("the number of frequency samples", figure, "The values of N and Eb/N0.", [claim])


def linear_phase(studio: Studio) -> Result:
    figure, row = panels(["N = 8", "N = 16"])
    sweep = partial(studio.falling, channel=_ANY_OFFSET, measure="block", floor=3e-3, errors=400)
    behind, pilots = [], []
    for axes, length in zip(row, (8, 16), strict=True):
        exact = sweep(_linear(length), range(2, 21))
        grid = sweep(_grid(length, 2, length**2), range(2, 21))
        alone = sweep(_linear(length, "pilot"), range(2, 41, 3))
        for index, (curve, name) in enumerate(
            [(exact, "exact"), (grid, "grid"), (alone, "pilots only")]
        ):
            curve.draw(axes, name, index)
        bound = theory.block_psk_uniform_2d_bound(exact.places, length, 8, 8 * length, exact.values)
        axes.plot(
            exact.places, bound, "--", label=r"Proposition 5, $Q_\theta = 8$, $Q_f = 8N$", **GUIDE
        )
        axes.set_xlim(0, 55)
        label(axes, "ebn0", "block error rate", 3e-4, "upper right")
        behind.append(grid.reaches(1e-2) - exact.reaches(1e-2))
        pilots.append(alone.reaches(1e-2) - exact.reaches(1e-2))
    claims = [
        Claim(
            "The grid with the Luise-Reggiannini estimator comes close to the exact detector.",
            f"{listed(behind)} dB behind at N = 8 and 16.",
            max(behind) < 1.5,
        ),
        Claim(
            "The pilots alone are far worse.",
            f"{listed(pilots, '.0f')} dB behind.",
            min(pilots) > 5,
        ),
    ]
    chosen = (
        "N; 2-PSK; a grid of 2 phases by N² frequencies. Decibels are read at a block error "
        "rate of 1e-2."
    )
    return Result("a linear phase", figure, chosen, claims)


FIGURES: Figures = {
    "hsu-2": constant_phase,
    "hsu-3": estimators,
    "hsu-4": phase_samples,
    "hsu-5": frequency_samples,
    "hsu-6": linear_phase,
}
