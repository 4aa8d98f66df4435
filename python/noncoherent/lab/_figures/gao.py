"""F. Gao, T. Cui, A. Nallanathan and C. Tellambura, on space-time codes and carrier offset."""

import itertools
import time
from collections import defaultdict
from functools import partial

import numpy as np
from scipy import stats

from ... import codes
from ..._native import FrontEnd, Mdustm, MimoChannel
from .._style import style_of
from .studio import GUIDE, Claim, Curve, Figures, Result, Studio, label, listed, panels

_OFFSET = 0.4 / 3
_THREE_BY_FOUR = f"rayleigh,rx_antennas=4,cfo={_OFFSET}"
_IMMUNE = "mdustm:tx_antennas=3,order=8"
_DOUBLE = "ddustm:tx_antennas=3,order=8"
_RATE = 1e-3


def _against_snr(studio: Studio, modem: str, channel: str, floor: float = 1e-4) -> Curve:
    return studio.falling(
        modem, range(0, 41, 2), channel, noise="snr", measure="symbol", floor=floor, errors=400
    )


def offsets(studio: Studio) -> Result:
    figure, [axes] = panels(["2 x 2 antennas, order 4, SNR 12 dB"])
    places = [n / 50 for n in range(51)]
    immune, plain = (
        Curve(
            places,
            [
                studio.rate(name, f"rayleigh,rx_antennas=2,cfo={x}", 12, "snr", "symbol", 1e-3)
                for x in places
            ],
        )
        for name in ("mdustm:code=[0,3]", "dustm:code=[1,1]")
    )
    immune.draw(axes, "MDUSTM", 0, markersize=3)
    plain.draw(axes, "DUSTM", 1, markersize=3)
    label(axes, "cfo", "symbol error rate", 1e-4, "lower left")
    failing = np.mean(np.array(plain.values) > 0.5)
    claims = [
        Claim(
            "At small offsets DUSTM is better.",
            f"{listed([plain.at(0), immune.at(0)], '.1e')} at none.",
            plain.at(0) < immune.at(0),
        ),
        Claim(
            "Its errors are periodic in the offset.",
            f"{listed(map(plain.at, (0, 0.5, 1)), '.1e')} at 0, 0.5 and 1.",
            plain.at(0.5) < 2 * plain.at(0),
        ),
        Claim(
            "Over a wide range it fails, while MDUSTM works.",
            f"Most of its symbols are wrong at {failing:.0%} of the offsets; MDUSTM stays "
            f"between {listed([min(immune.values), max(immune.values)], '.3f')}.",
            failing > 0.5 and max(immune.values) < 0.06,
        ),
    ]
    return Result(
        "errors against the carrier offset",
        figure,
        "Rayleigh fading that is constant over a decision, here and below.",
        claims,
    )


def _micros(studio: Studio, modem: Mdustm, snr_db: float) -> float:
    count = studio.trials(30_000)
    sent = modem.modulate_symbols(studio.rng().integers(modem.order, size=count))
    heard = MimoChannel(3, 4, cfo=_OFFSET, coherence=300, noise_var=10 ** (-snr_db / 10))(sent)
    seconds = []
    for _ in range(5):
        started = time.thread_time()
        modem.demodulate_symbols(heard)
        seconds.append(time.thread_time() - started)
    return 1e6 * min(seconds) / count


def cost(studio: Studio) -> Result:
    figure, [axes] = panels(["3 x 4 antennas"])
    levels = range(0, 31, 5)
    times = {}
    for index, rate in enumerate((1, 2, 4)):
        for detector, name, line in (
            ("bid", "bound intersection", "-"),
            ("exhaustive", "full search", "--"),
        ):
            modem = Mdustm(3, 8**rate, detector=detector)
            times[rate, detector] = [_micros(studio, modem, level) for level in levels]
            axes.semilogy(
                levels,
                times[rate, detector],
                line,
                markersize=4,
                linewidth=1,
                label=f"{name}, R = {rate}",
                **style_of(index),
            )
    axes.set_ylim(top=20 * axes.get_ylim()[1])
    label(axes, "snr", "microseconds a symbol", where="upper right")
    ratios = [times[rate, "bid"][-3] / times[rate, "exhaustive"][-3] for rate in (1, 2, 4)]
    fall = times[2, "bid"][0] / times[2, "bid"][-1]
    claims = [
        Claim(
            "At R = 2 bound intersection costs about half of the full search.",
            f"It takes {listed(ratios)} times as long at R = 1, 2 and 4 (20 dB). Our full search "
            "runs in vector lanes, which a count of flops ignores.",
            ratios[1] < 0.7,
        ),
        Claim(
            "Its cost falls only slowly with the SNR.",
            f"By a factor of {fall:.1f} from 0 to 30 dB at R = 2.",
            1 < fall < 4,
        ),
    ]
    return Result(
        "the cost of bound intersection",
        figure,
        "Time on one core stands in for flops, so this figure depends on the processor. R = 4 "
        "is added.",
        claims,
    )


def antennas(studio: Studio) -> Result:
    figure, [axes] = panels(["R = 1"])
    slopes = {}
    for index, (tx, rx) in enumerate([(2, 2), (3, 2), (4, 2), (2, 4), (3, 4), (4, 4)]):
        curve = _against_snr(
            studio,
            f"mdustm:tx_antennas={tx},order={2**tx}",
            f"rayleigh,rx_antennas={rx},cfo={0.4 / tx}",
        )
        curve.draw(axes, f"{tx} x {rx}", index)
        slopes[tx, rx] = 20 / (curve.reaches(1e-4) - curve.reaches(1e-2))
    label(axes, "snr", "symbol error rate", 1e-5)
    claim = Claim(
        "More antennas on either side raise the diversity.",
        f"Between 1e-2 and 1e-4 the slopes are {listed(slopes.values(), '.1f')}, in the legend's "
        "order.",
        all(slopes[tx, 2] < slopes[tx, 4] for tx in (2, 3, 4))
        and all(slopes[2, rx] < slopes[4, rx] for rx in (2, 4)),
    )
    return Result("numbers of antennas", figure, "The pairs of antenna counts.", [claim])


def all_codes(studio: Studio) -> Result:
    figure, [axes] = panels(["3 x 4 antennas, order 8"])
    families = defaultdict(list)
    for rest in itertools.combinations_with_replacement(range(8), 2):
        families[_simplest((0, *rest))].append([0, *rest])
    usable = [code for code in families if codes.zeta(code, 8) < 3 - 1e-9]
    reached = {}
    for index, code in enumerate(usable):
        for member in families[code]:
            curve = _against_snr(studio, f"{_IMMUNE},code={member}", _THREE_BY_FOUR, _RATE)
            name = (
                f"{member} and {len(families[code]) - 1} like it"
                if member == families[code][0]
                else None
            )
            curve.draw(axes, name, index, markersize=3, linewidth=0.6)
            reached[tuple(member)] = curve.reaches(_RATE)
    label(axes, "snr", "symbol error rate", 1e-4)
    by_family = [[reached[tuple(member)] for member in families[code]] for code in usable]
    designed, other = reached[0, 1, 3], reached[0, 1, 6]
    failing = sum(map(len, families.values())) - len(reached)
    claims = [
        Claim(
            "The codes fall into groups, alike within and quite different between.",
            f"{len(usable)} groups, at {listed(map(np.mean, by_family), '.1f')} dB, each within "
            f"{max(map(np.ptp, by_family)):.1f} dB.",
            max(map(np.ptp, by_family)) < 1 < np.ptp(list(reached.values())),
        ),
        Claim(
            "One group fails altogether.",
            f"{failing} codes cannot tell some symbols apart, and `Mdustm` refuses them.",
            failing > 0,
        ),
        Claim(
            "The designed code [0, 1, 3] is in the best group.",
            f"It needs {designed:.1f} dB.",
            designed < min(reached.values()) + 0.5,
        ),
        Claim(
            "Only [0, 1, 6] outperforms it.",
            "That is the same code, mirrored and with its antennas renumbered, so any gap is "
            f"sampling error: {other:.1f} dB.",
            _simplest((0, 1, 6)) != _simplest((0, 1, 3)),
        ),
    ]
    return Result(
        "the designed code against all others",
        figure,
        "Decibels are read at a rate of 1e-3.",
        claims,
    )


def _simplest(code: tuple[int, ...]) -> tuple[int, ...]:
    """Shifting a code, multiplying it by an odd number, or reordering it keeps its error rate."""
    return min(
        tuple(sorted((entry - zero) * odd % 8 for entry in code))
        for zero in code
        for odd in (1, 3, 5, 7)
    )


def drift(studio: Studio) -> Result:
    figure, row = panels(["MDUSTM", "DDUSTM"])
    shares = (0, 0.05, 0.1, 0.3, 0.5)
    losses = []
    for axes, modem in zip(row, (_IMMUNE, _DOUBLE), strict=True):
        curves = [
            studio.falling(
                modem,
                range(0, 21, 2),
                f"{_THREE_BY_FOUR},cfo_walk={share * _OFFSET}",
                noise="snr",
                measure="symbol",
                floor=1e-4,
                errors=400,
            )
            for share in shares
        ]
        for index, (share, curve) in enumerate(zip(shares, curves, strict=True)):
            curve.draw(axes, rf"$\Delta\varepsilon_{{max}} = {share}\,\varepsilon_0$", index)
        label(axes, "snr", "symbol error rate", 1e-5, "lower left")
        losses.append([curve.at(10) / max(curves[0].at(10), 1e-9) for curve in curves[1:]])
    immune, double = losses
    claims = [
        Claim(
            "MDUSTM tolerates drift better than DDUSTM.",
            "At 10 dB, drifts of 0.05, 0.1, 0.3 and 0.5 ε0 multiply its errors by "
            f"{listed(immune, '.1f')}, and DDUSTM's by {listed(double, '.1f')}.",
            immune[-1] < double[-1],
        ),
        Claim(
            "DDUSTM degrades much beyond 0.05 ε0, and is almost unusable at 0.1 ε0.",
            f"At 0.1 ε0 it makes {double[1]:.1f} times its errors without drift.",
            double[1] > 10,
        ),
    ]
    chosen = (
        "The offset is in cycles a sample, and its steps keep the phase continuous. Drifts of "
        "0.3 and 0.5 ε0 are added."
    )
    return Result("a drifting offset", figure, chosen, claims)


def multiple_symbols(studio: Studio) -> Result:
    figure, [axes] = panels(["3 x 4 antennas, order 8"])
    modems = {
        "SSD": _IMMUNE,
        "MSD1": f"{_IMMUNE},window=3,detector=msd1",
        "MSD2": f"{_IMMUNE},window=3,detector=msd2",
        "DDUSTM": _DOUBLE,
        "exact (16), ours": f"{_IMMUNE},window=3",
    }
    curves = {name: _against_snr(studio, modem, _THREE_BY_FOUR) for name, modem in modems.items()}
    curves["DUSTM, no offset"] = _against_snr(
        studio, "dustm:tx_antennas=3,order=8", "rayleigh,rx_antennas=4"
    )
    for index, (name, curve) in enumerate(curves.items()):
        curve.draw(axes, name, index)
    label(axes, "snr", "symbol error rate", 1e-5, "lower left")
    single, first, second, double, exact, plain = (
        curve.reaches(_RATE) for curve in curves.values()
    )
    leads = [curves["DDUSTM"].reaches(rate) - curves["MSD1"].reaches(rate) for rate in (1e-1, 1e-4)]
    claims = [
        Claim(
            "MSD1 and MSD2 are alike, and better than SSD.",
            f"{listed([single - first, single - second])} dB better. The exact rule is "
            f"{single - exact:.2f} dB better.",
            abs(first - second) < 0.3 and first < single,
        ),
        Claim(
            "They beat DDUSTM at low SNR, and lose to it at high.",
            f"MSD1 leads it by {listed(leads)} dB at 1e-1 and 1e-4.",
            leads[0] > 0 > leads[1],
        ),
        Claim(
            "Without an offset, DUSTM is about 4 dB better than MDUSTM and DDUSTM.",
            f"{listed([single - plain, double - plain], '.1f')} dB.",
            abs(single - plain - 4) < 1 and abs(double - plain - 4) < 1,
        ),
    ]
    return Result(
        "multiple-symbol detection",
        figure,
        "Decibels are read at a rate of 1e-3, unless noted.",
        claims,
    )


def radius(studio: Studio) -> Result:
    figure, [axes] = panels(["SNR 0 dB"])
    count, rng = studio.trials(200_000), studio.rng()
    distances = []
    for index, (tx, rx) in enumerate([(2, 2), (3, 4), (4, 8)]):
        noise = partial(FrontEnd(seed=index, noise_var=1), np.zeros(count * tx * rx))
        paths = noise()
        # With the right symbol and offset taken off, both matrices are the paths plus noise.
        true = (
            abs(((paths + noise()) * (paths + noise()).conj()).reshape(count, -1).sum(axis=1)) ** 2
        )
        energy = rng.gamma(tx * rx, size=count)
        model = energy * rng.noncentral_chisquare(2, energy)
        for values, line, name in ((true, "-", f"{tx} x {rx}"), (model, "--", None)):
            shares = np.linspace(0.001, 0.999, 300)
            axes.semilogx(
                np.quantile(values, shares),
                shares,
                line,
                color=style_of(index)["color"],
                label=name,
            )
        distances.append(stats.ks_2samp(true, model, method="asymp").statistic)
    axes.plot([], [], "--", label=r"the model, $\rho |x|^2$", **GUIDE)
    axes.set_xlim(left=0.3)
    label(axes, r"$|\mathrm{tr}(V X[k-1] X^H[k])|^2$", "cumulative probability")
    claim = Claim(
        "The model fits very well even at 0 dB.",
        f"The distributions differ by at most {listed(distances, '.3f')}.",
        max(distances) < 0.07,
    )
    return Result(
        "the model behind the search radius",
        figure,
        "The pairs of antenna counts; paths and noise of variance 1.",
        [claim],
    )


FIGURES: Figures = {
    "gao-1": offsets,
    "gao-2": cost,
    "gao-3": antennas,
    "gao-4": all_codes,
    "gao-5": drift,
    "gao-6": multiple_symbols,
    "gao-7": radius,
}
