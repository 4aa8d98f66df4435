"""The sending end of a measurement: rounds of bursts, into a radio or a recording."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from ..._base import Progress, Samples, with_result
from ..._io.outlet import StalledError
from ..._io.ports import Port
from ..._io.radios.schedule import DEFAULT_LEAD_SECONDS
from ..._io.rates import RateChange
from ..._io.recordings import Description
from ..._io.streams import Sink
from ..._modems import calls
from ..._native import Mixer, SymbolLink
from ..._text.limits import check_given
from .plan import MOST_ROUNDS, Label, Plan, level_step

# All bursts of a level have one scale, so that they have one Eb/N0. Even noise stays within so
# many times its RMS.
_CREST_FACTOR = 4
# The receiver need hear only one.
_END_BURSTS = 3
# In cycles per symbol: what the symbol link's receiver tolerates.
LARGEST_CFO = 0.25
DEFAULT_ROUNDS = 50


@dataclass(frozen=True)
class Signal:
    """What is sent, beyond the plan. `cfo` is a deliberate offset, in cycles per symbol."""

    levels_db: Sequence[float]
    rounds: int
    cfo: float
    peak: float

    def __post_init__(self) -> None:
        check_given(peak=self.peak)
        if not (isinstance(self.rounds, Integral) and 1 <= self.rounds <= MOST_ROUNDS):
            raise ValueError(f"bursts must be from 1 to {MOST_ROUNDS}, not {self.rounds!r}")
        if not (isinstance(self.cfo, Real) and abs(self.cfo) <= LARGEST_CFO):
            raise ValueError(f"cfo must be within {LARGEST_CFO} of 0, not {self.cfo!r}")


def send_rounds(
    port: Port,
    plan: Plan,
    signal: Signal,
    sps: int | None,
    stop: threading.Event,
    progress: Progress,
) -> int:
    """Returns the rounds that were sent. A stop ends it after the round that is on its way."""
    radio, steps = port.options, sorted({level_step(level) for level in signal.levels_db})
    symbol_rate = radio.symbol_rate_at(radio.asked_rate(), sps)
    RateChange(radio.asked_rate(), symbol_rate)  # refuses bad rates before anything is opened
    described = Description(
        None, plan.tx_antennas, radio.asked_rate(), symbol_rate, radio.freq, plan.fields()
    )
    opening = port.sink(described, radio.highest_rate(sps), DEFAULT_LEAD_SECONDS, stop.is_set)
    sent = 0
    try:
        with opening as sink:
            port.check_room(sink.rate, symbol_rate)
            bursts = _Bursts(sink, plan, signal, symbol_rate)
            while sent < signal.rounds and not (sent and stop.is_set()):
                for label in _round(plan, steps, sent):
                    bursts.send(label)
                sent += 1
                progress(sent, signal.rounds)
            for _ in range(_END_BURSTS):
                bursts.send(Label.end(sent - 1))
    except StalledError:
        return sent
    except ConnectionError as failure:
        raise with_result(failure, sent) from None
    return sent


def _round(plan: Plan, steps: list[int], index: int) -> Iterator[Label]:
    """Every point has a turn in each round, so that a drift of the radios meets all alike."""
    return (Label(tag, step, index) for step in steps for tag in plan.waveforms)


class _Bursts:
    def __init__(self, sink: Sink, plan: Plan, signal: Signal, symbol_rate: float) -> None:
        self._sink, self._plan, self._signal = sink, plan, signal
        self._rates = RateChange(sink.rate, symbol_rate)
        self._shift = signal.cfo * symbol_rate / sink.rate
        self._links = {
            count: SymbolLink(plan.length, self._rates.sps, count)
            for count in {1, *(modem.tx_antennas for modem in plan.modems)}
        }

    def send(self, label: Label) -> None:
        symbols = self._symbols(label)
        burst = self._rates.resampled(self._links[len(symbols)].transmit(symbols, label.number))
        level = 1 if label.is_end else 10 ** (label.level_db / 20)
        samples = np.zeros((self._plan.tx_antennas, burst.shape[1]), np.complex64)
        samples[: len(burst)] = [Mixer(self._shift).process(row) for row in burst]
        self._sink.write(samples * np.float32(level * self._signal.peak / _CREST_FACTOR))

    def _symbols(self, label: Label) -> Samples:
        if label.is_end:
            return np.zeros((1, self._plan.length), np.complex64)
        modem = self._plan.waveforms[label.tag]
        symbols = calls.modulate(modem, self._plan.bits(label, modem))
        return np.pad(symbols, [(0, 0), (0, self._plan.length - symbols.shape[1])])
