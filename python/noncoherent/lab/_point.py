"""A point of a curve: a fixed, endless series of chunks, of which the first are counted."""

import zlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._text.settings import brief
from ._channel import Channel
from ._counts import Counts, Rate
from ._own import Own
from ._subjects import subject
from ._theory import Theory, code_size, theory_for
from ._trials import Trials, trials_for

# Chunks double in size, so that easy points end early and hard ones fill the cache, but no more.
# These are part of the result file's format: a resumed point must go on with the same series.
_FIRST_CHUNK_SAMPLES = 1 << 10
_DOUBLINGS = 7


@dataclass(frozen=True)
class Setup:
    """`noise` is "ebn0" or "snr", and `level` its decibels."""

    subject: str | Own
    channel: Channel
    noise: str
    level: float
    seed: int

    @property
    def own(self) -> list[Own]:
        return [item for item in (self.subject, self.channel.function) if isinstance(item, Own)]

    @property
    def identity(self) -> tuple[object, ...]:
        """Equal if the counts of the one may stand for the other's."""
        digests = [own.identity for own in self.own]
        return str(self.subject), str(self.channel), self.noise, self.level, self.seed, *digests

    def levels_db(self) -> tuple[float, float]:
        """Eb/N0 and SNR."""
        gap = float(10 * np.log10(self.trials.symbol_energy / self.trials.bit_energy))
        return (
            (self.level, self.level + gap)
            if self.noise == "ebn0"
            else (self.level - gap, self.level)
        )

    @property
    def trials(self) -> Trials:
        return trials_for(self.subject, self.channel)

    @property
    def noise_var(self) -> float:
        energy = self.trials.bit_energy if self.noise == "ebn0" else self.trials.symbol_energy
        return energy / 10 ** (self.level / 10)

    def draws_in(self, chunk: int) -> int:
        return max(1, (_FIRST_CHUNK_SAMPLES << min(chunk, _DOUBLINGS)) // self.trials.draw_len)

    def simulate(self, chunks: range) -> list[Counts]:
        """The subject is no part of the seed, so that all detectors meet the same noise."""
        place = zlib.crc32(f"{self.channel} {self.noise} {self.level!r}".encode())
        trials, noise_var = self.trials, self.noise_var
        return [
            trials.run(self.draws_in(k), noise_var, np.random.default_rng([self.seed, place, k]))
            for k in chunks
        ]


@dataclass(frozen=True)
class Stop:
    """A point ends at `errors` wrong blocks, or once it has `max_bits`."""

    errors: int
    max_bits: int

    def share_done(self, counts: Counts) -> float:
        # One long fade can spoil any number of blocks, and is still only one observation.
        seen = min(counts.block.errors, 5 * counts.failed_draws)
        return min(1, max(seen / self.errors, counts.bit.trials / self.max_bits))


@dataclass(frozen=True)
class Counted:
    """One value, so that Ctrl-C can never part the counts from the number of their chunks."""

    chunks: int = 0
    counts: Counts = field(default_factory=Counts)


class Point:
    """One modem or link, on one channel, at one level of noise.

    `bit`, `symbol` and `block` are its error rates. For a link or a coded modem, a symbol is a byte
    and a block is a packet or a codeword.
    """

    def __init__(self, setup: Setup, levels_db: tuple[float, float] | None = None) -> None:
        """A result file gives the levels of a user's code, which is not there to be asked."""
        self._setup = setup
        self._counted = Counted()
        self._ebn0_db, self._snr_db = levels_db or setup.levels_db()
        self._code_size = None if levels_db else code_size(setup.trials, setup.channel)

    @property
    def modem(self) -> str:
        return str(self._setup.subject)

    @property
    def channel(self) -> str:
        return str(self._setup.channel)

    @property
    def ebn0_db(self) -> float:
        return self._ebn0_db

    @property
    def snr_db(self) -> float:
        return self._snr_db

    @property
    def bit(self) -> Rate:
        return self._rate("bit")

    @property
    def symbol(self) -> Rate:
        return self._rate("symbol")

    @property
    def block(self) -> Rate:
        return self._rate("block")

    @cached_property
    def theory(self) -> Theory | None:
        if self._setup.own:
            return None
        return theory_for(subject(self.modem), self._setup.channel, self.ebn0_db, self.snr_db)

    def __repr__(self) -> str:
        where = f"{brief(self.modem)} on {self.channel}, Eb/N0 {self.ebn0_db:g} dB"
        return f"<{where}: {self.bit.errors} of {self.bit.trials} bits wrong>"

    def _check_counted(self) -> None:
        chunks, counts = self._counted.chunks, self._counted.counts
        growing = min(chunks, _DOUBLINGS)
        draws = sum(map(self._setup.draws_in, range(growing)))
        draws += (chunks - growing) * self._setup.draws_in(_DOUBLINGS)
        expected = int, draws, draws * self._setup.trials.draw_bits
        if chunks < 0 or (type(chunks), counts.draws, counts.bit.trials) != expected:
            raise ValueError(f"the counts of {self.modem} are not those of {chunks} chunks")

    def _rate(self, measure: str) -> Rate:
        counts = self._counted.counts
        independent = counts.draws if self._setup.channel.is_drawn else counts.block.trials
        return getattr(counts, measure).rate(counts.draws, counts.block.trials, independent)


@dataclass(frozen=True)
class Curve:
    """Points that differ only in the setting named `axis`, whose values are `places`."""

    name: str
    channel: str
    axis: str
    places: list[float]
    points: list[Point]
