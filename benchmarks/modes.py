"""The link's modes: what each needs, and how they compare with peers once peaks are counted."""

import functools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from gnuradio import noncoherent as nc

from channel import Channel, Samples, packet_loss
from codec2 import PAYLOAD_BYTES, Datac1
from liquid import Flexframe
from report import table
from sensitivity import Loss, bits_per_symbol, least_ebn0, loss_of, peaks_db

PACKETS = 2000
PEER_PACKETS = 300
STEADY = Channel(max_cfo=0.1)
STEPPING = Channel(max_cfo=0.1, dc_step_interval=500)
WHITE_NOISE = Channel(dc_db=-math.inf, max_ppm=0)

MODES = [
    ("robust", 256, STEADY),
    ("standard", 32, STEADY),
    ("standard", 256, STEADY),
    ("standard", 256, STEPPING),
    ("standard", 1024, STEADY),
    ("robust", 1024, STEADY),
    ("fast", 1024, STEADY),
    ("fastest", 1024, STEADY),
]
PEERS = ["robust", "standard", "default link", "codec2 DATAC1", "liquid, Golay"]


def mode_row(mode: str, size: int, channel: Channel) -> list[object]:
    link = nc.Link(mode=mode)
    loss = loss_of(link, channel, size)
    ebn0_db = least_ebn0(loss, PACKETS)
    burst = link.transmit(bytes(size))
    return [
        mode + (", DC steps every 500 symbols" if channel.dc_step_interval else ""),
        size,
        f"{ebn0_db:.1f}",
        f"{loss(ebn0_db, PACKETS):.2%}",
        f"{ebn0_db + 10 * np.log10(bits_per_symbol(link, size)):.1f}",
        f"{8 * size * link.sps / len(burst):.2f}",
        f"{np.median(peaks_db(link.transmit, size)):.1f}",
    ]


def peer(name: str) -> tuple[Callable[[bytes], Samples], Loss, int, int]:
    """Its transmitter and its loss, the bytes in a packet, and the packets in a point."""
    if name in PEERS[:3]:
        link = nc.Link() if name == "default link" else nc.Link(mode=name)
        return link.transmit, loss_of(link, STEADY), 256, PACKETS
    peer, size = (Datac1(), PAYLOAD_BYTES) if "codec2" in name else (Flexframe("g2412"), 256)
    loss = functools.partial(packet_loss, peer.transmit, peer.receive, WHITE_NOISE, size=size)
    return peer.transmit, loss, size, PEER_PACKETS


def peer_row(name: str) -> list[object]:
    transmit, loss, size, packets = peer(name)
    # codec2 has nearly five samples for each hertz already, and clips those.
    peak_db = np.median(peaks_db(transmit, size, oversampling=1 if "codec2" in name else 4))
    loss, step_db = functools.cache(loss), 0.2 if "codec2" in name else 0.1
    levels = [least_ebn0(loss, packets, step_db, share) for share in (0.3, 0.1, 0.02)]
    figures = [levels[-1], peak_db, *(level + peak_db for level in levels)]
    return [name, size, *(f"{figure:.1f}" for figure in figures)]


def bare_rows() -> Iterator[list[object]]:
    for rounds in (1, 50):
        subject = f"coded:fec=ldpc:1/2,rounds={rounds}/phasor-block:block_len=16"
        loss = lab_loss(subject, "phase=random,dc=20,dc_step_interval=1e9")
        yield [rounds, f"{least_ebn0(loss, PACKETS):.1f}"]


def fading_row(channel: str) -> list[object]:
    conv, ldpc = (
        least_ebn0(
            lab_loss(f"link:fec={fec}/mdustm", f"{channel},rx_antennas=2,dc=20,max_cfo=0.1"),
            PACKETS // 2,
            0.25,
        )
        for fec in ("conv", "ldpc:1/2")
    )
    return [channel, conv, ldpc, conv - ldpc]


def lab_loss(subject: str, channel: str) -> Loss:
    def loss(ebn0_db: float, packets: int) -> float:
        sweep = nc.lab.ber(
            subject, ebn0_db, channel=channel, errors=packets, max_bits=2048 * packets, workers=1
        )
        return sweep.points[0].block.value

    return loss


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        table(
            "At most 2% lost, with DC 20 dB above the signal, offset ±0.1, clock within 50 ppm",
            [
                "mode",
                "bytes",
                "Eb/N0, dB",
                "lost there",
                "Es/N0, dB",
                "bits per symbol",
                "peak, dB",
            ],
            pool.map(mode_row, *zip(*MODES, strict=True)),
        )
        table(
            "Eb/N0 in dB at the mean power, and at the peak",
            ["link", "bytes", "mean, 2% lost", "peak over mean", "peak, 30% lost", "10%", "2%"],
            pool.map(peer_row, PEERS),
        )
        table(
            "2x2 MDUSTM on Rayleigh paths: Eb/N0 in dB for 2% loss",
            ["fading", "conv", "ldpc:1/2", "gain"],
            pool.map(fading_row, ["rayleigh", "doppler=0.001", "doppler=0.002"]),
        )
    table("Bare phasor blocks, K=16", ["demodulations", "Eb/N0 for 2% loss, dB"], bare_rows())
