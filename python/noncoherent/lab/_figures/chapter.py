"""The textbook chapter on optimum reception in white Gaussian noise."""

import numpy as np

from ... import theory
from .studio import GUIDE, Claim, Figures, Result, Studio, crossing, label, listed, panels

_RATE = 1e-5
_WINDOWS = (3, 5, 10, 40)


def multiple_symbol_and_feedback(studio: Studio) -> Result:
    figure, [axes] = panels(["4-DPSK; solid: multiple-symbol, dashed: decision feedback"])
    levels = range(4, 15)
    conventional = studio.falling("dpsk:window=2", levels, "awgn")
    conventional.draw(axes, "N = 2", 0)
    reached = {}
    for index, window in enumerate(_WINDOWS, 1):
        for detector in ("msdd", "feedback"):
            curve = studio.falling(f"dpsk:window={window},detector={detector}", levels, "awgn")
            if detector == "msdd":
                curve.draw(axes, f"N = {window}", index)
            else:
                curve.draw(axes, None, index, linestyle="--", markerfacecolor="white")
            reached[window, detector] = curve.reaches(_RATE)
    fine = np.arange(4, 13, 0.1)
    coherent = theory.dpsk_ber_coherent(fine, 4)
    axes.plot(fine, coherent, ":", label="coherent, differentially decoded", **GUIDE)
    label(axes, "ebn0", "bit error rate", 1e-6, "lower left")
    axes.set_ylim(top=0.1)

    gaps = [reached[window, "msdd"] - crossing(fine, coherent, _RATE) for window in _WINDOWS]
    lags = [reached[window, "feedback"] - reached[window, "msdd"] for window in _WINDOWS]
    loss = conventional.reaches(_RATE) - crossing(fine, theory.psk_ber(fine, 4), _RATE)
    claims = [
        Claim(
            "Conventional detection loses about 2.3 dB to coherent detection.",
            f"{loss:.2f} dB to coherent 4-PSK.",
            abs(loss - 2.3) < 0.2,
        ),
        Claim(
            "Longer windows approach coherent detection.",
            f"{listed(gaps)} dB behind it at N = 3, 5, 10 and 40.",
            gaps[-1] < 0.2,
        ),
        Claim(
            "Decision feedback performs much like multiple-symbol detection.",
            f"{listed(lags)} dB behind it.",
            max(lags) < 0.5,
        ),
    ]
    return Result(
        "multiple-symbol and decision-feedback detection",
        figure,
        "The windows. Decibels are read at a BER of 1e-5.",
        claims,
    )


FIGURES: Figures = {"chapter-dpsk": multiple_symbol_and_feedback}
