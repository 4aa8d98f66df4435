"""The rates of stations that share a channel, in simulated time, with packets always waiting."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._text.links import FULL_MODE_NAMES, SHORT_MODE_NAMES

from report import table
from shared_air import RATE, SPS, Samples, SharedAir

SIZE, SECONDS = 1024, 20
Flows = list[tuple[int, int]]


def rates(air: SharedAir, flows: Flows, seconds: float = SECONDS, **settings: Any) -> list[float]:
    """Of each flow from one station to another, in kbit/s. Every packet must come in its order."""
    for address in sorted(set(itertools.chain(*flows))):
        air.start(address, **settings)
    sent, arrived = Counter[tuple[int, int]](), Counter[tuple[int, int]]()

    def numbered(count: int) -> bytes:
        return count.to_bytes(4, "big") * (SIZE // 4)

    def exchange() -> None:
        for flow in flows:
            while air.stations[flow[0]].send(numbered(sent[flow]), to=flow[1]):
                sent[flow] += 1
        for address, station in air.stations.items():
            for source, payload in station.received():
                if payload != numbered(arrived[source, address]):
                    raise AssertionError(f"a packet from {source} to {address} is out of order")
                arrived[source, address] += 1

    air.run(seconds, exchange)
    return [8 * SIZE * arrived[flow] / seconds / 1e3 for flow in flows]


def still(snr_db: float, seed: int = 1) -> SharedAir:
    return SharedAir(lambda *_: snr_db, seed)


def hidden_from_each_other(seed: int = 1) -> SharedAir:
    return SharedAir(lambda _, *ends: 3 if 2 in ends else None, seed)


def vehicle(seed: int) -> Callable[[Samples], Samples]:
    return nc.FrontEnd(sps=SPS, delay_spread=0.5, doppler=1.7e-4, profile="exponential", seed=seed)


def one_way_rate(
    mode: str, snr_db: float, channel: Callable[[Samples], Samples] = np.asarray, packets: int = 100
) -> float:
    """Of a link without pauses and acknowledgements, less the packets that it loses."""
    link, rng = nc.Link(mode=mode), np.random.default_rng(1)
    sent = np.concatenate([link.transmit(rng.bytes(SIZE)) for _ in range(packets)])
    noisy = nc.FrontEnd(sps=SPS, noise_var=SPS / 10 ** (snr_db / 10))
    return 8 * SIZE * len(link.receive(noisy(channel(sent)))) / (len(sent) / RATE) / 1e3


def best_rate(modes: list[str], snr_db: float) -> float:
    """Only the two fastest modes that come near working are tried."""
    least = nc._native.least_snr_of_modes
    return max(
        one_way_rate(mode, snr_db) for mode in [m for m in modes if least[m] < snr_db + 1][-2:]
    )


def rows() -> Iterator[list[object]]:
    def row(case: str, shares: list[float], peer: float | None = None) -> list[object]:
        each = ", ".join(f"{share:.0f}" for share in shares) if len(shares) > 1 else ""
        against = f"{sum(shares) / peer:.0%} of {peer:.0f}" if peer else ""
        return [case, f"{sum(shares):.0f}", each, against]

    for snr_db in (-2, 3, 7, 12, 20):
        best = best_rate(FULL_MODE_NAMES, snr_db)
        yield row(f"one way at {snr_db} dB", rates(still(snr_db), [(1, 2)]), best)
    falling = rates(SharedAir(lambda time, *_: 20 - time / 3), [(1, 2)], 60)
    best = sum(best_rate(SHORT_MODE_NAMES, 20 - (second + 0.5) / 3) for second in range(60)) / 60
    yield row("falling from 20 to 0 dB", falling, best)
    yield row("both ways", rates(still(3), [(1, 2), (2, 1)]))
    yield row("both ways, two frequencies", rates(still(3), [(1, 2), (2, 1)], full_duplex=True))
    for count in (4, 16):
        ring = [(address, address % count + 1) for address in range(1, count + 1)]
        shares = rates(still(3), ring, SECONDS * count / 8 + 10)
        yield row(f"{count} stations", shares)
    yield row("two hidden from each other", rates(hidden_from_each_other(), [(1, 2), (3, 2)]))

    def moving(**settings: Any) -> list[float]:
        return rates(SharedAir(lambda *_: 12, channel=vehicle), [(1, 2)], 2 * SECONDS, **settings)

    modes = FULL_MODE_NAMES[5:10]
    best = max(one_way_rate(mode, 12, vehicle(1), 500) for mode in modes)
    yield row("vehicle at 12 dB", moving(), best)
    for mode in modes:
        yield row(f"the same, held to {mode}", moving(mode=mode))


if __name__ == "__main__":
    table("Stations", ["case", "kbit/s", "each", "against the best mode, one way"], rows())
