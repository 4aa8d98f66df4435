"""Timing of blocks inside work(), and the stock detectors that ours are measured against."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

# The scheduler reads this when a flowgraph starts.
os.environ["GR_CONF_PERFCOUNTERS_ON"] = "True"

import numpy as np
from gnuradio import blocks, digital, filter, gr
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._allocator import keep_large_arrays
from numpy.typing import NDArray

Chain = Sequence[Any]
# The arguments of `work_rate`.
Job = tuple[Callable[[], Chain], NDArray[Any], float]

REPEATS = 10


def work_rate(make_chain: Callable[[], Chain], samples: NDArray[Any], total: float) -> float:
    """Input samples a second of work() time, summed over the chain. The best of `REPEATS` runs.

    `samples` has one row for each input of the first block, and is repeated up to `total`.
    """
    return max(_one_run(make_chain, samples, total) for _ in range(REPEATS))


def work_rates(jobs: dict[str, Job]) -> dict[str, float]:
    """The same for several, which take turns."""
    runs = [partial(_one_run, *job) for job in jobs.values()]
    return dict(zip(jobs, best_in_turns(*runs, rounds=REPEATS), strict=True))


def _one_run(make_chain: Callable[[], Chain], samples: NDArray[Any], total: float) -> float:
    chain = make_chain()
    graph = gr.top_block()
    for port, row in enumerate(np.atleast_2d(samples)):
        source = blocks.vector_source_b if row.dtype == np.uint8 else blocks.vector_source_c
        head = blocks.head(row.itemsize, int(total))
        graph.connect(source(row, True), head, (chain[0], port))
    outputs = chain[-1].output_signature()
    sinks = [blocks.null_sink(outputs.sizeof_stream_item(0))] if outputs.min_streams() else []
    if len(chain) + len(sinks) > 1:
        graph.connect(*chain, *sinks)
    graph.run()
    ticks = sum(block.pc_work_time_total() for block in chain)
    return float(total * gr.high_res_timer_tps() / ticks)


def call_rate(call: Callable[[], object], items: int) -> float:
    """Items a CPU-second. The best of `REPEATS` calls."""
    keep_large_arrays()
    best = 0.0
    for _ in range(REPEATS):
        start = time.process_time()
        call()
        best = max(best, items / (time.process_time() - start))
    return best


def clock_rate(
    call: Callable[[], object], items: int, before: Callable[[], object] = lambda: None
) -> float:
    """Items a second on the clock, for calls that use several threads. The best of a few."""
    best = 0.0
    for _ in range(REPEATS // 2):
        before()
        start = time.perf_counter()
        call()
        best = max(best, items / (time.perf_counter() - start))
    return best


def best_in_turns(*rates: Callable[[], float], rounds: int = REPEATS // 2) -> list[float]:
    """The best of each. They take turns, so that a busy spell of the computer meets them alike."""
    found = [[rate() for rate in rates] for _ in range(rounds)]
    return [max(column) for column in zip(*found, strict=True)]


@contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def noise_var(modem: nc.Modem, ebn0_db: float) -> float:
    return modem.block_len / modem.bits_per_block / 10 ** (ebn0_db / 10)


def received(modem: nc.Modem, samples: int, ebn0_db: float) -> NDArray[np.complex64]:
    count = samples // modem.block_len * modem.bits_per_block
    sent = modem.modulate(np.random.default_rng(0).integers(2, size=count))
    return nc.FrontEnd(phase=1, noise_var=noise_var(modem, ebn0_db))(sent)


def qpsk(count: int, sps: int = 1) -> NDArray[np.complex64]:
    """Noisy 4-PSK for the stock chains, with root-raised-cosine pulses if `sps` is above 1."""
    rng = np.random.default_rng(0)
    samples = np.zeros(count, complex)
    samples[::sps] = np.exp(0.5j * np.pi * (rng.integers(4, size=count // sps) + 0.5))
    if sps > 1:
        samples = np.convolve(samples, _pulse(sps, gain=sps), "same")
    return (samples + 0.15 * rng.normal(size=2 * count).view(complex)).astype(np.complex64)


def fastest_stock_detector() -> Chain:
    """Conventional differential detection, which DC defeats."""
    return [digital.diff_phasor_cc(), _slicer(), blocks.unpack_k_bits_bb(2)]


def dc_tolerant_stock_detector() -> Chain:
    return [filter.dc_blocker_cc(1024, False), *_costas_detector()]


def stock_receiver() -> Chain:
    """For 2 samples per symbol."""
    return [
        filter.dc_blocker_cc(1024, False),
        digital.fll_band_edge_cc(2, 0.35, 44, 0.01),
        filter.fir_filter_ccf(1, _pulse(2, gain=1)),
        digital.symbol_sync_cc(
            digital.TED_GARDNER, 2, 0.02, 1, 1, 1.5, 1, digital.constellation_qpsk().base()
        ),
        *_costas_detector(),
    ]


def _costas_detector() -> Chain:
    return [
        digital.costas_loop_cc(0.03, 4),
        _slicer(),
        digital.diff_decoder_bb(4),
        blocks.unpack_k_bits_bb(2),
    ]


def _slicer() -> Any:
    return digital.constellation_decoder_cb(digital.constellation_qpsk().base())


def _pulse(sps: int, gain: float) -> Any:
    return filter.firdes.root_raised_cosine(gain, sps, 1, 0.35, 11 * sps + 1)
