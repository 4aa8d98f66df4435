"""The receiver on the paths that radios take, each beside its peer, on one thread."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from gnuradio import noncoherent as nc

import timing
from channel import Channel, Samples
from fading_paths import VEHICLE
from link_speed import SIZE
from report import processor, table
from shared_air import LEAD, RATE, SharedAir, seeded

STANDARD = nc.Link(mode="standard")
Rate = Callable[[], float]


def bursts(esn0_db: float, seed: int = 0, **faults: Any) -> Samples:
    rng = np.random.default_rng(0)
    sent = np.concatenate([STANDARD.transmit(rng.bytes(SIZE)) for _ in range(100)])
    settings = {"sps": 2, "clock_ppm": 50, "cfo": 0.03, "dc": 10, **faults}
    return nc.FrontEnd(seed=seed, noise_var=2 / 10 ** (esn0_db / 10), **settings)(sent)


def in_a_vehicle() -> Samples:
    rng, channel, size = np.random.default_rng(0), Channel(max_cfo=0.1, paths=VEHICLE), 1024
    sent = [STANDARD.transmit(rng.bytes(size)) for _ in range(40)]
    return np.concatenate([channel.carry(burst, 2, 8 * size, 14, rng) for burst in sent])


def receiving(samples: Samples, **settings: Any) -> Rate:
    receiver = nc.Receiver(STANDARD, **settings)
    return partial(timing.call_rate, partial(receiver.push, samples), samples.shape[-1])


def receiver_rows() -> Iterator[list[str]]:
    stock = partial(timing.work_rate, timing.stock_receiver, timing.qpsk(65536, sps=2), 5e5)
    tuned, two = receiving(bursts(5)), np.array([bursts(5), bursts(5, 1, phase=1)])
    peers: dict[str, Rate] = {"the stock receiver": stock, "tuned": tuned}
    jobs = {
        "tuned, Es/N0 5 dB": (tuned, "the stock receiver"),
        **{
            f"searched over 0.3 symbol rates, {cfo} off": (
                receiving(bursts(5, cfo=cfo), search=0.3),
                "tuned",
            )
            for cfo in (0.03, 0.14, -0.27)
        },
        "two receive antennas": (receiving(two, rx_antennas=2), "tuned"),
        "a vehicle, Eb/N0 14 dB": (receiving(in_a_vehicle()), "the stock receiver"),
        **{f"bursts that fail at {db} dB": (receiving(bursts(db)), "tuned") for db in (-1, 0)},
        "noise, DC and a tone": (receiving(bursts(3, gain=0, tones=3)), "the stock receiver"),
    }
    for name, (job, peer) in jobs.items():
        yield row(name, peer, *timing.best_in_turns(job, peers[peer], rounds=3))


class Busy:
    """A station that always has packets waiting, and keeps what it has heard and sent."""

    def __init__(self, address: int) -> None:
        with seeded(address):
            self._station = nc.Station(address, RATE, lead=LEAD)
        self._peer = 3 - address
        self.heard: list[Samples] = []

    def step(self, samples: Samples) -> Samples:
        self.heard.append(samples)
        while self._station.send(bytes(1024), to=self._peer):
            pass
        self._station.received()
        return self._station.step(samples)


def station_row() -> list[str]:
    """It hears a run with its peer again. So does a receiver, beside the same transmitting."""
    air, first = SharedAir(lambda *_: 5), Busy(1)
    air.start(1), air.start(2)
    air.stations |= {1: first, 2: Busy(2)}
    maker = first._station._transceiver.maker
    with mock.patch.object(maker, "samples_of", wraps=maker.samples_of) as transmit:
        air.run(2)

    def whole() -> None:
        again = Busy(1)
        for samples in first.heard:
            again.step(samples)

    def modem_alone() -> None:
        receiver = nc.Receiver(STANDARD)
        for samples in first.heard:
            receiver.push(samples)
        for call in transmit.call_args_list:
            maker.samples_of(*call.args)

    rates = (partial(timing.call_rate, job, air.now) for job in (whole, modem_alone))
    return row("a busy station", "its modem", *timing.best_in_turns(*rates, rounds=2))


def row(name: str, peer: str, rate: float, peers_rate: float) -> list[str]:
    return [name, f"{rate / 1e6:.3g}", peer, f"{rate / peers_rate:.2g}"]


if __name__ == "__main__":
    header = ["input", "Msample/s", "peer", "ratio"]
    table(f"`standard`, on {processor()}", header, [*receiver_rows(), station_row()])
