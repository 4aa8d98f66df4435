"""What recordings and radios have in common."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from .._base import Samples, log
from .radios.events import is_clipped


@dataclass
class Source:
    """A stream of samples, and whatever is known of it."""

    name: str
    chunks: Iterator[Samples]
    channels: int = 1
    rate: float | None = None
    frequency: float | None = None
    is_complex: bool = True
    # The size of I or Q at which the converter clips, if there is one.
    full_scale: float | None = None
    # From our own recordings: the link's modem, and the symbol rate.
    modem: str | None = None
    symbol_rate: float | None = None
    # All their fields, without the namespace; and the label and length of each capture that one
    # USRP's measurement has saved.
    fields: dict[str, Any] = field(default_factory=dict)
    captures: list[tuple[str, int]] = field(default_factory=list)
    # The files that are being read, which nothing may replace.
    paths: list[Path] = field(default_factory=list)
    # Whether `frequency` comes from a file's name, and so yields to one that the user gives.
    is_frequency_guessed: bool = False
    # Whether only a name or the user has said what format the samples have.
    is_raw: bool = False
    # The sample clock: the seconds of samples that have been read, which is a protocol's time.
    seconds: float = 0
    # What ended the samples early, if anything did.
    fault: OSError | None = None

    def read(
        self, rate: float, limit: "TimeLimit", duration: float = math.inf
    ) -> Iterator[Samples]:
        """They end at a limit or at a `fault` as a file would, so what follows is flushed."""
        full_scale = self.full_scale
        try:
            for chunk in self.chunks:
                if full_scale and is_clipped(chunk, full_scale):
                    log.warning(
                        "the input is clipped; lower the receiver's gain, or add an attenuator"
                    )
                    full_scale = None
                self.seconds += chunk.shape[1] / rate
                limit.count_samples(chunk.shape[1] / rate)
                yield chunk
                if limit.seconds_left() < 0 or self.seconds > duration:
                    return
        except OSError as error:
            if not limit.is_stopped():
                self.fault = error

    def refuse_as_output(self, *outputs: Path | None) -> None:
        for output in outputs:
            if output and output.exists() and any(map(output.samefile, self.paths)):
                raise ValueError(f"{output} is the recording itself; write to another name")

    def warn_unless_channels(self, given: int | None) -> None:
        if given and given != self.channels:
            log.warning(
                "the header of %s gives its channels as %d, so --channels %d is not used",
                self.name,
                self.channels,
                given,
            )


class TimeLimit(Protocol):
    """How long a reader may go on, or wait for a pipe that has nothing to give."""

    def is_stopped(self) -> bool: ...

    def count_samples(self, seconds: float) -> None: ...

    def seconds_left(self) -> float: ...

    def count_wait(self, seconds: float) -> None: ...


class Sink(Protocol):
    """Takes bursts at `rate`, which a radio may have moved from the one that was asked for."""

    rate: float

    def write(self, burst: Samples) -> None: ...

    def seconds_until_ready(self) -> float:
        """For how long another burst would only wait behind those that were written."""

    def would_follow_pause(self) -> bool:
        """Whether the air may fall silent before a burst that is written now."""

    def push_out(self) -> bool:
        """No burst follows for now, so none may be held back for one.

        It may take silence, which goes in short pieces. True once the last burst is sure to leave.
        """


class RadioSink(Sink, Protocol):
    # The most that an idle radio takes from a burst's `write` to its start.
    lead: float

    def seconds_until_air(self) -> float:
        """The least, for a burst that is written now."""
