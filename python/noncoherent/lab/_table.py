"""A sweep as a table of text."""

from collections.abc import Callable, Sequence

from ._counts import MEASURES, Rate
from ._point import Curve, Point

NOISE_NAMES = {"ebn0": "Eb/N0", "snr": "SNR"}
UNFINISHED = "% done"

_RATE_NAMES = dict(zip(MEASURES, ("BER", "SER", "BLER"), strict=True))
_SIGNS = {"exact": "", "approximate": "~", "bound": "<"}
# A narrow table has no count of symbol errors, and an interval for the bits only.
_SPARE_COLUMNS = (6, 7, 9)


def table_of(
    curves: Sequence[Curve], share_done: Callable[[Point], float], width: int | None
) -> str:
    lines = _lines(curves, share_done, ())
    if width and max(len(line) for line in lines if " on " not in line) > width:
        lines = _lines(curves, share_done, _SPARE_COLUMNS)
    return "\n".join(lines[1:])


def _lines(
    curves: Sequence[Curve], share_done: Callable[[Point], float], omitted: Sequence[int]
) -> list[str]:
    lines = []
    for curve in curves:
        header = [NOISE_NAMES.get(curve.axis, curve.axis), "bits"]
        for name in _RATE_NAMES.values():
            header += [name, "95% within", "errors"]
        rows = [[*header, "theory" if any(point.theory for point in curve.points) else ""]]
        rows += [
            [f"{x:g}", *_cells(point, share_done(point))]
            for x, point in zip(curve.places, curve.points, strict=True)
        ]
        rows = [[cell for n, cell in enumerate(row) if n not in omitted] for row in rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        gap = " " if omitted else "  "
        lines += ["", f"{curve.name} on {curve.channel}"]
        lines += [gap.join(map(str.rjust, row, widths)).rstrip() for row in rows]
    return lines


def _cells(point: Point, share_done: float) -> list[str]:
    cells = [_short(point.bit.trials) if point.bit.trials else ""]
    for measure in MEASURES:
        cells += _rate_cells(getattr(point, measure))
    if share_done < 1:
        return [*cells, f"{int(100 * share_done)}{UNFINISHED}"]
    if theory := point.theory:
        return [
            *cells,
            f"{_RATE_NAMES[theory.measure]} {_SIGNS[theory.kind]}{_short(theory.value, 2)}",
        ]
    return [*cells, ""]


def _rate_cells(rate: Rate) -> list[str]:
    if not rate.trials:
        return ["", "", ""]
    if not rate.errors:
        return [f"<{_short(rate.high)}", "", "0"]
    interval = " ".join(_change(end / rate.value) for end in (rate.low, rate.high))
    return [_short(rate.value, 2), interval, str(rate.errors)]


def _change(factor: float) -> str:
    """
    >>> [_change(factor) for factor in (0.8, 1.004, 750)]
    ['-20%', '+0.4%', 'x750']
    """
    return (
        f"x{factor:.0f}" if factor > 10 else f"{factor - 1:+.{1 if abs(factor - 1) < 0.01 else 0}%}"
    )


def _short(number: float, decimals: int = 1) -> str:
    mantissa, _, exponent = f"{number:.{decimals}e}".partition("e")
    return f"{mantissa}e{int(exponent)}"
