"""Echoes, tones and the other faults of real air: what our link needs, beside two OFDM modems.

The measured responses need NONCOHERENT_RECORDINGS to name the folder of public recordings.
"""

import dataclasses
import math
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio import gr
from gnuradio import noncoherent as nc

import stock_ofdm
from channel import Channel, Samples, packet_loss
from report import table
from sensitivity import least_ebn0, loss_of

PACKETS = 1000
PEER_PACKETS = 300
# Noise then plays almost no part.
AMPLE_DB = 25

_usual = partial(Channel, max_cfo=0.1)
CHANNELS = {
    "echo": _usual(echo=0.9),
    "spread of 2": _usual(delay_spread=2),
    "tone at -10 dB": _usual(tones_db=(-10,)),
    "tone at +20 dB": _usual(tones_db=(20,)),
    "gain step down": _usual(gain_step_db=-20),
    "gain step up": _usual(gain_step_db=20),
    "mirror": _usual(mirror=True),
    "settling": _usual(settling=0.01),
    "collision": _usual(collision=0.25),
    "fading": _usual(doppler=0.001),
}
DENSE = [("fast", "qam16"), ("fastest", "qam64")]


def apartment(recordings: Path) -> Channel:
    responses = np.fromfile(recordings / "channels/apartment.cf32", np.complex64)
    return _usual(responses=responses.reshape(-1, 96))


def spared(channel: Channel) -> Channel:
    """Without the DC, offset and clock error that our link must cope with."""
    return dataclasses.replace(channel, dc_db=-math.inf, max_cfo=0, max_ppm=0)


def liquid_ofdm_loss(
    channel: Channel,
    ebn0_db: float,
    block_dc: Callable[[Samples], Samples] = np.asarray,
    modulation: str = "qpsk",
    packets: int = PEER_PACKETS,
) -> float:
    from liquid import OfdmFlexframe  # needs its library, which the tests do without

    frame = OfdmFlexframe(modulation)
    channel = dataclasses.replace(channel, training_symbols=frame.TRAINING_SAMPLES)
    return packet_loss(
        frame.transmit, lambda x: frame.receive(block_dc(x)), channel, ebn0_db, packets, sps=1
    )


def stock_ofdm_loss(
    channel: Channel, ebn0_db: float, block_dc: Callable[[Samples], Samples] = np.asarray
) -> float:
    gr.logging().set_default_level(gr.log_levels.off)
    channel = dataclasses.replace(channel, training_symbols=stock_ofdm.TRAINING_SAMPLES)
    return stock_ofdm.stock_ofdm_loss(channel, ebn0_db, PEER_PACKETS, block_dc)


def row(name: str, channel: Channel) -> list[object]:
    standard = loss_of(nc.Link(mode="standard"), channel)
    losses = [
        standard(AMPLE_DB, PEER_PACKETS),
        loss_of(nc.Link(), channel)(AMPLE_DB, PEER_PACKETS),
        liquid_ofdm_loss(spared(channel), AMPLE_DB),
        stock_ofdm_loss(spared(channel), AMPLE_DB),
    ]
    needed = least_ebn0(standard, PACKETS, most_loss=0.05 if channel.doppler else 0.02)
    return [name, f"{needed:.1f}", *(f"{loss:.0%}" for loss in losses)]


def dense_row(echo: float) -> list[object]:
    channel = _usual(echo=echo)
    losses = [
        loss
        for mode, modulation in DENSE
        for loss in (
            loss_of(nc.Link(mode=mode), channel)(AMPLE_DB, PEER_PACKETS),
            liquid_ofdm_loss(spared(channel), AMPLE_DB, modulation=modulation),
        )
    ]
    return [echo, *(f"{loss:.0%}" for loss in losses)]


if __name__ == "__main__":
    channels = {"flat": _usual(), **CHANNELS}
    if folder := os.environ.get("NONCOHERENT_RECORDINGS"):
        channels["apartment"] = apartment(Path(folder))
    with ProcessPoolExecutor() as pool:
        table(
            f"The Eb/N0 in dB that standard needs, and each link's loss at {AMPLE_DB} dB",
            ["channel", "Eb/N0", "standard", "default link", "liquid OFDM", "stock OFDM"],
            pool.map(row, channels, channels.values()),
        )
        table(
            f"Dense symbols behind one echo: loss at {AMPLE_DB} dB",
            ["echo", "fast", "liquid OFDM, 16-QAM", "fastest", "liquid OFDM, 64-QAM"],
            pool.map(dense_row, [0, 0.3, 0.5, 0.7, 0.9]),
        )
