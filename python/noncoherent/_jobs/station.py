"""The public form of a station, which checks what it is given."""

import secrets
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import Samples
from .._io.radios.schedule import DEFAULT_LEAD_SECONDS
from .._io.rates import RateChange
from .._native import Link, Receiver
from .._protocol.station import EVERYBODY, LARGEST_PACKET, Node, Settings
from .._text.limits import check_given, check_limits, check_text, check_within
from .burst_maker import BurstMaker
from .transceiver import Transceiver

# A radio's buffers add to the lead that it is given.
_LEAD_SECONDS = (0.001, 2)


class Station:
    """One end of a reliable link that shares its channel with others. Its clock is its samples.

    address: from 1 to 254, and no other station's.
    rate, symbol_rate: in hertz. All stations need the same symbol rate.
    lead: the seconds from hearing a sample until the one that is returned for it is on the air.
    key: 32 bytes that all stations share. With ``encrypt=False`` it only authenticates.
    duty: the largest share of the time that it transmits, in percent.
    callsign: sent in the clear before the first burst, and within a minute of every other.
    mode: for all data, in place of the one that it would choose for each peer.
    full_duplex: it sends and receives on two frequencies, and hears while it sends.
    tx_antennas, rx_antennas, search: as for ``Link`` and ``Receiver``.
    tx_delay: the seconds of lead-in before each turn, for an amplifier that is late.
    peak: the largest I or Q of every burst, in place of a mean power of 1.
    live: the samples do not wait, so a receiver that is behind tries less hard.
    """

    max_payload = LARGEST_PACKET

    def __init__(
        self,
        address: int,
        rate: float = 1e6,
        symbol_rate: float = 500e3,
        lead: float = DEFAULT_LEAD_SECONDS,
        key: bytes | None = None,
        *,
        encrypt: bool = True,
        duty: float = 100,
        callsign: str | None = None,
        mode: str | None = None,
        full_duplex: bool = False,
        tx_antennas: int = 1,
        rx_antennas: int = 1,
        search: float = 0,
        tx_delay: float = 0,
        peak: float | None = None,
        live: bool = False,
    ) -> None:
        check_given(address=address, rate=rate, symbol_rate=symbol_rate, duty=duty)
        check_given(tx_antennas=tx_antennas, rx_antennas=rx_antennas, tx_delay=tx_delay)
        check_within("lead", lead, *_LEAD_SECONDS)
        check_limits(peak=peak)
        check_text(mode=mode)
        settings = Settings(
            *(int(address), symbol_rate, lead, key),
            encrypt=encrypt,
            duty=duty,
            callsign=callsign,
            mode=mode,
            full_duplex=full_duplex,
            is_peak_limited=peak is not None,
            tx_delay=tx_delay,
        )
        self._node = Node(settings, secrets.token_bytes)
        self._address, self._rx_antennas = address, rx_antennas
        maker = BurstMaker(rate, symbol_rate, tx_antennas, tx_delay, peak)
        rates = RateChange(rate, symbol_rate)
        receiver = Receiver(
            Link(sps=rates.sps),
            rx_antennas,
            search=search,
            sps=None if rates.is_direct else max(rate / symbol_rate, 2),
            live_rate=rate if live else 0,
        )
        self._transceiver = Transceiver(self._node, settings, maker, receiver)

    def __repr__(self) -> str:
        return f"<Station {self._address}>"

    def send(self, payload: bytes, to: int | None = None, flow: Hashable = None) -> bool:
        """Queues up to ``max_payload`` bytes for one station, or for all. False if it has no room.

        Packets keep their order, except that a small one may pass those of another ``flow``.
        """
        if not isinstance(payload, bytes | bytearray | memoryview | np.ndarray):
            raise TypeError(f"a payload must be bytes, not {type(payload).__name__}")
        view = memoryview(payload)
        if view.itemsize != 1:
            raise TypeError("a payload must be bytes, or an array of uint8")
        if view.nbytes > LARGEST_PACKET:
            raise ValueError(f"a payload must be 0 to {LARGEST_PACKET} bytes, not {view.nbytes}")
        check_limits(to=to)
        if to == self._address:
            raise ValueError(f"to must be another station's address, not our own, {to}")
        return self._node.send(view.tobytes(), EVERYBODY if to is None else int(to), flow)

    def received(self) -> list[tuple[int, bytes]]:
        """Takes the packets that have arrived, each with the address of its sender."""
        return self._node.take_received()

    def status(self) -> dict[str, Any]:
        """Its counts so far. Under "peers" are each peer's, with its mode, SNR and rates."""
        return self._node.status(self._transceiver.seconds)

    def step(self, samples: ArrayLike) -> Samples:
        """Takes what was heard, and returns as many samples for the air one ``lead`` later.

        They are bursts of mean power 1, with zeros between them.
        """
        out = self._transceiver.step(self._rows(samples))
        return out[0] if len(out) == 1 else out

    def _rows(self, samples: ArrayLike) -> Samples:
        rows, antennas = np.asarray(samples), self._rx_antennas
        if rows.dtype.kind not in "iufc" or not rows.ndim:
            raise TypeError(f"samples must be an array of numbers, not {samples!r:.60}")
        if rows.ndim > 2 or len(np.atleast_2d(rows)) != antennas:
            shape = "(time,)" if antennas == 1 else f"({antennas}, time)"
            raise ValueError(f"samples must have the shape {shape}, not {rows.shape}")
        return np.atleast_2d(rows).astype(np.complex64, copy=False)
