"""The table for choosing a scheme: rate, Eb/N0 for a bit error rate of 1e-4, and speed."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from gnuradio import noncoherent as nc

import timing
from report import processor, table

RATE = 1e-4
FADING = "rayleigh,rx_antennas=2"

# Each modem, what it is immune to, and the channel that it is measured on.
SCHEMES = [
    ("phasor-block", "DC, gain, phase", "phase=random,dc=20"),
    ("phasor-block:block_len=64,basis=householder", "DC, gain, phase", "phase=random,dc=20"),
    ("phasor-block:order=8", "DC, gain, phase", "phase=random,dc=20"),
    ("block-qam:block_len=16,basis=householder", "DC, gain, phase", "phase=random,dc=20"),
    ("block-qam:block_len=32,order=64,basis=householder", "DC, gain, phase", "phase=random,dc=20"),
    ("training-psk", "DC, gain, phase", "phase=random,dc=20"),
    ("fsk:order=16,spacing=2", "DC, gain, phase", "phase=random,dc=20"),
    ("dpsk", "gain, phase", "phase=random"),
    ("dpsk:window=2", "gain, phase", "phase=random"),
    ("block-qam", "gain, phase", "phase=random"),
    ("block-psk:block_len=16,max_cfo=0.5", "gain, phase, offset", "phase=random,max_cfo=0.5"),
    ("ook", "phase", "phase=random"),
    ("dustm", "fading", FADING),
    ("mdustm", "fading, offset", f"{FADING},max_cfo=0.5"),
    ("ddustm", "fading, offset", f"{FADING},max_cfo=0.5"),
    ("coherent", "nothing", "awgn"),
    ("gmsk", "gain", "awgn"),
]


def needed_ebn0(text: str, channel: str) -> float:
    def rate(ebn0_db: float, errors: int) -> float:
        sweep = nc.lab.ber(
            text, ebn0_db, channel=channel, errors=errors, max_bits=2 * errors / RATE
        )
        return sweep.points[0].bit.value

    above = next(level for level in range(5, 60) if rate(level, 100) < RATE)
    levels = [above - 1, above]
    logs = np.log([rate(level, 1000) for level in levels])
    return float(np.polyval(np.polyfit(logs, levels, 1), np.log(RATE)))


def rows() -> Iterator[list[str]]:
    for text, immunity, channel in SCHEMES:
        modem = nc.modem(text)
        ebn0_db = needed_ebn0(text, channel)
        blocks = 65536 // modem.block_len
        sent = modem.modulate(
            np.random.default_rng(0).integers(2, size=blocks * modem.bits_per_block)
        )
        antennas = modem.tx_antennas
        air = nc.MimoChannel(
            antennas, antennas, rician_k=1e9, noise_var=timing.noise_var(modem, ebn0_db)
        )
        speed = timing.call_rate(
            partial(modem.demodulate, air(sent)), blocks * modem.bits_per_block
        )
        rate = modem.bits_per_block / modem.block_len
        yield [
            f"`{text}`",
            f"{rate:.2f}",
            immunity,
            f"{ebn0_db:.1f}",
            f"{float(f'{speed / 1e6:.2g}'):g}",
        ]


if __name__ == "__main__":
    table(
        f"On {processor()}",
        ["modem", "bits per sample", "immune to", "Eb/N0, dB", "Mbit/s"],
        rows(),
    )
