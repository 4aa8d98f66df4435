"""Packet loss of our link and of liquid-dsp's flexframe, on the same channels.

The rows on recorded noise need NONCOHERENT_RECORDINGS to name the folder of public recordings.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from gnuradio import noncoherent as nc

from channel import Channel, packet_loss
from liquid import DC_BLOCKERS, Flexframe
from report import table
from sensitivity import loss_of

PACKETS = 5000
LIQUID_PACKETS = 1000
BLOCKER_TRIAL = 100


def our_loss(link: nc.Link, channel: Channel, ebn0_db: float, packets: int = PACKETS) -> float:
    return loss_of(link, channel)(ebn0_db, packets)


def liquid_loss(
    fec: str, channel: Channel, ebn0_db: float, packets: int = LIQUID_PACKETS
) -> tuple[float, str]:
    """Behind whichever DC blocker does best in a short trial, and its name."""
    frame = Flexframe({"none": "none", "conv": "g2412"}[fec])

    def loss(blocker: str, packets: int) -> float:
        block = DC_BLOCKERS[blocker]
        return packet_loss(
            frame.transmit, lambda x: frame.receive(block(x)), channel, ebn0_db, packets
        )

    best = min(DC_BLOCKERS, key=lambda blocker: loss(blocker, BLOCKER_TRIAL))
    return loss(best, packets), best


def points() -> Iterator[tuple[str, Channel, str, list[float]]]:
    yield "steady DC, offset ±0.1", Channel(max_cfo=0.1), "none", [12, 10.5]
    yield "steady DC, offset ±0.1", Channel(max_cfo=0.1), "conv", [7.5, 5.5, 4.5]
    yield "steady DC, offset ±0.01", Channel(max_cfo=0.01), "none", [12]
    yield "steady DC, offset ±0.01", Channel(max_cfo=0.01), "conv", [7.5]
    stepping = Channel(max_cfo=0.01, dc_step_interval=500)
    yield "DC steps every 500 symbols, offset ±0.01", stepping, "conv", [10, 7]
    yield (
        "DC rotating at 0.003 cycles per symbol",
        Channel(max_cfo=0.01, dc_drift=0.003),
        "none",
        [16],
    )
    yield (
        "phase noise of 0.06 rad per symbol",
        Channel(max_cfo=0.01, phase_noise=0.06),
        "none",
        [16],
    )
    if folder := os.environ.get("NONCOHERENT_RECORDINGS"):
        for path in sorted(Path(folder, "receiver-noise").glob("*.cf32")):
            recorded = Channel(max_cfo=0.1, background=np.fromfile(path, np.complex64))
            yield f"{path.name}, offset ±0.1", recorded, "conv", [10]


def rows() -> Iterator[list[object]]:
    for name, channel, fec, levels in points():
        for ebn0_db in levels:
            ours = our_loss(nc.Link(fec=fec), channel, ebn0_db)
            theirs, blocker = liquid_loss(fec, channel, ebn0_db)
            yield [name, fec, ebn0_db, f"{ours:.2%}", f"{theirs:.1%}", blocker]


if __name__ == "__main__":
    header = ["channel", "FEC", "Eb/N0, dB", "our loss", "liquid's", "its DC blocker"]
    table("256-byte packets, DC 20 dB above the signal, clock within 50 ppm", header, rows())
