"""A measurement: the quiet front end, and then error rates at one transmit gain after another."""

import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base import Samples, log
from ..._io.options import RadioOptions
from ..._io.radios.events import is_clipped
from ..._io.radios.names import split_name
from ..._io.rates import RateChange
from ..._io.recordings import Description, Recorder, create_recording
from ..._io.recordings.sigmf_reader import QUIET_LABEL
from ..._text.links import LinkSettings
from .analysis import Quiet, Trial
from .bench import Bench

# Captures are held in memory, so their samples are limited. Those of packets are shorter, so that
# little is lost when one must be taken again.
_QUIET_SECONDS = 0.5
_MOST_QUIET_SAMPLES = 10_000_000
_MOST_SAMPLES = 2_000_000
_GAIN_STEP_DB = 2
# One step without errors may be luck.
_CLEAN_STEPS = 2


def point_of(
    trial: Trial, quiet: Quiet, gain: float, captures: Iterable[tuple[Samples, int]]
) -> dict[str, Any] | None:
    """Each capture comes with the number of its packets. None if there is none, or one clips."""
    sums: Counter[str] = Counter()
    packets = 0
    for capture, count in captures:
        if is_clipped(capture, 1):
            log.warning(
                "the input is clipped at a transmit gain of %g dB, so the sweep ends; lower --gain",
                gain,
            )
            return None
        sums.update(trial.count(capture, quiet))
        packets += count
    return {"tx_gain_db": gain, **trial.rates(packets, dict(sums), quiet)} if packets else None


class Measurement:
    """Without `tx_gains` it steps up from the lowest gain, until the errors have ended."""

    def __init__(
        self,
        device: str,
        settings: LinkSettings,
        radio: RadioOptions,
        tx_gains: list[float] | None,
        tx_antenna: str | None,
        size: int,
        peak: float,
    ) -> None:
        if split_name(device)[0] != "uhd":
            raise ValueError(
                f"measure needs a USRP, written as uhd:ARGS, not {device!r}; "
                "for other radios, use --to and --from"
            )
        if settings.mode is None:
            settings = replace(settings, fec=settings.fec or "none", single_antenna=True)
        symbol_rate = radio.symbol_rate_at(radio.asked_rate(), settings.sps)
        settings.link()  # refuses a bad one before the radio is opened
        self._bench = Bench(device, radio.tuning(1), tx_antenna)
        rates = RateChange(self._bench.rate, symbol_rate)
        self.link = settings.link(rates.sps)
        self._trial = Trial(self.link, rates, size, peak)
        self._description = Description(
            self.link, 1, self._bench.rate, symbol_rate, radio.freq, {"size": size}
        )
        self._gains, self._ends_when_clean = self._checked_gains(tx_gains), tx_gains is None

    def recording(self, name: str) -> AbstractContextManager[Recorder]:
        return create_recording(name, None, self._description)

    def quiet(self, recorder: Recorder | None) -> Quiet:
        capture = self._bench.listen(min(_QUIET_SECONDS, _MOST_QUIET_SAMPLES / self._bench.rate))
        if recorder:
            recorder.write(capture, QUIET_LABEL)
        return Quiet.of(capture, self._bench.rate, self._description.symbol_rate)

    def points(
        self, quiet: Quiet, packets: int, recorder: Recorder | None, stop: threading.Event
    ) -> Iterator[dict[str, Any]]:
        batch, clean_steps = max(1, _MOST_SAMPLES // self._trial.burst_len), 0

        def captures(gain: float) -> Iterator[tuple[Samples, int]]:
            for first in range(0, packets, batch):
                if stop.is_set():
                    if recorder:
                        recorder.is_cut_short = True
                    return
                count = min(batch, packets - first)
                capture = self._bench.exchange(self._trial.signal(count))
                if recorder:
                    recorder.write(capture, f"tx gain {gain:g} dB")
                yield capture, count

        for asked in self._gains:
            gain = self._bench.set_tx_gain(asked)
            point = point_of(self._trial, quiet, gain, captures(gain))
            if not point or point["packets"] < packets:
                return
            yield point
            clean_steps = 0 if point["packet_errors"] else clean_steps + 1
            if self._ends_when_clean and clean_steps == _CLEAN_STEPS:
                return

    def _checked_gains(self, gains: list[float] | None) -> list[float]:
        low, high = self._bench.tx_gains
        if gains is None:
            return list(np.arange(low, high + 1e-9, _GAIN_STEP_DB))
        if not low <= min(gains) <= max(gains) <= high:
            raise ValueError(
                f"this radio's transmit gain must be from {low:g} to {high:g} dB, "
                f"not {min(gains):g} to {max(gains):g}"
            )
        return gains
