"""Packets through a flowgraph of transmitter, simulated channel and receiver."""

from collections.abc import Generator, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from . import _pdus
from ._background import Background
from ._native import Link, front_end, mimo_channel, packet_rx, packet_tx

# Packets that may wait for the transmitter. This is what bounds the memory.
_WINDOW = 32
_POLL_SECONDS = 0.005


@dataclass(frozen=True)
class Conditions:
    """With a `background`, that is the only noise, and the signal is scaled to it.

    With a `doppler`, every path fades by itself (Rayleigh, with the Jakes spectrum).
    """

    ebn0_db: float
    dc_db: float
    cfo: float
    seed: int
    background: Background | None = None
    rx_antennas: int = 1
    doppler: float | None = None


class Loopback:
    def __init__(self, link: Link, conditions: Conditions, typical_payload: bytes) -> None:
        """Eb/N0 charges the whole burst of `typical_payload` to its bits."""
        energy = float(np.sum(np.abs(link.transmit(typical_payload)) ** 2))
        noise_var = energy / (8 * len(typical_payload)) / 10 ** (conditions.ebn0_db / 10)
        self._transmitter = packet_tx(link)
        self._receiver = packet_rx(link, conditions.rx_antennas)
        self._inbox = _pdus.Inbox()
        self._graph = gr.top_block("loopback")
        self._graph.msg_connect(self._receiver, _pdus.PORT, self._inbox, _pdus.PORT)

        air = self._transmitter if conditions.doppler is None else self._fading(link, conditions)
        for antenna in range(conditions.rx_antennas):
            front = self._front_end(link, conditions, noise_var, antenna)
            self._graph.connect((air, antenna), *front, (self._receiver, antenna))

    def _fading(self, link: Link, conditions: Conditions) -> Any:
        paths = mimo_channel(
            link.tx_antennas,
            conditions.rx_antennas,
            seed=conditions.seed,
            sps=link.sps,
            doppler=conditions.doppler or 0,
        )
        for antenna in range(link.tx_antennas):
            self._graph.connect((self._transmitter, antenna), (paths, antenna))
        return paths

    def _front_end(
        self, link: Link, conditions: Conditions, noise_var: float, antenna: int
    ) -> list[Any]:
        rng = np.random.default_rng([conditions.seed, antenna])
        background = conditions.background
        gain = np.sqrt(background.noise_var / noise_var) if background else 1.0
        phase, dc_phase = rng.uniform(-np.pi, np.pi, 2)
        simulated = front_end(
            seed=int(rng.integers(2**63)),
            sps=link.sps,
            gain=gain,
            phase=phase,
            cfo=conditions.cfo,
            dc=gain * 10 ** (conditions.dc_db / 20) * np.exp(1j * dc_phase),
            noise_var=0 if background else noise_var,
        )
        if background is None:
            return [simulated]
        # Each antenna starts elsewhere in the recording, so that their noise differs.
        start = antenna * len(background.samples) // conditions.rx_antennas
        adder = blocks.add_cc()
        self._graph.connect(
            blocks.vector_source_c(np.roll(background.samples, start), True), (adder, 1)
        )
        return [simulated, adder]

    def sent(self) -> int:
        return self._transmitter.sent()

    def carry(self, payloads: Iterable[bytes]) -> Generator[list[_pdus.Arrival], None, None]:
        """Yields what has arrived since the last time, which may be nothing, until all is sent."""
        self._graph.start()
        try:
            for posted, payload in enumerate(payloads):
                while posted - self.sent() >= _WINDOW:
                    yield list(self._inbox.take(_POLL_SECONDS))
                _pdus.post(self._transmitter, payload)
                yield list(self._inbox.take())
            _pdus.finish(self._transmitter)
            self._graph.wait()
            yield list(self._inbox.take())
        finally:
            self._graph.stop()
            self._graph.wait()
