"""How a link is doing: live figures, and a diagnosis from them."""

from .bursts import Burst
from .diagnosis import CUT_OFF, Finding, diagnose, warn_of
from .watch import Setup, Watch

__all__ = ["CUT_OFF", "Burst", "Finding", "Setup", "Watch", "diagnose", "warn_of"]
