"""When a second transmit antenna pays, and with which scheme."""

import itertools
from concurrent.futures import ProcessPoolExecutor

from gnuradio import noncoherent as nc

from channel import Channel
from fading_paths import Paths
from report import table
from sensitivity import least_ebn0, loss_of

PACKETS = 1000
LINKS = {
    "`standard`": nc.Link(mode="standard"),
    "`4psk-1/2`": nc.Link(mode="4psk-1/2", tx_antennas=2),
    **{f"`{modem}`": nc.Link(modem, "ldpc:1/2") for modem in ("dustm", "mdustm")},
}
# With so many receive antennas.
CHANNELS = {
    "one receive antenna": (Paths(), 1),
    "two": (Paths(), 2),
    "two, a spread of 1": (Paths.exponential(1), 2),
}


def loss(link: str, channel: str, ebn0_db: float, packets: int = PACKETS) -> float:
    paths, rx_antennas = CHANNELS[channel]
    air = Channel(max_cfo=0.1, paths=paths, rx_antennas=rx_antennas)
    return loss_of(LINKS[link], air)(ebn0_db, packets)


def cell(link: str, channel: str) -> str:
    return f"{least_ebn0(lambda level, count: loss(link, channel, level, count), PACKETS, 0.5):.1f}"


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        cells = pool.map(cell, *zip(*itertools.product(LINKS, CHANNELS), strict=True))
        table(
            f"The Eb/N0 for a loss of 2% of {PACKETS} packets, on Rayleigh paths that stand still",
            ["link", *CHANNELS],
            ([link, *(next(cells) for _ in CHANNELS)] for link in LINKS),
        )
