"""The local ends of a tunnel, at which other programs reach it."""

from .ends import Address, End
from .kiss import KissEnd
from .tun import TunEnd
from .udp import UdpEnd

__all__ = ["Address", "End", "KissEnd", "TunEnd", "UdpEnd"]
