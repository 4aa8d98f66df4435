"""Packet loss of the candidates for the link's default modem, where they begin to differ."""

from collections.abc import Iterator

from gnuradio import noncoherent as nc

from channel import Channel
from link_loss import our_loss
from report import table

PACKETS = 2000

CANDIDATES = [
    "block_len=16,basis=householder",
    "block_len=32,basis=householder",
    "block_len=64,basis=householder",
    "block_len=32,basis=difference",
    "block_len=32,basis=householder,labels=steps",
]

POINTS = {
    "uncoded, 10.5 dB": ("none", Channel(max_cfo=0.1), 10.5),
    "coded, 4.5 dB": ("conv", Channel(max_cfo=0.1), 4.5),
    "coded, 5 dB, DC steps": ("conv", Channel(max_cfo=0.01, dc_step_interval=500), 5),
    "uncoded, 13 dB, phase noise 0.05": ("none", Channel(max_cfo=0.1, phase_noise=0.05), 13),
}


def rows() -> Iterator[list[str]]:
    for settings in CANDIDATES:
        losses = [
            our_loss(nc.Link(f"phasor-block:{settings}", fec), channel, ebn0_db, PACKETS)
            for fec, channel, ebn0_db in POINTS.values()
        ]
        yield [f"`{settings}`", *(f"{loss:.1%}" for loss in losses)]


if __name__ == "__main__":
    table("4-PSK phasor blocks, 256-byte packets", ["settings", *POINTS], rows())
