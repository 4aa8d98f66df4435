"""How the receiver's time and memory grow with ten times the input.

Each case runs in a process of its own, so that its memory is its own.
"""

import multiprocessing
import resource
import time
from collections.abc import Iterator

import numpy as np
from gnuradio import noncoherent as nc

from report import table

PIECE_SAMPLES = 1 << 16
# Payload bytes, packets, and how far it searches in symbol rates.
CASES = {
    "number of packets": [(256, 1000, 0), (256, 10_000, 0)],
    "length of a packet, up to the longest": [(409, 100, 0), (4096, 100, 0)],
    "number of the longest packets": [(4096, 100, 0), (4096, 1000, 0)],
    "width of a search, up to the widest": [(256, 10, 10), (256, 10, 100)],
    "length of the widest search": [(256, 3, 100), (256, 30, 100)],
}


def cost(size: int, packets: int, search: float) -> tuple[float, float]:
    """CPU seconds, and the process's peak memory in megabytes."""
    link, sps = nc.Link(mode="robust"), max(2.5 * search, 2)
    burst = link.transmit(np.random.default_rng(0).bytes(size))
    if search:
        count = round(len(burst) * sps / 2)
        spectrum = np.fft.fftshift(np.fft.fft(burst, norm="forward"))
        wide = np.pad(spectrum, (count - len(burst)) // 2).astype(np.complex64)
        burst = np.fft.ifft(np.fft.ifftshift(wide), norm="forward").astype(np.complex64)
    radio = nc.FrontEnd(dc=3, noise_var=sps)
    receiver, seconds = nc.Receiver(link, search=search, sps=sps), 0.0
    for _ in range(packets):
        for first in range(0, len(burst), PIECE_SAMPLES):
            piece = radio(burst[first : first + PIECE_SAMPLES])
            started = time.process_time()
            receiver.push(piece)
            seconds += time.process_time() - started
    receiver.flush()
    if receiver.counters().packets != packets:
        raise RuntimeError("the receiver lost packets, so its cost would mean nothing")
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def rows() -> Iterator[list[str]]:
    import scaling  # under the name that a new process can import

    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        for name, sizes in CASES.items():
            (short, little), (long, much) = pool.starmap(scaling.cost, sizes, chunksize=1)
            yield [
                name,
                f"{short:.2f}, {long:.2f}",
                f"{long / short:.1f}",
                f"{little:.0f}, {much:.0f}",
            ]


if __name__ == "__main__":
    table("Mode robust at Es/N0 0 dB", ["ten times the", "seconds", "ratio", "memory, MB"], rows())
