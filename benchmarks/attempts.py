"""What each of the receiver's attempts rescues: the packets that are lost if it is left out."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from gnuradio import noncoherent as nc
from gnuradio.noncoherent import _native

from channel import Channel, Samples
from fading_paths import VEHICLE, Paths
from report import table

PACKETS = 500
_FIRST_TRIES = ("flat", "first pass")
RETRIES = [name for name in _native.attempt_names if name not in _FIRST_TRIES]
_usual = partial(Channel, max_cfo=0.1)


def with_narrow_signal(samples: Samples, rng: np.random.Generator) -> Samples:
    """FSK 10 dB above the signal, from after the header."""
    steps = rng.uniform(-1, 1) + np.repeat(rng.choice([-0.08, 0.08], len(samples)), 40)
    samples[1200:] += 3 * np.exp(1j * np.cumsum(steps[: len(samples) - 1200]))
    return samples


@dataclass(frozen=True)
class Case:
    ebn0_db: float
    channel: Channel = field(default_factory=_usual)
    link: nc.Link = field(default_factory=lambda: nc.Link(mode="standard"))
    size: int = 256
    then: Callable[[Samples, np.random.Generator], Samples] = lambda samples, _: samples

    def burst(self, rng: np.random.Generator) -> Samples:
        sent = self.link.transmit(rng.bytes(self.size))
        return self.then(
            self.channel.carry(sent, self.link.sps, 8 * self.size, self.ebn0_db, rng), rng
        )


_DEFAULT, _UNCODED = nc.Link(), nc.Link(fec="none")
CASES = {
    "white noise": Case(1.4),
    "`robust`, white noise": Case(0.5, link=nc.Link(mode="robust")),
    "an echo of 0.9": Case(3.2, _usual(echo=0.9)),
    "an echo of 0.3": Case(1.9, _usual(echo=0.3)),
    "a spread of 2": Case(4.8, _usual(delay_spread=2)),
    "default link, a spread of 2": Case(13, _usual(delay_spread=2), _DEFAULT),
    "`fastest`, an echo of 0.7": Case(18, _usual(echo=0.7), nc.Link(mode="fastest")),
    "fading": Case(13, _usual(doppler=0.001)),
    "fading behind an echo": Case(15, _usual(doppler=0.001, echo=0.5)),
    "a vehicle": Case(10, _usual(paths=VEHICLE), size=1024),
    "`fast`, a vehicle": Case(19, _usual(paths=VEHICLE), nc.Link(mode="fast"), 512),
    "`dustm`, a spread of 1": Case(
        9, _usual(paths=Paths.exponential(1)), nc.Link("dustm", "ldpc:1/2"), 64
    ),
    "two antennas, a spread of 2": Case(
        9, _usual(paths=Paths.exponential(2)), nc.Link(tx_antennas=2)
    ),
    "`robust`, a drift of 3e-5": Case(6, _usual(cfo_drift=3e-5), nc.Link(mode="robust"), 32),
    "a settling oscillator": Case(3, _usual(settling=0.01)),
    "a collision": Case(4.2, _usual(collision=0.25)),
    "a gain step in the payload": Case(1.6, _usual(gain_step_db=-20)),
    "a gain step in 8 bytes": Case(16, _usual(gain_step_db=20, training_symbols=0), size=8),
    "no code, DC that steps": Case(12, _usual(dc_step_interval=500), _UNCODED),
    "no code, DC that rotates": Case(12, _usual(dc_drift=0.003), _UNCODED),
    "a settling oscillator behind an echo": Case(8, _usual(settling=0.01, echo=0.9)),
    "`fastest`, a keyed leak": Case(15, _usual(leak=0.3), nc.Link(mode="fastest")),
    "`fastest`, an image": Case(15, _usual(image=0.18), nc.Link(mode="fastest")),
    "a narrow transmitter": Case(10, then=with_narrow_signal),
    "`mdustm`, mirrored": Case(18, _usual(mirror=True), nc.Link("mdustm", single_antenna=True)),
    "`fast`, an echo and a neighbour": Case(
        25, _usual(echo=0.9, neighbour_db=20), nc.Link(mode="fast", sps=4)
    ),
}


def winners(case: Case, samples: Samples, left_out: str = "") -> tuple[str, str] | None:
    """The attempts that read the header and the payload, if the packet arrives."""
    receiver = nc.Receiver(case.link)
    receiver._leave_out(left_out)
    receiver._inspect(all_symbols=False)
    receiver.push(samples)
    receiver.flush()
    good = [report for report in receiver._take_reports() if report["crc_ok"]]
    return (good[0]["header_attempt"], good[0]["payload_attempt"]) if good else None


def rescued(name: str) -> Counter[str]:
    """By each retry; and under "" those that arrive with all."""
    case, rng, counts = CASES[name], np.random.default_rng(1), Counter[str]()
    for samples in (case.burst(rng) for _ in range(PACKETS)):
        won = winners(case, samples)
        counts[""] += won is not None
        if won and won != _FIRST_TRIES:
            counts.update(retry for retry in RETRIES if not winners(case, samples, retry))
    return counts


def row(attempt: str, counts: dict[str, Counter[str]]) -> list[object]:
    most = sorted(counts, key=lambda case: -counts[case][attempt])[:2]
    shares = [f"{counts[case][attempt] / PACKETS:.1%} in {case}" for case in most]
    return [attempt, sum(each[attempt] for each in counts.values()), *shares]


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        counts = dict(zip(CASES, pool.map(rescued, CASES), strict=True))
    arrived = sum(each[""] for each in counts.values())
    table(
        f"Of {arrived} packets that arrive in {len(CASES)} cases, {PACKETS} sent in each",
        ["attempt", "lost without it", "most", "next"],
        (row(attempt, counts) for attempt in RETRIES),
    )
