"""Packets through a flowgraph of transmitter, simulated channel and receiver."""

import io
import math
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import dataclass
from itertools import islice, takewhile
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .._base import Overdue, Progress
from .._health import Burst, LinkStatistics, Setup, diagnose
from .._io import pdus
from .._io.background import Background, read_background
from .._io.bridge import Probe
from .._io.output import Destination
from .._native import Link, Packet, front_end, mimo_channel, packet_rx, packet_tx, tuned_reach
from .._protocol.files import Outgoing
from .._protocol.reception import Reception
from .._protocol.repair import Passes, repair_percent
from .._text.links import link_fields
from .._wording import LiveLine, warn_of
from .file_store import FileStore
from .outputs import Output
from .parcels import open_regular

_MESSAGE = b"DC offset, carrier offset, unknown phase: and still it arrives.\n" * 64
DEFAULT_DC_DB = 20
DEFAULT_DOPPLER = 0.0005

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

    @classmethod
    def of(
        cls,
        link: Link,
        ebn0_db: float,
        dc_db: float | None,
        cfo: float,
        seed: int,
        background: str | None,
        rx_antennas: int | None,
        doppler: float | None,
        background_format: str | None = None,
    ) -> "Conditions":
        """With the defaults for what is None. `background` names a recording."""
        rx_antennas = rx_antennas or link.tx_antennas
        if doppler is None and link.tx_antennas * rx_antennas > 1:
            doppler = DEFAULT_DOPPLER
        if dc_db is None:
            dc_db = -math.inf if background else DEFAULT_DC_DB
        recorded = read_background(background, background_format) if background else None
        return cls(ebn0_db, dc_db, cfo, seed, recorded, rx_antennas, doppler)


def loop_file(
    file: Path | None,
    output: Destination | None,
    link: Link,
    repair: float | None,
    conditions: Conditions,
    progress: Progress,
    status: Callable[[str], None],
    is_stopped: Callable[[], bool],
) -> dict[str, Any]:
    """What was sent of the file, or of a built-in message, and what arrived."""
    with (
        open_regular(file) if file else io.BytesIO(_MESSAGE) as source,
        closing(Reception(Output(output, is_stopped) if output else None)) as reception,
    ):
        outgoing = Outgoing(source, Overdue(is_stopped))
        passes = Passes(outgoing, repair_percent(link, repair))
        channel = Loopback(link, conditions, outgoing.packet(0))
        reception.expect(FileStore.temporary(outgoing.identity, output).stops_with(is_stopped))
        line = LiveLine(channel.stats, status)
        payloads = takewhile(lambda _: not is_stopped(), islice(passes, passes.packets_a_pass))
        with closing(channel.carry(payloads)) as batches:
            for packets in batches:
                for packet in packets:
                    reception.add(packet)
                line.refresh()
                progress(channel.sent(), passes.packets_a_pass)
        outcome = reception.settle()
        return {
            **link_fields(link),
            "packets_sent": channel.sent(),
            "repair_packets_sent": passes.repairs_among(channel.sent()),
            "sha256_sent": outgoing.sha256.hex(),
            **outcome,
            "diagnosis": None if outcome["sha256_received"] else channel.warn_of_faults(),
        }


class Loopback:
    def __init__(self, link: Link, conditions: Conditions, typical_payload: bytes) -> None:
        """Eb/N0 charges the whole burst of `typical_payload` to its bits."""
        energy = float(np.sum(np.abs(link.transmit(typical_payload)) ** 2))
        noise_var = energy / (8 * len(typical_payload)) / 10 ** (conditions.ebn0_db / 10)
        self._transmitter = packet_tx(link)
        self._receiver = packet_rx(link, conditions.rx_antennas)
        self._inbox = pdus.Inbox()
        self._graph = gr.top_block("loopback")
        self._graph.msg_connect(self._receiver, pdus.PORT, self._inbox, pdus.PORT)
        self.stats = LinkStatistics(
            Setup(link, link.sps, 1, 0, 0, tuned_reach, None, is_simulated=True)
        )
        self._reports = pdus.Inbox()
        self._probe = Probe(lambda samples: self.stats.add_samples(samples[np.newaxis]))
        self._graph.msg_connect(self._receiver, "measurements", self._reports, pdus.PORT)

        air = self._transmitter if conditions.doppler is None else self._fading(link, conditions)
        for antenna in range(conditions.rx_antennas):
            front = self._front_end(link, conditions, noise_var, antenna)
            self._graph.connect((air, antenna), *front, (self._receiver, antenna))
            if antenna == 0:
                self._graph.connect(front[-1], self._probe)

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

    def warn_of_faults(self) -> str | None:
        return warn_of(diagnose(self.stats, self._receiver.counters()), self.stats.setup)

    def _arrived(self, timeout: float = 0) -> list[Packet]:
        for measurements in self._reports.take_metadata():
            self.stats.add_burst(Burst(**measurements))
        return list(self._inbox.take(timeout))

    def carry(self, payloads: Iterable[bytes]) -> Generator[list[Packet], None, None]:
        """Yields what has arrived since the last time, which may be nothing, until all is sent."""
        self._graph.start()
        try:
            for posted, payload in enumerate(payloads):
                while posted - self.sent() >= _WINDOW:
                    yield self._arrived(_POLL_SECONDS)
                pdus.post(self._transmitter, payload)
                yield self._arrived()
            pdus.finish(self._transmitter)
            self._graph.wait()
            yield self._arrived()
        finally:
            self._graph.stop()
            self._graph.wait()
