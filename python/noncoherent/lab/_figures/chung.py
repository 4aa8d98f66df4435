"""C.-D. Chung, "Noncoherent Block Detection in the Presence of DC Offset"."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import theory
from ..._native import FrontEnd, PhasorBlock
from .._style import style_of
from .studio import GUIDE, Claim, Figures, Result, Studio, crossing, label, listed, panels

_CHANNEL = "phase=random,dc=20"
_GAMMAS = np.arange(-5, 25.1, 2.5)
_GAMMA_NAME = r"$\Gamma$, the block's energy over $N_0$ (dB)"
_FINE = np.arange(-5, 25.1, 0.1)
_RATE = 1e-4
_ESTIMATES_CHOSEN = (
    "Blocks of 4 samples of 2-PSK, with DC 20 dB above the signal. The paper's estimator knows the "
    "block; `estimate`, which must decide it first, is added."
)


def _estimates(studio: Studio) -> dict[str, NDArray[np.complex64]]:
    """Of a gain of 1, with one row for each Gamma."""
    modem = PhasorBlock(4, 2)
    bits = studio.rng().integers(2, size=studio.trials(200_000) * modem.bits_per_block)
    sent = modem.modulate(bits)
    heard = [
        FrontEnd(seed=n, dc=10, noise_var=4 / 10 ** (gamma / 10))(sent)
        for n, gamma in enumerate(_GAMMAS)
    ]
    # A block sums to zero, so correlating with it is Chung's (6).
    known = [(samples * sent.conj()).reshape(-1, 4).mean(axis=1) for samples in heard]
    return {
        "known block": np.array(known),
        "decided block": np.array([modem.estimate(x) for x in heard]),
    }


def _estimator(studio: Studio, name: str, statistic: Any, formula: Any) -> tuple[Any, Any, float]:
    """The figure, its axes, and the simulation's greatest relative distance from the formula."""
    figure, [axes] = panels()
    axes.plot(_FINE[::5], formula(_FINE[::5]), color="black", linewidth=1, label=name)
    measured = {key: statistic(gains).mean(axis=1) for key, gains in _estimates(studio).items()}
    for index, (key, values) in enumerate(measured.items()):
        axes.plot(_GAMMAS, values, linestyle="", markersize=5, label=key, **style_of(index))
    return figure, axes, float(np.max(abs(measured["known block"] / formula(_GAMMAS) - 1)))


def _mean_squared_error(
    studio: Studio, what: str, equation: str, error: Any, formula: Any
) -> Result:
    figure, axes, distance = _estimator(studio, equation, lambda gains: error(gains) ** 2, formula)
    axes.semilogy(_FINE, theory.estimate_crb(_FINE), "--", label="Cramér-Rao bound", **GUIDE)
    label(axes, _GAMMA_NAME, f"mean squared error of the {what}")
    ratio = float(formula(10) / theory.estimate_crb(10))
    claims = [
        Claim(f"The error follows {equation}.", f"Within {distance:.1%} of it.", distance < 0.02),
        Claim(
            "It nears the bound above 10 dB.",
            f"{ratio:.2f} times the bound at 10 dB.",
            abs(ratio - 1) < 0.1,
        ),
    ]
    return Result(f"the error of the {what} estimate", figure, _ESTIMATES_CHOSEN, claims)


def amplitude_bias(studio: Studio) -> Result:
    figure, axes, distance = _estimator(studio, "(10)", np.abs, theory.amplitude_mean)
    label(axes, _GAMMA_NAME, "mean amplitude estimate over the true one")
    means = theory.amplitude_mean([0, 10, 20])
    claims = [
        Claim("The mean is (10).", f"Within {distance:.1%} of it.", distance < 0.02),
        Claim(
            "The bias fades as Γ grows.",
            f"{listed(means, '.3f')} at 0, 10 and 20 dB.",
            means[2] < 1.01,
        ),
    ]
    return Result("the mean of the amplitude estimate", figure, _ESTIMATES_CHOSEN, claims)


def _phasors(count: int, order: int, detector: str = "") -> str:
    return f"phasor-block:block_len={count + 1},order={order}{detector}"


def _limits(axes: Any, order: int, last: float) -> tuple[float, float]:
    """Draws the limit of long blocks and coherent PSK, and returns where they reach the rate."""
    fine = _FINE[(_FINE >= 0) & (last >= _FINE)]
    limit, coherent = theory.phasor_ber_limit(fine, order), theory.psk_ber(fine, order)
    axes.plot(fine, limit, "-.", label=r"$M \to \infty$, (38)", **GUIDE)
    axes.plot(fine, coherent, ":", label=f"coherent {order}-PSK", **GUIDE)
    return crossing(fine, limit, _RATE), crossing(fine, coherent, _RATE)


def block_detection(studio: Studio, order: int) -> Result:
    figure, [axes] = panels([f"{order}-PSK; dashed: (35), or (31)"])
    reached, distances = {}, []
    for index, count in enumerate([2, 4, 8, 16, 64]):
        curve = studio.falling(_phasors(count, order), range(21), _CHANNEL, floor=3e-6)
        curve.draw(axes, f"M = {count}", index, linestyle="")
        formula = theory.phasor_ber_approx(_FINE, count, order)
        axes.plot(_FINE, formula, "--", color=style_of(index)["color"], linewidth=0.9)
        reached[count] = curve.reaches(_RATE)
        distances.append(abs(reached[count] - crossing(_FINE, formula, _RATE)))
    limit, coherent = _limits(axes, order, 20)
    axes.set_xlim(0, 20)
    label(axes, "ebn0", "bit error rate", 1e-6, "upper right")
    share = (reached[2] - reached[4]) / (reached[2] - limit)
    gaps = [reached[count] - coherent for count in (4, 16, 64)]
    claims = [
        Claim(
            "(35) is tight.",
            f"Within {np.max(distances):.2f} dB at 1e-4, for every M.",
            np.max(distances) < 0.2,
        ),
        Claim(
            "Going from M = 2 to 4 recovers more than half of the loss.",
            f"{share:.0%} of {reached[2] - limit:.1f} dB.",
            share > 0.5,
        ),
        Claim(
            "Long blocks approach coherent detection.",
            f"{listed(gaps)} dB behind it at M = 4, 16 and 64; (38) itself is "
            f"{limit - coherent:.2f} dB behind.",
            gaps[2] < 0.7,
        ),
    ]
    chosen = (
        "The values of M other than 2 and 4; DC 20 dB above the signal. Decibels are read at a "
        "BER of 1e-4."
    )
    return Result(f"block detection of {order}-PSK", figure, chosen, claims)


def against_training(studio: Studio, order: int) -> Result:
    figure, [left, right] = panels(
        [f"{order}-PSK, M = 15", "against training sequences, at the same rate"]
    )
    sweep = partial(studio.falling, levels=range(21), channel=_CHANNEL)
    exact = sweep(_phasors(15, order))
    rounds = {
        n: sweep(_phasors(15, order, f",detector=iterative,iterations={n}")) for n in (1, 2, 3, 6)
    }
    trained = {
        n: sweep(f"training-psk:block_len={8 * n},order={order},training_len={n}")
        for n in (2, 4, 6, 8)
    }
    for axes in (left, right):
        exact.draw(axes, "block detection", 0)
        rounds[3].draw(axes, "iterative, I = 3", 1)
    for index, n in enumerate((1, 2, 6), 2):
        rounds[n].draw(left, f"iterative, I = {n}", index)
    for index, (n, curve) in enumerate(trained.items(), 2):
        curve.draw(right, f"training, N = {n}", index)
    for axes in (left, right):
        limit, _ = _limits(axes, order, 15)
        label(axes, "ebn0", "bit error rate", 3e-6, "lower left")

    best = exact.reaches(_RATE)
    lag = {n: curve.reaches(_RATE) - best for n, curve in rounds.items()}
    loss = {n: curve.reaches(_RATE) - best for n, curve in trained.items()}
    claims = [
        Claim("Three iterations lose only slightly.", f"{lag[3]:.2f} dB.", lag[3] < 0.2),
        Claim(
            "The second iteration gains much, and those after the third next to nothing.",
            f"{lag[1] - lag[2]:.2f} dB, and {abs(lag[3] - lag[6]):.2f} dB.",
            lag[1] - lag[2] > 0.5 and lag[3] - lag[6] < 0.1,
        ),
        Claim(
            "At M = 15 they closely approach infinite blocks.",
            f"{best + lag[3] - limit:.2f} dB behind (38).",
            best + lag[3] - limit < 0.7,
        ),
        Claim(
            "Both remarkably outperform training at R = 1/8.",
            f"By {listed(loss.values(), '.1f')} dB at N = 2, 4, 6 and 8.",
            min(loss.values()) > 0.5,
        ),
        Claim(
            "Training gains little beyond N = 6.",
            f"{loss[6] - loss[8]:.2f} dB from 6 to 8.",
            loss[6] - loss[8] < 0.5,
        ),
    ]
    chosen = (
        "The values of N and I; DC 20 dB above the signal. Training is charged to Eb. "
        "Decibels are read at a BER of 1e-4."
    )
    return Result(f"iterative detection and training, {order}-PSK", figure, chosen, claims)


FIGURES: Figures = {
    "chung-1": partial(
        _mean_squared_error, what="phase", equation="(9)", error=np.angle, formula=theory.phase_mse
    ),
    "chung-2": amplitude_bias,
    "chung-3": partial(
        _mean_squared_error,
        what="amplitude",
        equation="(10) and (11)",
        error=lambda gains: abs(gains) - 1,
        formula=theory.amplitude_mse,
    ),
    "chung-4": partial(block_detection, order=2),
    "chung-5": partial(block_detection, order=4),
    "chung-6": partial(block_detection, order=8),
    "chung-7": partial(against_training, order=4),
    "chung-8": partial(against_training, order=8),
}
