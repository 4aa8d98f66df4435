"""How the time and memory of a receiver, an inbox and stations grow with ten times the input.

Each case runs in a process of its own, so that its memory is its own.
"""

import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from gnuradio import noncoherent as nc

from report import table
from shared_air import SharedAir

PIECE_SAMPLES = 1 << 16


def receiving(size: int, packets: int, search: float) -> float:
    """CPU seconds for `robust` at an Es/N0 of 0 dB. `search` is in symbol rates."""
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
    return seconds


def sorting(files: int, size: int) -> float:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        sent, air, inbox = (Path(name, part) for part in ("sent", "air.cs8", "inbox"))
        sent.mkdir()
        for number in range(files):
            (sent / str(number)).write_bytes(rng.bytes(size))
        nc.send_file(sent, air, mode="fastest")
        started = time.process_time()
        nc.receive_file(air, inbox=inbox, rate=1e6)
        seconds = time.process_time() - started
        if len(list(inbox.glob("[0-9]*"))) != files:
            raise RuntimeError("the inbox lost files, so its cost would mean nothing")
    return seconds


def exchanging(stations: int, seconds: float) -> float:
    """Those of one station, where each always has packets for the next."""
    air = SharedAir(lambda *_: 5)
    for address in range(1, stations + 1):
        air.start(address)

    def fill_queues() -> None:
        for address, station in air.stations.items():
            station.received()
            while station.send(bytes(1024), to=address % stations + 1):
                pass

    started = time.process_time()
    air.run(seconds, fill_queues)
    return (time.process_time() - started) / stations


JOBS: dict[str, Callable[..., float]] = {
    job.__name__: job for job in (receiving, sorting, exchanging)
}
CASES = {
    "number of packets": ("receiving", (256, 1000, 0), (256, 10_000, 0)),
    "length of a packet, up to the longest": ("receiving", (409, 100, 0), (4096, 100, 0)),
    "number of the longest packets": ("receiving", (4096, 100, 0), (4096, 1000, 0)),
    "width of a search, up to the widest": ("receiving", (256, 10, 10), (256, 10, 100)),
    "length of the widest search": ("receiving", (256, 3, 100), (256, 30, 100)),
    "number of files in an inbox": ("sorting", (200, 3000), (2000, 3000)),
    "size of those files": ("sorting", (2, 1_000_000), (2, 10_000_000)),
    "time that two stations run": ("exchanging", (2, 10), (2, 100)),
    "number of stations, 2 and 16": ("exchanging", (2, 10), (16, 10)),
}


def cost(job: str, arguments: tuple[float, ...]) -> tuple[float, float]:
    """CPU seconds, and the process's peak memory in megabytes."""
    return JOBS[job](*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def rows() -> Iterator[list[str]]:
    import scaling  # under the name that a new process can import

    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        for name, (job, *sizes) in CASES.items():
            runs = [(job, size) for size in sizes]
            (short, little), (long, much) = pool.starmap(scaling.cost, runs, chunksize=1)
            yield [
                name,
                f"{short:.2f}, {long:.2f}",
                f"{long / short:.1f}",
                f"{little:.0f}, {much:.0f}",
            ]


if __name__ == "__main__":
    table("Ten times the input", ["ten times the", "seconds", "ratio", "memory, MB"], rows())
