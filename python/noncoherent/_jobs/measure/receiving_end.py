"""The receiving end of a measurement: bursts out of a radio or a recording, to be counted."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from ..._base import Progress, Samples, log
from ..._io.options import RadioOptions
from ..._io.ports import Port
from ..._io.rates import RateChange
from ..._io.recordings import Description, Recorder, create_recording
from ..._io.recordings.sigmf_reader import base_of
from ..._io.streams import Source
from ..._native import SymbolLink, SymbolReceiver
from ..._protocol.timeout import Timeout
from ..._text.limits import check_limits
from .plan import Plan
from .scoring import Point, Scorer


@dataclass(frozen=True)
class Treatment:
    """What is done to the samples. `dc_db` is a deliberate DC, against the signal."""

    tune: float | None
    remove: frozenset[str]
    dc_db: float | None
    # Those that the user has asked for.
    channels: int | None

    def __post_init__(self) -> None:
        check_limits(channels=self.channels, dc=self.dc_db, tune=self.tune)
        if self.dc_db is not None and "dc" in self.remove:
            raise ValueError("--remove dc would take out what --dc adds; give one of them")

    def radio(self, given: RadioOptions) -> RadioOptions:
        """It must leave in the DC that we leave in."""
        is_left_in = given.dc_correction is None and "dc" not in self.remove
        return replace(given, dc_correction=False) if is_left_in else given


class ReceivingEnd:
    def __init__(
        self, port: Port, source: Source, plan: Plan, treatment: Treatment, sps: int | None
    ) -> None:
        self._source, self._plan, self._is_live, radio = source, plan, port.has_clock, port.options
        self._rate, self._symbol_rate = port.rates_of(source, sps, needs_hertz=False)
        self._rates = RateChange(self._rate, self._symbol_rate)
        is_given = treatment.tune is not None or radio.freq is not None
        self._offset = radio.signal_offset(source, treatment.tune if is_given else plan.tune)
        if self._offset:
            log.warning("the signal is off centre, and tuning to it takes the radio's DC out")

        link = SymbolLink(plan.length, self._rates.sps)
        self._burst_seconds = link.burst_len / link.sps / self._symbol_rate
        # Unasked, only a space-time modem uses more than the first channel.
        antennas = [
            min(source.channels, m._max_rx_antennas)
            if m.tx_antennas > 1 or treatment.channels
            else 1
            for m in plan.modems
        ]
        self._groups = {
            count: (
                SymbolReceiver(link, count, treatment.remove),
                Scorer(
                    plan,
                    [m for m, n in zip(plan.modems, antennas, strict=True) if n == count],
                    treatment.dc_db,
                ),
            )
            for count in set(antennas)
        }

    def listen(self, patience: Timeout, save: str | None, progress: Progress) -> None:
        """Until the samples or the patience end or, on a radio, until the sender has finished."""
        source = self._source
        if save == "-":
            raise ValueError(
                "--save needs the name of a file, since the table goes to standard output"
            )
        if save and base_of(Path(save)).resolve() in [
            base_of(path).resolve() for path in source.paths
        ]:
            raise ValueError(f"{save} is the recording itself; save to another name")
        described = Description(
            None,
            source.channels,
            self._rate,
            self._symbol_rate,
            source.frequency,
            self._plan.fields(self._offset),
        )
        with ExitStack() as files:
            recorder = (
                files.enter_context(create_recording(save, None, described)) if save else None
            )
            chunks = self._chunks(patience, recorder)
            for chunk in self._rates.to_link(chunks, source.channels, self._offset):
                for count, (receiver, scorer) in self._groups.items():
                    for burst in receiver.push(chunk[:count]):
                        scorer.add(burst)
                        patience.note_new_packet(len(self._plan.waveforms), self._burst_seconds)
                        progress(scorer.rounds, None)
        # A burst that the end of the samples cuts off is neither broken nor lost.
        broken = self._groups[max(self._groups)][0].broken()
        for receiver, scorer in self._groups.values():
            for burst in receiver.flush():
                scorer.add(burst)
        self._warn(broken)

    def points(self) -> list[Point]:
        """In the order of the plan's modems, each from its lowest level up."""
        points = [point for _, scorer in self._groups.values() for point in scorer.points()]
        return sorted(points, key=lambda p: (self._plan.modems.index(p.modem), p.level_db))

    def _chunks(self, patience: Timeout, recorder: Recorder | None) -> Iterator[Samples]:
        for chunk in self._source.read(self._rate, patience):
            if recorder:
                recorder.write(chunk, None)
            yield chunk
            if self._is_live and any(scorer.has_ended for _, scorer in self._groups.values()):
                return
        if self._source.fault and not patience.has_run_out():
            log.warning("the samples ended early: %s", self._source.fault)

    def _warn(self, broken: int) -> None:
        receiver, scorer = self._groups[max(self._groups)]
        if complaint := receiver.mismatch():
            log.warning("%s (--length)", complaint)
        if broken:
            log.warning("bursts that broke off count as lost: %d", broken)
        if scorer.strangers:
            log.warning(
                "%d bursts were of another modem or seed; to count them, give the sender's "
                "--modem and --seed",
                scorer.strangers,
            )
        heard = [point.modem for point in self.points()]
        for modem in self._plan.modems if heard else []:
            if modem not in heard:
                log.warning("no burst of %.80s was heard; the sender needs that --modem too", modem)
