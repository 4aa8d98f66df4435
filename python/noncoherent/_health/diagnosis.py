"""Why a link fails, as far as its bursts and its samples tell."""

import math
from collections.abc import Iterator

from .._native import Counters, mismatch
from .._text.units import decibels
from .burst_search import SAME_RATE, BurstSearch, Heard, SpectralPeak
from .bursts import NOTABLE_ECHO_LOSS_DB, Cause
from .findings import CUT_OFF, Finding, losses
from .level_meter import Levels
from .link_statistics import LinkStatistics
from .setup import Setup

# A radio's filter and its own noise bend the spectrum by less than this.
_FOREIGN_SIGNAL_DB = 6
# The receiver cancels so many spurs. One more hides bursts, unless it is this far below them.
_CANCELLED_SPURS, _HARMLESS_SPUR_DB = 3, 15
# So many failures in a row at the end suggest a link that has drifted away.
_LOST_FOR_GOOD = 3
_OFF_FREQUENCY, _WRONG_RATE = "off frequency", "wrong symbol rate"
_LATE_START, _OVERLOADED = Finding("late start"), Finding("overloaded")
_INTERFERENCE = Cause.INTERFERENCE.value


def diagnose(stats: LinkStatistics, counters: Counters) -> list[Finding]:
    """The likeliest fault first. Empty if every burst arrived, and nothing else stands out."""
    try:
        return _findings(stats, counters)
    except MemoryError:  # the report that waits for this matters more
        return [Finding("no diagnosis", is_fault=False)]


def _findings(stats: LinkStatistics, counters: Counters) -> list[Finding]:
    levels = stats.meter.loudest_levels()
    if levels is None:
        return [Finding("no signal", "no samples")]
    faults = list(_faults(stats, counters, levels))
    if counters.shed:
        # Bursts that fail for another reason cost the most time, so that reason comes first.
        faults.insert(
            sum(f.is_fault and f.name != Cause.UNKNOWN.value for f in faults), _OVERLOADED
        )
    named = {fault.name for fault in faults}
    if named & {_OFF_FREQUENCY, _WRONG_RATE} and not levels.spurs:
        named.add(_INTERFERENCE)  # the stronger signal is our own
    if _LATE_START in faults:
        named.add(Cause.ECHOES.value)
    return [*faults, *(note for note in _notes(stats, levels) if note.name not in named)]


def _faults(stats: LinkStatistics, counters: Counters, levels: Levels) -> Iterator[Finding]:
    setup, fates = stats.setup, stats.fates
    signal, mistuned = _search_elsewhere(stats)
    if mistuned:
        yield from mistuned
        return
    if unreadable := mismatch(counters, setup.link):
        yield Finding("unreadable", "quoted", {"text": unreadable})
    if 2 * stats.late_starts > fates["packet"] + fates["crc_failure"]:
        yield _LATE_START
    are_most_clipped = 2 * stats.clipped_losses > stats.causes().total() > 0
    if are_most_clipped or (levels.is_clipped and not fates):
        yield Finding("clipped")
        # Clipping passes for any other cause, but a weak signal is measured against the noise.
        yield from (loss for loss in losses(stats) if loss.name == Cause.WEAK.value)
    elif not fates:
        yield _without_bursts(signal, levels, stats)
    else:
        yield from losses(stats)
    if fates["cut_off"]:
        yield CUT_OFF


def _stronger_signal_db(stats: LinkStatistics, levels: Levels) -> float | None:
    """By how much something else has at times exceeded our bursts with their noise."""
    ours = decibels(stats.strongest_amplitude**2 + 10 ** (levels.noise_in_band / 10))
    is_foreign = stats.strongest_amplitude and levels.loudest > ours + _FOREIGN_SIGNAL_DB
    return levels.loudest - ours if is_foreign and not levels.spurs else None


def _search_elsewhere(stats: LinkStatistics) -> tuple[SpectralPeak | None, list[Finding]]:
    """The strongest signal in the spectrum, and the settings that keep its bursts from us."""
    excerpts = stats.meter.excerpts()
    if stats.fates["packet"]:
        if stats.misses_since_packet < _LOST_FOR_GOOD:
            return None, []
        excerpts = iter([stats.meter.since(stats.last_packet_end)])
    search, strongest = BurstSearch(stats.setup), None
    for samples in filter(len, excerpts):
        samples -= samples.mean(dtype=complex)
        signals = search.signals(samples)
        strongest = strongest or next(iter(signals), None)
        seen = search.find_bursts(samples, signals) or _guess(signals, stats.setup)
        if mistuned := list(_mistuning(seen, stats)):
            return strongest, mistuned
    return strongest, []


def _guess(signals: list[SpectralPeak], setup: Setup) -> Heard | None:
    """For bursts so long that an excerpt may hold no header."""
    for signal in signals:
        if signal.snr_db >= _FOREIGN_SIGNAL_DB and _has_our_rate(signal, setup):
            return Heard(signal.centre * setup.rate, setup.symbol_rate, packets=0, headers=0)
    return None


def _has_our_rate(signal: SpectralPeak, setup: Setup) -> bool:
    pulse_rate = (signal.symbol_rate or 0) * setup.rate
    return math.isclose(pulse_rate, setup.symbol_rate, rel_tol=SAME_RATE)


def _mistuning(seen: Heard | None, stats: LinkStatistics) -> Iterator[Finding]:
    setup = stats.setup
    has_read_headers = bool(stats.fates)
    if seen is None or (has_read_headers and not seen.packets):
        return
    if seen.symbol_rate != setup.symbol_rate:
        yield Finding(_WRONG_RATE, "", {"rate": seen.symbol_rate, "has_headers": has_read_headers})
    offset = seen.centre - setup.centre
    if abs(offset) > setup.reach * seen.symbol_rate / setup.symbol_rate:
        case = "guessed" if not seen.headers else "drifted" if stats.fates["packet"] else ""
        yield Finding(_OFF_FREQUENCY, case, {"offset": offset, "rate": seen.symbol_rate})


def _without_bursts(signal: SpectralPeak | None, levels: Levels, stats: LinkStatistics) -> Finding:
    if signal and signal.snr_db >= _FOREIGN_SIGNAL_DB and not _is_the_radios_own(signal, levels):
        return Finding(_INTERFERENCE, "foreign", vars(signal))
    if signal and _has_our_rate(signal, stats.setup):
        return Finding(Cause.WEAK.value, "unfound", {"snr_db": signal.snr_db, "mode": stats.mode})
    if levels.is_garbled:
        return Finding("no signal", "garbled")
    rise = levels.loudest - levels.noise
    if signal and not signal.is_steady and not levels.spurs and rise > _FOREIGN_SIGNAL_DB:
        return Finding(_INTERFERENCE, "wide", {"rise_db": rise})
    return Finding("no signal", "", {"noise_db": levels.noise})


def _is_the_radios_own(signal: SpectralPeak, levels: Levels) -> bool:
    """Its filter shapes the noise, and a strong spur leaks into the bins beside it."""
    is_spur = any(abs(cycles - signal.centre) < signal.width / 2 for cycles, _ in levels.spurs)
    return signal.is_filtered_noise or (is_spur and signal.is_steady and not signal.symbol_rate)


def _notes(stats: LinkStatistics, levels: Levels) -> Iterator[Finding]:
    typical = stats.typical()
    if levels.is_clipped:
        yield Finding("clipped", "harmless", is_fault=False)
    elif levels.spurs:  # clipping makes spurs of its own
        yield _spurs(stats, levels.spurs)
    elif stronger := _stronger_signal_db(stats, levels):
        yield Finding(_INTERFERENCE, "stronger", {"rise_db": stronger}, is_fault=False)
    if typical and stats.fates["packet"] and typical.echo_loss_db > NOTABLE_ECHO_LOSS_DB:
        yield Finding(Cause.ECHOES.value, "undone", vars(typical), is_fault=False)
    if spread := stats.doppler_spread():
        yield Finding(Cause.MOTION.value, "followed", {"doppler_spread": spread}, is_fault=False)


def _spurs(stats: LinkStatistics, spurs: list[tuple[float, float]]) -> Finding:
    setup = stats.setup
    centre, reach = setup.centre / setup.rate, setup.symbol_rate / setup.rate / 2
    harmless = decibels(stats.strongest_amplitude**2) - _HARMLESS_SPUR_DB
    harmful = sum(abs(cycles - centre) < reach and level > harmless for cycles, level in spurs)
    facts = {"spurs": spurs, "cancelled": _CANCELLED_SPURS}
    return Finding(_INTERFERENCE, "spurs", facts, is_fault=harmful > _CANCELLED_SPURS)
