"""Paths that move: the packets that each link loses."""

import dataclasses
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field

import numpy as np
from gnuradio import noncoherent as nc

from channel import Channel, packet_loss
from codec2 import PAYLOAD_BYTES, Datac1
from fading_paths import SHORT_WAVE, VEHICLE, WALKING, Paths
from report import table
from sensitivity import loss_of

PACKETS = 1000
PEER_PACKETS = 300
_STANDARD = nc.Link(mode="standard")


@dataclass(frozen=True)
class Point:
    paths: Paths
    size: int
    ebn0_db: float
    link: nc.Link = field(default_factory=lambda: _STANDARD)

    def loss(self, rx_antennas: int = 1, steady: bool = False, packets: int = PACKETS) -> float:
        paths = dataclasses.replace(self.paths, spectrum="steady") if steady else self.paths
        channel = Channel(max_cfo=0.1, paths=paths, rx_antennas=rx_antennas)
        return loss_of(self.link, channel, self.size)(self.ebn0_db, packets)


POINTS = {
    "vehicle": Point(VEHICLE, 1024, 8.5),
    "vehicle, `fast`": Point(VEHICLE, 1024, 17, nc.Link(mode="fast")),
    "vehicle, default link": Point(VEHICLE, 1024, 16, nc.Link()),
    "walking": Point(WALKING, 1024, 10.5),
    "short wave": Point(SHORT_WAVE, PAYLOAD_BYTES, 7.5),
    "one path, Doppler 0.005": Point(Paths(doppler=0.005), 256, 14),
}


def row(name: str) -> list[object]:
    point = POINTS[name]
    losses = point.loss(), point.loss(rx_antennas=2), point.loss(steady=True)
    return [name, point.size, point.ebn0_db, *(f"{loss:.1%}" for loss in losses)]


def codec2_row(ebn0_db: float) -> list[object]:
    """The same 2 ms and 1 Hz, counted in its 8000 samples a second."""
    peer, paths = Datac1(), Paths((0, 16), (1, 1), 1 / 8000, "gaussian")
    channel = Channel(dc_db=-np.inf, max_ppm=0, paths=paths)
    peer_loss = packet_loss(
        peer.transmit, peer.receive, channel, ebn0_db, PEER_PACKETS, PAYLOAD_BYTES, sps=1
    )
    ours = Point(SHORT_WAVE, PAYLOAD_BYTES, ebn0_db).loss(packets=PEER_PACKETS)
    return [ebn0_db, f"{ours:.1%}", f"{peer_loss:.1%}"]


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        table(
            f"The loss of {PACKETS} packets",
            ["channel", "bytes", "Eb/N0", "fading", "two antennas", "steady shifts"],
            pool.map(row, POINTS),
        )
        table(
            f"The loss of {PEER_PACKETS} packets on short waves",
            ["Eb/N0", "standard", "codec2 DATAC1"],
            pool.map(codec2_row, (7.5, 10)),
        )
