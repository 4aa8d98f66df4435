"""A reliable link between stations that share a channel. docs/station-protocol.md specifies it.

`Node` is the whole protocol. It has a `Floor`, which says when it may send, and a `Peer` for each
other station. Times are in seconds since the station's start.
"""

from .hearing import Heard
from .modes import MODES
from .node import Node, Settings
from .packets import EVERYBODY, LARGEST_PACKET
from .routes import IpRouter, Router
from .sender import Burst

__all__ = [
    "EVERYBODY",
    "LARGEST_PACKET",
    "MODES",
    "Burst",
    "Heard",
    "IpRouter",
    "Node",
    "Router",
    "Settings",
]
