"""Whether a link works now. A run may end otherwise than it began, as when an antenna is aimed."""

from .findings import Finding
from .link_statistics import STALE_SECONDS, LinkStatistics

# The share of packets that a mode loses at its least SNR.
_TOLERATED_LOSS = 0.02
# A run of packets is no luck if the loss before it would have taken so many. That errs under 1%.
_SIGNIFICANT_LOSSES, _SHORTEST_RUN = 5, 10
# Times the longest pause so far. A silence beyond that is not one more pause.
_SIGNIFICANT_SILENCE = 3


def with_verdict(stats: LinkStatistics, findings: list[Finding]) -> list[Finding]:
    """Puts the link's present state before the faults of the whole run, where they differ."""
    if not stats.fates["packet"]:
        return findings
    faults = [finding for finding in findings if finding.is_fault]
    if not (how := _how_it_works(stats, faults)):
        return findings
    case, bursts = how
    typical, arrived = stats.typical(bursts), stats.fates["packet"]
    facts = {
        "arrived": bursts,
        "found": arrived + stats.causes().total(),
        "margin_db": typical and typical.margin_db,
    }
    silence = stats.seconds_since(stats.last_packet_end)
    is_in_mid_burst = stats.latest is not None and stats.latest.fate == "cut_off"
    if (
        silence > max(STALE_SECONDS, _SIGNIFICANT_SILENCE * stats.longest_pause)
        and not is_in_mid_burst
    ):
        return [Finding("stopped", case, {**facts, "silence": silence}, is_fault=False), *findings]
    return [Finding("works", case, facts, is_fault=False), *findings]


def _how_it_works(stats: LinkStatistics, faults: list[Finding]) -> tuple[str, int] | None:
    """The case, and how many packets show it."""
    arrived, lost, run = stats.fates["packet"], stats.causes().total(), stats.packets_since_failure
    if not faults:
        return "all", arrived
    # Other faults hide whole bursts, which then are not counted.
    if not lost or not all(fault.is_counted for fault in faults):
        return None
    if run >= _SHORTEST_RUN and run * lost / (arrived + lost - run) >= _SIGNIFICANT_LOSSES:
        return "lately", run
    return ("most", arrived) if lost <= _TOLERATED_LOSS * (arrived + lost) else None
