"""What the lab adds to a Python modem's own time, and our differential Alamouti beside WiPhy's.

WiPhy's wheels on PyPI hold none of its code. Install it from github.com/ishikawalab/wiphy.
"""

import multiprocessing
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np
from gnuradio import noncoherent as nc
from numpy.typing import NDArray

from report import table

LAB_SECONDS = 3
ALAMOUTI_BLOCKS = 1_000_000


class Dpsk(nc.Modem):
    """4-DPSK, as one would first write it."""

    block_len, bits_per_block, reference_len = 1, 2, 1

    def modulate(self, bits: Any) -> NDArray[Any]:
        steps = np.append(0, 2 * bits[0::2] + (bits[0::2] ^ bits[1::2]))
        return np.exp(0.5j * np.pi * (np.cumsum(steps) % 4))

    def demodulate(self, samples: Any) -> NDArray[Any]:
        steps = np.rint(np.angle(samples[1:] * samples[:-1].conj()) * 2 / np.pi).astype(int) % 4
        return np.stack([steps >> 1, (steps ^ steps >> 1) & 1], axis=1).ravel()


class Bpsk(nc.Modem):
    """The least that a modem can do, which shows the lab's own time."""

    block_len = bits_per_block = 1

    def modulate(self, bits: Any) -> NDArray[Any]:
        return 1.0 - 2 * bits

    def demodulate(self, samples: Any) -> NDArray[Any]:
        return samples.real < 0


def timed(made: type[nc.Modem], seconds: Any) -> nc.Modem:
    """It adds the time of its calls to `seconds`, in whichever process they run."""

    def wrapped(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start = time.perf_counter()
            result = method(*arguments)
            seconds.value += time.perf_counter() - start
            return result

        return call

    methods = {name: wrapped(getattr(made, name)) for name in ("modulate", "demodulate")}
    return type(made.__name__, (made,), methods)()


def overheads() -> Iterator[list[str]]:
    for made in (Dpsk, nc.DifferentialAlamouti, nc.GrassLattice, Bpsk):
        row = [made.__name__]
        for channel in ("awgn", "rayleigh"):
            own = multiprocessing.RawValue("d")
            modem, bits, seconds = timed(made, own), 1e6, 0.0
            while seconds < LAB_SECONDS:
                bits *= 2
                own.value, start = 0, time.perf_counter()
                nc.lab.ber(modem, 12, channel=channel, errors=10**9, max_bits=bits, workers=1)
                seconds = time.perf_counter() - start
            row += [f"{1e9 * own.value / bits:.1f}", f"{seconds / own.value - 1:.0%}"]
        yield row


def wiphy_ber(order: int, antennas: int, snr_db: float) -> float:
    from wiphy.channel.ideal import generateRayleighChannel
    from wiphy.code.ostbc import generateOSTBCodes
    from wiphy.examples.MIMO_BER_differential_MLD_parallel import simulateBERParallel

    at_once = 10_000
    settings = {"M": 2, "N": antennas, "ITo": ALAMOUTI_BLOCKS // at_once, "ITi": at_once}
    levels = {"from": snr_db, "to": snr_db, "len": 1}
    codes = generateOSTBCodes(2, "PSK", order)
    np.random.seed(0)  # noqa: NPY002
    return simulateBERParallel(codes, generateRayleighChannel, settings | levels, False)["ber"][0]


def beside_wiphy() -> Iterator[list[object]]:
    """Its labels are Gray only up to order 4. Both draw the paths anew for each block."""
    for order, antennas, snr_db in [(2, 1, 15), (2, 2, 8), (4, 1, 20), (4, 2, 12)]:
        modem = nc.DifferentialAlamouti(order)
        ends: dict[str, Any] = {"errors": 10**9, "max_bits": ALAMOUTI_BLOCKS * modem.bits_per_block}
        start = time.perf_counter()
        sweep = nc.lab.ber(
            modem, snr=snr_db, channel=f"rayleigh,rx_antennas={antennas}", workers=1, **ends
        )
        middle = time.perf_counter()
        theirs, ours = wiphy_ber(order, antennas, snr_db), sweep.points[0].bit
        speed = (time.perf_counter() - middle) / (middle - start)
        # Its count is as large as ours, so its interval is as wide.
        agree = abs(theirs - ours.value) < (ours.high - ours.low) / np.sqrt(2)
        interval = f"{ours.value:.2e} ({ours.low:.2e} to {ours.high:.2e})"
        yield [
            order,
            antennas,
            snr_db,
            interval,
            f"{theirs:.2e}",
            "yes" if agree else "NO",
            f"{speed:.1f}",
        ]


def main() -> None:
    header = ["modem", "its own ns a bit", "the lab adds", "in fading: ns", "the lab adds"]
    table("Python modems in the lab, on one worker", header, overheads())
    if find_spec("wiphy") is None:
        print("\nWiPhy is not installed, so differential Alamouti is not compared with it.")
        return
    header = ["order", "receive antennas", "SNR", "our BER", "WiPhy's", "agree", "times as fast"]
    table("Differential Alamouti in Rayleigh fading", header, beside_wiphy())


if __name__ == "__main__":
    main()
