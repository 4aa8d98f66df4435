"""How a link is doing: measurements in, findings out."""

from .bursts import Burst, Cause
from .collisions import Collisions
from .diagnosis import diagnose
from .findings import CUT_OFF, Finding
from .link_statistics import LinkStatistics
from .setup import Setup

__all__ = [
    "CUT_OFF",
    "Burst",
    "Cause",
    "Collisions",
    "Finding",
    "LinkStatistics",
    "Setup",
    "diagnose",
]
