"""What can be found of a link, and what its lost bursts alone show. ``_wording`` has the words."""

import statistics
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from .._native import echo_reach
from .burst_statistics import BurstStatistics, Typical
from .bursts import NOTABLE_ECHO_LOSS_DB, SAFE_MARGIN_DB, Cause

# The cause of a smaller share of the lost bursts is likely to be misjudged.
_LEAST_CAUSE_SHARE = 0.1


@dataclass(frozen=True)
class Finding:
    """One that is no fault costs no packet, but is worth knowing of."""

    # As results give it. The `case` tells apart those that share one.
    name: str
    case: str = ""
    facts: Mapping[str, Any] = field(default_factory=dict)
    is_fault: bool = True

    @property
    def is_counted(self) -> bool:
        """Whether the bursts that it costs are found, and so counted as lost."""
        return "lost" in self.facts or self.name == "clipped"


CUT_OFF = Finding("cut off", is_fault=False)


def losses(stats: BurstStatistics) -> Iterator[Finding]:
    """One for each cause that matters, the commonest first."""
    causes, found = stats.causes(), stats.fates.total()
    for cause, count in causes.most_common():
        if count < _LEAST_CAUSE_SHARE * causes.total() or not (typical := stats.typical()):
            return
        lost = [burst for burst in stats.failures if burst.cause == cause]
        lag = max((burst.correlated_lag or 0 for burst in stats.failures), default=0)
        # The lost ones were measured in bad luck, so they count only if the rest show nothing.
        is_hidden = {
            Cause.WEAK: (typical.margin_db or 0) > SAFE_MARGIN_DB,
            Cause.ECHOES: typical.echo_loss_db <= NOTABLE_ECHO_LOSS_DB,
            Cause.MOTION: True,
        }.get(cause)
        figures = Typical.of(lost) if lost and is_hidden else typical
        facts = {"lost": count, "found": found, "lag": lag, "mode": stats.mode, **vars(figures)}
        facts["distortion_db"] = statistics.median([burst.distortion_db for burst in lost] or [0])
        facts["doppler_spread"] = stats.doppler_spread() or figures.doppler_spread
        yield Finding(
            cause.value, "late" if cause == Cause.ECHOES and lag > echo_reach else "", facts
        )
