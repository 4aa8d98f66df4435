"""Stations on one channel in simulated time, each deaf while it sends."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

import numpy as np
from gnuradio import noncoherent as nc
from numpy.typing import NDArray

Samples = NDArray[np.complex64]
RATE, SPS, LEAD = 1e6, 2, 0.02
_STEP = 10_000
_NOISE_SAMPLES = 1 << 21


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Stations that are made within it have the same sessions and backoffs in every run."""
    with mock.patch("secrets.token_bytes", random.Random(seed).randbytes):
        yield


class SharedAir:
    """`snr_db(time, source, listener)` is the Es/N0 of each path, or None where there is none.

    Each station has a carrier offset of its own, and DC 20 dB above the noise. `channel` makes a
    further channel for each path.
    """

    def __init__(
        self,
        snr_db: Callable[[float, int, int], float | None],
        seed: int = 1,
        channel: Callable[[int], Callable[[Samples], Samples]] | None = None,
    ) -> None:
        self._snr_db, self._channel, self._rng = snr_db, channel, np.random.default_rng(seed)
        self.stations: dict[int, Any] = {}
        self.now = 0
        # What each station has sent for the next lead, and the samples that it has been on the air.
        self._ahead: dict[int, Samples] = {}
        self.air_time: dict[int, int] = {}
        self._is_duplex: dict[int, bool] = {}
        self._paths: dict[tuple[int, int], Callable[[Samples], Samples]] = {}
        self._noise = (
            self._rng.normal(size=2 * _NOISE_SAMPLES).astype(np.float32).view(np.complex64)
        )

    @property
    def seconds(self) -> float:
        return self.now / RATE

    def start(self, address: int, lead: float = LEAD, **settings: Any) -> Any:
        """In place of any that had this address."""
        with seeded(int(self._rng.integers(1 << 32))):
            self.stations[address] = nc.Station(address, RATE, RATE / SPS, lead, **settings)
        self._ahead[address] = np.zeros(round(lead * RATE), np.complex64)
        self._is_duplex[address] = settings.get("full_duplex", False)
        self.air_time.setdefault(address, 0)
        return self.stations[address]

    def run(self, seconds: float, each_step: Callable[[], object] = lambda: None) -> None:
        for _ in range(round(seconds * RATE / _STEP)):
            each_step()
            self.step()

    def step(self, other: Samples | None = None) -> dict[int, Samples]:
        """Everybody hears `other` too. Returns what each station has had on the air."""
        on_air = {address: self._ahead[address][:_STEP] for address in self.stations}
        sending = {address: sent for address, sent in on_air.items() if sent.any()}
        for listener, station in self.stations.items():
            first = self._rng.integers(_NOISE_SAMPLES - _STEP)
            heard = self._noise[first : first + _STEP] + np.complex64(10 + 10j)
            if other is not None:
                heard[: len(other)] += other
            for source in self.stations.keys() - {listener}:
                if source in sending or self._channel:
                    heard += self._arriving(on_air[source], source, listener)
            if listener in sending:
                self.air_time[listener] += np.count_nonzero(sending[listener])
                heard[(sending[listener] != 0) & (not self._is_duplex[listener])] = 0
            self._ahead[listener] = np.append(self._ahead[listener][_STEP:], station.step(heard))
        self.now += _STEP
        return on_air

    def _arriving(self, sent: Samples, source: int, listener: int) -> Samples:
        if (snr_db := self._snr_db(self.seconds, source, listener)) is None:
            return np.zeros_like(sent)
        if (source, listener) not in self._paths:
            cfo = 0.03 * (np.sin(source) - np.sin(listener))
            turned = nc.FrontEnd(sps=SPS, cfo=cfo, phase=source)
            faded = self._channel(int(self._rng.integers(1 << 31))) if self._channel else np.asarray
            self._paths[source, listener] = lambda samples: turned(faded(samples))
        # The noise has a variance of 2, which is the samples a symbol.
        return self._paths[source, listener](sent) * np.float32(10 ** (snr_db / 20))
