"""Paths that move: the packets that each link loses."""

import dataclasses
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

from gnuradio import noncoherent as nc

from channel import Channel
from fading_paths import SHORT_WAVE, VEHICLE, WALKING, Paths
from report import table
from sensitivity import loss_of

PACKETS = 1000


@dataclass(frozen=True)
class Point:
    paths: Paths
    mode: str | None
    size: int
    ebn0_db: float

    def loss(self, rx_antennas: int = 1, steady: bool = False, packets: int = PACKETS) -> float:
        paths = dataclasses.replace(self.paths, spectrum="steady") if steady else self.paths
        channel = Channel(max_cfo=0.1, paths=paths, rx_antennas=rx_antennas)
        return loss_of(nc.Link(mode=self.mode), channel, self.size)(self.ebn0_db, packets)


POINTS = {
    "vehicle": Point(VEHICLE, "standard", 1024, 8.5),
    "vehicle, `fast`": Point(VEHICLE, "fast", 1024, 19),
    "vehicle, default link": Point(VEHICLE, None, 1024, 16),
    "walking": Point(WALKING, "standard", 1024, 10.5),
    "short wave": Point(SHORT_WAVE, "standard", 510, 7.5),
    "flat, Doppler 0.005": Point(Paths(doppler=0.005), "standard", 256, 14),
}


def row(name: str) -> list[object]:
    point = POINTS[name]
    losses = point.loss(), point.loss(rx_antennas=2), point.loss(steady=True)
    return [name, point.size, point.ebn0_db, *(f"{loss:.1%}" for loss in losses)]


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        table(
            f"The loss of {PACKETS} packets",
            ["channel", "bytes", "Eb/N0", "fading", "two antennas", "steady shifts"],
            pool.map(row, POINTS),
        )
