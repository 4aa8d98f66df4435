"""Links of frame version 3, for the tests that every link must pass."""

import numpy as np
from gnuradio import noncoherent as nc


class Joined(nc.Link):
    """Two transmit antennas as one receive antenna hears them, at a power of 1."""

    def __init__(self, **settings):
        super().__init__(**settings, tx_antennas=2)

    def transmit(self, payload, redundancy_version=None):
        return np.complex64([0.9, 1.09j]) @ super().transmit(payload, redundancy_version)


# The counterparts of `standard`, from one antenna and from two.
VERSION_3 = [nc.Link(mode="4psk-1/2"), Joined(mode="4psk-1/2")]
