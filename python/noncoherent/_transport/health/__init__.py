"""How a link is doing: live figures, and a diagnosis from them."""

from .bursts import Burst
from .diagnosis import Finding, diagnose, warn_of
from .watch import Setup, Watch

__all__ = ["Burst", "Finding", "Setup", "Watch", "diagnose", "warn_of"]
