"""A sweep as a table of text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .._text.printable import printable
from .._text.sweeps import MEASURES
from ._counts import Rate
from ._point import Curve, Point

NOISE_NAMES = {"ebn0": "Eb/N0", "snr": "SNR"}

RATE_NAMES = dict(zip(MEASURES, ("BER", "SER", "BLER"), strict=True))
_SIGNS = {"exact": "", "approximate": "~", "bound": "<"}
_LEFT_OUT_IF_NARROW = {"symbol interval", "symbol errors", "block interval"}

Row = dict[str, str]


@dataclass(frozen=True)
class Line:
    text: str
    is_heading: bool = False
    is_unfinished: bool = False


def table_lines(
    curves: Sequence[Curve], share_done: Callable[[Point], float], width: int | None
) -> list[Line]:
    lines = [line for curve in curves for line in _lines(curve, share_done, False)]
    if width and max(len(line.text) for line in lines if not line.is_heading) > width:
        lines = [line for curve in curves for line in _lines(curve, share_done, True)]
    return lines[1:]


def _lines(curve: Curve, share_done: Callable[[Point], float], is_narrow: bool) -> list[Line]:
    shares = [share_done(point) for point in curve.points]
    rows = [_titles(curve), *map(_row, curve.places, curve.points, shares)]
    columns = [key for key in rows[0] if not (is_narrow and key in _LEFT_OUT_IF_NARROW)]
    widths = {key: max(len(row.get(key, "")) for row in rows) for key in columns}
    gap = " " if is_narrow else "  "
    texts = [gap.join(row.get(key, "").rjust(widths[key]) for key in columns) for row in rows]
    return [
        Line(""),
        Line(printable(f"{curve.name} on {curve.channel}"), is_heading=True),
        *(
            Line(text.rstrip(), is_unfinished=share < 1)
            for text, share in zip(texts, [1, *shares], strict=True)
        ),
    ]


def _titles(curve: Curve) -> Row:
    titles = {"place": NOISE_NAMES.get(curve.axis, curve.axis), "bits": "bits"}
    for measure, name in RATE_NAMES.items():
        titles |= {
            measure: name,
            f"{measure} interval": "95% within",
            f"{measure} errors": "errors",
        }
    return titles | {"note": "theory" if any(point.theory for point in curve.points) else ""}


def _row(place: float, point: Point, share_done: float) -> Row:
    row = {"place": f"{place:g}", "bits": _short(point.bit.trials) if point.bit.trials else ""}
    for measure in MEASURES:
        row |= _rate_cells(measure, getattr(point, measure))
    if share_done < 1:
        row["note"] = f"{int(100 * share_done)}% done"
    elif theory := point.theory:
        row["note"] = f"{RATE_NAMES[theory.measure]} {_SIGNS[theory.kind]}{_short(theory.value, 2)}"
    return row


def _rate_cells(measure: str, rate: Rate) -> Row:
    if not rate.trials:
        return {}
    cells = {measure: f"<{_short(rate.high)}", f"{measure} errors": str(rate.errors)}
    if rate.errors:
        interval = " ".join(_change(end / rate.value) for end in (rate.low, rate.high))
        cells |= {measure: _short(rate.value, 2), f"{measure} interval": interval}
    return cells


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
