"""Other programs' packets over the link, in both directions at once."""

from .ends import Address, End
from .kiss import KissEnd
from .running import DEFAULT_MODE, Direction, run_tunnel
from .station import DEFAULT_QUEUE_BYTES, Traffic
from .tun import TunEnd
from .udp import UdpEnd

__all__ = [
    "DEFAULT_MODE",
    "DEFAULT_QUEUE_BYTES",
    "Address",
    "Direction",
    "End",
    "KissEnd",
    "Traffic",
    "TunEnd",
    "UdpEnd",
    "run_tunnel",
]
