"""The packet receiver against the stock receiver, all timed inside work()."""

from collections.abc import Iterator

import numpy as np
from gnuradio import noncoherent as nc

import timing
from channel import Samples
from report import processor, rate_row, rate_rows, table

SAMPLES = 2e7
PACKETS = 100
SIZE = 256


def back_to_back(
    link: nc.Link, ebn0_db: float, delay_spread: float = 0, arrive: bool = True
) -> Samples:
    rng = np.random.default_rng(0)
    bursts = np.concatenate([link.transmit(rng.bytes(SIZE)) for _ in range(PACKETS)])
    noise_var = len(bursts) / (8 * SIZE * PACKETS) / 10 ** (ebn0_db / 10)
    samples = nc.FrontEnd(
        sps=2, clock_ppm=50, cfo=0.03, dc=10, noise_var=noise_var, delay_spread=delay_spread
    )(bursts)
    if arrive and len(link.receive(samples)) < PACKETS:
        raise RuntimeError("the receiver lost packets, so its speed would mean nothing")
    return samples


def rows() -> list[list[str]]:
    uncoded, coded, standard = nc.Link(fec="none"), nc.Link(fec="conv"), nc.Link(mode="standard")
    silence = np.zeros(1 << 20, np.complex64)
    noise = nc.FrontEnd(dc=10, noise_var=1)(silence)
    inputs = {
        "standard, Es/N0 5 dB": back_to_back(standard, 5.5),
        "standard, spread of 2, Es/N0 10 dB": back_to_back(standard, 10.5, 2),
        "default link, uncoded, Eb/N0 13 dB": back_to_back(uncoded, 13),
        "default link, conv, Eb/N0 7.5 dB": back_to_back(coded, 7.5),
        "noise, DC and a tone": nc.FrontEnd(sps=2, dc=10, tones=3, noise_var=1)(silence),
        "noise and DC": noise,
        "DC alone": silence + 10,
        "denormals": silence + np.float32(1e-40),
    }
    jobs: dict[str, timing.Job] = {
        "stock receiver": (timing.stock_receiver, timing.qpsk(65536, sps=2), SAMPLES / 10),
        **{name: (lambda: [nc.packet_rx(coded)], x, SAMPLES) for name, x in inputs.items()},
        "searching ±50 kHz for 10 kBd at 2.4 MS/s": (
            lambda: [nc.packet_rx(coded, search=5, sps=240)],
            noise,
            SAMPLES,
        ),
    }
    sending = {f"transmitter, fec={link.fec}": transmit_rate(link) for link in (uncoded, coded)}
    return rate_rows(timing.work_rates(jobs) | sending)


def pace_rows() -> Iterator[list[str]]:
    link = nc.Link(mode="standard")

    def rate(samples: Samples, threads: int = 1) -> float:
        receiver = nc.Receiver(link, threads=threads)
        return timing.clock_rate(lambda: receiver.push(samples), len(samples))

    good = np.tile(back_to_back(link, 5.5), 10)
    alone, on_two = timing.best_in_turns(lambda: rate(good), lambda: rate(good, threads=2))
    yield rate_row("Es/N0 5 dB", alone, alone)
    yield rate_row("on two threads", on_two, alone)


def transmit_rate(link: nc.Link) -> float:
    payload = bytes(SIZE)
    count = 2000
    samples = count * len(link.transmit(payload))
    return timing.call_rate(lambda: sum(len(link.transmit(payload)) for _ in range(count)), samples)


if __name__ == "__main__":
    title = f"{SIZE}-byte packets at 2 samples per symbol, on {processor()}"
    table(title, ["input", "Msample/s", "ratio"], rows())
    table("Pace of standard, by the clock", ["input", "Msample/s", "ratio"], pace_rows())
