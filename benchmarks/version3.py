"""What frame version 3 gains by its midamble, by two antennas, and by a second transmission."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from gnuradio import noncoherent as nc
from scipy import stats

from channel import Channel
from fading_paths import SHORT_WAVE, VEHICLE, Paths
from report import table
from sensitivity import MOST_LOSS, least_ebn0, loss_of

PACKETS = 1000
DENSE = "16qam-3/4"
_usual = partial(Channel, max_cfo=0.1)


@dataclass(frozen=True)
class Point:
    channel: Channel
    ebn0_db: float
    size: int = 256
    tx_antennas: int = 1

    def loss(self, packets: int = PACKETS, mode: str = "4psk-1/2") -> float:
        link = nc.Link(mode=mode, tx_antennas=self.tx_antennas)
        return loss_of(link, self.channel, self.size)(self.ebn0_db, packets)


POINTS = {
    "flat and still": Point(_usual(), 1.8),
    "the same, a short packet": Point(_usual(), 7.5, 8),
    "the first 150 symbols missing": Point(_usual(missing_symbols=150), 2),
    "one path, Doppler 0.001": Point(_usual(paths=Paths(doppler=0.001)), 8),
    "vehicle": Point(_usual(paths=VEHICLE), 7.5, 1024),
    "short wave": Point(_usual(paths=SHORT_WAVE), 6.5, 510),
    "Rayleigh, 2x1": Point(_usual(paths=Paths()), 11.5, tx_antennas=2),
    "Rayleigh, 2x2": Point(_usual(paths=Paths(), rx_antennas=2), 5, tx_antennas=2),
    "the same, a spread of 1": Point(
        _usual(paths=Paths.exponential(1), rx_antennas=2), 3.5, tx_antennas=2
    ),
}


def row(name: str) -> list[object]:
    point = POINTS[name]
    released = f"{point.loss(mode='standard'):.1%}" if point.tx_antennas == 1 else ""
    return [name, point.size, point.ebn0_db, f"{point.loss():.1%}", released]


def combined_loss(versions: tuple[int, ...], ebn0_db: float, packets: int) -> float:
    """Each transmission has this Eb/N0."""
    link, channel, rng = nc.Link(mode=DENSE), _usual(), np.random.default_rng(1)
    lost = 0
    for payload in (rng.bytes(256) for _ in range(packets)):
        bursts = (link.transmit(payload, redundancy_version=version) for version in versions)
        heard = [channel.carry(burst, link.sps, 8 * len(payload), ebn0_db, rng) for burst in bursts]
        lost += payload not in [packet.payload for packet in link.receive(np.concatenate(heard))]
    return lost / packets


def combined_row(versions: tuple[int, ...]) -> list[object]:
    ebn0_db = least_ebn0(partial(combined_loss, versions), PACKETS, 0.25)
    return [", ".join(map(str, versions)), ebn0_db]


def diversity_row(rx_antennas: int) -> list[object]:
    """At the limit, 2% of bursts fade to where one antenna on a steady path loses half."""
    steady = least_ebn0(loss_of(nc.Link(mode=DENSE), _usual()), PACKETS // 10, most_loss=0.5)
    limit = steady - 10 * np.log10(stats.gamma.ppf(MOST_LOSS, 2 * rx_antennas) / 2)
    channel = _usual(paths=Paths(), rx_antennas=rx_antennas)
    ours = least_ebn0(loss_of(nc.Link(mode=DENSE, tx_antennas=2), channel), PACKETS, 0.25)
    return [f"2x{rx_antennas}", f"{limit:.1f}", ours]


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        table(
            f"The loss of {PACKETS} packets",
            ["channel", "bytes", "Eb/N0, dB", "4psk-1/2", "standard"],
            pool.map(row, POINTS),
        )
        table(
            f"{DENSE} on Rayleigh paths: Eb/N0 in dB for a loss of 2%",
            ["antennas", "limit", "measured"],
            pool.map(diversity_row, (1, 2)),
        )
        table(
            f"{DENSE}: the Eb/N0 of each transmission, in dB, for a loss of 2%",
            ["redundancy versions", "Eb/N0"],
            pool.map(combined_row, [(0,), (0, 0), (0, 2), (0, 2, 3)]),
        )
