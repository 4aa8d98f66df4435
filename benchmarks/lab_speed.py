"""The error-rate lab against a stock flowgraph, and the tails of its noise.

With --deep it also runs the 1e11 bits that hold 100 errors at a rate of 1e-9, which takes minutes.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator

import numpy as np
from gnuradio import analog, blocks, gr
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._allocator import keep_large_arrays
from scipy import optimize, stats

import timing
from report import processor, table

MODEM = "phasor-block:block_len=16,order=4"
CHANNEL = "phase=random,dc=20"
LAB_BITS = 2e7


def cpu_seconds(work: Callable[[], object]) -> float:
    """Of all threads, and of the worker processes."""
    before = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - before


def stock_bits_a_second() -> float:
    """Its signal comes from a table, and nothing counts its errors."""
    symbols = 20_000_000
    graph, adder = gr.top_block(), blocks.add_cc()
    graph.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 0.2), (adder, 1))
    graph.connect(
        blocks.vector_source_c(timing.qpsk(65536) + 10, True),
        adder,
        blocks.head(gr.sizeof_gr_complex, symbols),
        *timing.dc_tolerant_stock_detector(),
        blocks.null_sink(1),
    )
    return 2 * symbols / cpu_seconds(graph.run)


def our_bits_a_second() -> float:
    sweeps = []
    seconds = cpu_seconds(
        lambda: sweeps.append(nc.lab.ber(MODEM, 14, channel=CHANNEL, max_bits=2e9))
    )
    return sweeps[0].points[0].bit.trials / seconds


def against_stock() -> Iterator[list[str]]:
    stock, ours = stock_bits_a_second(), our_bits_a_second()
    yield ["stock DC-tolerant detector and noise source", f"{stock / 1e6:.3g}", "1"]
    yield ["phasor block sweep", f"{ours / 1e6:.3g}", f"{ours / stock:.3g}"]


def packets_a_second(link: nc.Link) -> float:
    sweeps = []
    seconds = cpu_seconds(
        lambda: sweeps.append(nc.lab.ber(link, 5.5, channel=CHANNEL, max_bits=LAB_BITS))
    )
    return sweeps[0].points[0].block.trials / seconds


def coded_link() -> Iterator[list[str]]:
    """The receiver alone hears one stream of bursts like the lab's, with the same pauses.

    It hears as many as the lab does, since a short run is more often spared by other programs.
    """
    link, rng, count = nc.Link(mode="standard"), np.random.default_rng(0), 200
    sent = np.concatenate([np.pad(link.transmit(rng.bytes(256)), 400) for _ in range(count)])
    stored = nc.FrontEnd(sps=2, phase=1, dc=10, noise_var=2 / 10**0.5)(sent)
    passes = round(LAB_BITS / (8 * 256 * count))
    keep_large_arrays()

    def on_stored_bursts() -> float:
        return passes * count / cpu_seconds(lambda: [link.receive(stored) for _ in range(passes)])

    alone, in_lab = timing.best_in_turns(on_stored_bursts, lambda: packets_a_second(link))
    yield ["the receiver alone, on stored bursts", f"{alone:.0f}", "1"]
    yield ["the lab", f"{in_lab:.0f}", f"{in_lab / alone:.3g}"]


def tails(samples: float = 1e10) -> Iterator[list[object]]:
    noise, silence = nc.FrontEnd(noise_var=2), np.zeros(1 << 16, np.complex64)
    pieces = int(samples / len(silence))
    far = np.concatenate(
        [
            sizes[sizes > 4]
            for sizes in (abs(noise(silence).view(np.float32)) for _ in range(pieces))
        ]
    )
    for sigmas in (4, 4.5, 5, 5.5, 6):
        expected = 2 * pieces * len(silence) * 2 * stats.norm.sf(sigmas)
        found = np.sum(far > sigmas)
        yield [sigmas, found, f"{expected:.0f}", f"{(found - expected) / np.sqrt(expected):+.1f}"]


def deep_point() -> Iterator[list[object]]:
    ebn0_db = optimize.brentq(lambda x: nc.theory.phasor_ber_approx(x, 15, 4) - 1e-9, 10, 16)
    started = time.monotonic()
    [point] = nc.lab.ber(MODEM, ebn0_db, channel=CHANNEL, max_bits=1e11).points
    seconds = time.monotonic() - started
    bit = point.bit
    yield [
        f"{ebn0_db:.2f}",
        f"{bit.trials:.3g}",
        point.block.errors,
        bit.errors,
        f"{bit.value:.2g}",
        f"{seconds:.0f}",
    ]


def main(deep: bool = False) -> None:
    table(f"Simulation, on {processor()}", ["chain", "Mbit a CPU-second", "ratio"], against_stock())
    table("Packets of standard", ["chain", "packets a CPU-second", "ratio"], coded_link())
    table("Noise in I or Q", ["beyond sigmas", "found", "expected", "standard errors"], tails())
    if deep:
        header = ["Eb/N0", "bits", "block errors", "bit errors", "BER", "seconds"]
        table(f"On {len(os.sched_getaffinity(0))} cores", header, deep_point())


if __name__ == "__main__":
    main("--deep" in sys.argv)
