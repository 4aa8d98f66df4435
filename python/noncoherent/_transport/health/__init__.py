"""How a link is doing: live figures, and a diagnosis from them."""

from .bursts import Burst
from .diagnosis import CUT_OFF, Finding, diagnose, warn_of
from .link_statistics import LinkStatistics, Setup

__all__ = ["CUT_OFF", "Burst", "Finding", "LinkStatistics", "Setup", "diagnose", "warn_of"]
