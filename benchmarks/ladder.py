"""Every mode of frame version 3: its bit rate, and the least SNR that it needs."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._text.links import FULL_MODE_NAMES

from channel import Channel
from report import table
from sensitivity import bits_per_symbol, least_ebn0, loss_of, peaks_db

PACKETS, SIZE, SYMBOL_RATE = 1000, 1024, 500e3


def row(mode: str) -> list[object]:
    link = nc.Link(mode=mode)
    ebn0_db = least_ebn0(loss_of(link, Channel(max_cfo=0.1), SIZE), PACKETS)
    burst = link.transmit(bytes(SIZE))
    return [
        f"`{mode}`",
        f"{SYMBOL_RATE * 8 * SIZE * link.sps / len(burst) / 1e3:.0f}",
        f"{ebn0_db + 10 * np.log10(bits_per_symbol(link, SIZE)):.1f}",
        f"{np.median(peaks_db(link.transmit, SIZE)):.1f}",
    ]


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        table(
            f"At most 2% of {PACKETS} packets of {SIZE} bytes lost",
            ["mode", "kbit/s at 500 kBd", "Es/N0, dB", "peak, dB"],
            pool.map(row, FULL_MODE_NAMES),
        )
