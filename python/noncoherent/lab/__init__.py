"""Error rates by simulation: any modems or links, on all cores or a cluster, and repeatable."""

from ._ber import ber
from ._counts import Rate
from ._point import Point
from ._sweep import Sweep, load
from ._theory import Theory

__all__ = ["Point", "Rate", "Sweep", "Theory", "ber", "load"]
