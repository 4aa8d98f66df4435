"""Error rates by simulation: any modems or links, on all cores or a cluster, and repeatable."""

from .._error_rates import confidence_interval
from ._ber import ber
from ._counts import Rate
from ._information import Information, InformationCurve, exit_chart, mutual_information
from ._measurement import Measurement
from ._measuring import measure_from, measure_to
from ._point import Point
from ._subjects import Coded
from ._sweep import Sweep, load
from ._theory import Theory

__all__ = [
    "Coded",
    "Information",
    "InformationCurve",
    "Measurement",
    "Point",
    "Rate",
    "Sweep",
    "Theory",
    "ber",
    "confidence_interval",
    "exit_chart",
    "load",
    "measure_from",
    "measure_to",
    "mutual_information",
]
