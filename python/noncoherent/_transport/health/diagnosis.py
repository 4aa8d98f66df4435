"""Why a link fails, as far as its measurements tell, and what to do about it."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from ..._base import log
from ..._io.options import widest_search_at
from ..._native import Counters, echo_reach, least_snr_of_modes, mismatch, most_link_sps
from ..._text.units import decibels, show_quantity
from .burst_search import SAME_RATE, BurstSearch, Heard, SpectralPeak
from .bursts import NOTABLE_ECHO_LOSS_DB, SAFE_MARGIN_DB, Cause
from .level_meter import Levels
from .link_statistics import LinkStatistics, Setup, Typical

# A radio's filter and its own noise bend the spectrum by less than this.
_FOREIGN_SIGNAL_DB = 6
# The receiver cancels so many spurs. One more hides bursts, unless it is this far below them.
_CANCELLED_SPURS, _HARMLESS_SPUR_DB = 3, 15
# So many failures in a row at the end suggest a link that has drifted away.
_LOST_FOR_GOOD = 3
# The cause of a smaller share of the lost bursts is likely to be misjudged.
_LEAST_CAUSE_SHARE = 0.1
_OFF_FREQUENCY, _WRONG_RATE = "off frequency", "wrong symbol rate"
_CURE_FOR_LOSS = "a slower --mode or, for a file, --repair"


@dataclass(frozen=True)
class Finding:
    """One that is no fault costs no packet, but is worth knowing of."""

    name: str
    text: str
    is_fault: bool = True
    # Whether the bursts that it costs are found, and so counted as lost.
    is_counted: bool = False

    def __str__(self) -> str:
        return f"{self.name}: {self.text}"


CUT_OFF = Finding("cut off", "the samples ended in the middle of a burst", is_fault=False)
_LATE_START = Finding(
    "late start",
    "the bursts that were found lack their start, so others may be missed. An amplifier, a switch "
    "or a squelch is late: give the sender --tx-delay, such as --tx-delay 1ms",
)
_OVERLOADED = Finding(
    "overloaded",
    "bursts that failed their first try got no other, as the computer was not keeping up. "
    "Use a slower --mode, or lower --symbol-rate",
)


def diagnose(stats: LinkStatistics, counters: Counters) -> list[Finding]:
    """The likeliest fault first. Empty if every burst arrived, and nothing else stands out."""
    try:
        return _findings(stats, counters)
    except MemoryError:  # the report that waits for this matters more
        return [Finding("no diagnosis", "there was too little memory for one", is_fault=False)]


def _findings(stats: LinkStatistics, counters: Counters) -> list[Finding]:
    levels = stats.meter.loudest_levels()
    if levels is None:
        return [Finding("no signal", "no samples arrived")]
    faults = list(_faults(stats, counters, levels))
    if counters.shed:
        # Bursts that fail for another reason cost the most time, so that reason comes first.
        faults.insert(
            sum(f.is_fault and f.name != Cause.UNKNOWN.value for f in faults), _OVERLOADED
        )
    named = {fault.name for fault in faults}
    if named & {_OFF_FREQUENCY, _WRONG_RATE} and not levels.spurs:
        named.add(Cause.INTERFERENCE.value)  # the stronger signal is our own
    if _LATE_START in faults:
        named.add(Cause.ECHOES.value)
    return [*faults, *(note for note in _notes(stats, levels) if note.name not in named)]


def warn_of(findings: list[Finding]) -> str | None:
    """Returns the name of the likeliest fault, if there is one."""
    for finding in findings:
        log.warning("%s", finding)
    return next((finding.name for finding in findings if finding.is_fault), None)


def _faults(stats: LinkStatistics, counters: Counters, levels: Levels) -> Iterator[Finding]:
    setup, fates = stats.setup, stats.fates - Counter(header_failure=stats.false_alarms())
    signal, mistuned = _search_elsewhere(stats)
    if mistuned:
        yield from mistuned
        return
    if unreadable := mismatch(counters, setup.link):
        yield Finding("unreadable", unreadable)
    if 2 * stats.late_starts > fates["packet"] + fates["crc_failure"]:
        yield _LATE_START
    are_most_clipped = 2 * stats.clipped_losses > stats.causes().total() > 0
    if are_most_clipped or (levels.is_clipped and not fates):
        yield _clipped(setup, is_fault=True)
    elif not fates or (signal and _is_all_foreign(stats, levels, signal)):
        yield _without_bursts(signal, levels, stats)
    elif typical := stats.typical():
        causes = _causes(stats, levels)
        for cause, count in causes.most_common():
            if count >= _LEAST_CAUSE_SHARE * causes.total():
                counted = (
                    f"{count} of {fates.total()} bursts {'was' if count == 1 else 'were'} lost"
                )
                yield Finding(
                    cause.value, counted + _explained(cause, stats, typical), is_counted=True
                )
    if fates["cut_off"]:
        yield CUT_OFF


def _causes(stats: LinkStatistics, levels: Levels) -> Counter[Cause]:
    """A low SNR is no sign of a weak signal if its noise is far above that of the samples."""
    causes, setup = stats.causes(), stats.setup
    floor_db = levels.noise_in_band - decibels(setup.rate / setup.symbol_rate)
    noises = [burst.noise_db for burst in stats.failures if burst.cause == Cause.WEAK]
    if causes[Cause.WEAK] and noises and statistics.median(noises) > floor_db + _FOREIGN_SIGNAL_DB:
        causes[Cause.INTERFERENCE] += causes.pop(Cause.WEAK)
    if causes[Cause.UNKNOWN] and _stronger_signal_db(stats, levels):
        causes[Cause.INTERFERENCE] += causes.pop(Cause.UNKNOWN)
    return causes


def _stronger_signal_db(stats: LinkStatistics, levels: Levels) -> float | None:
    """By how much something else has at times exceeded our bursts with their noise."""
    ours = decibels(stats.strongest_amplitude**2 + 10 ** (levels.noise_in_band / 10))
    is_foreign = stats.strongest_amplitude and levels.loudest > ours + _FOREIGN_SIGNAL_DB
    return levels.loudest - ours if is_foreign and not levels.spurs else None


def _is_all_foreign(stats: LinkStatistics, levels: Levels, signal: SpectralPeak) -> bool:
    """Another transmitter's signal passes for a preamble now and then, but never for a header."""
    has_no_header = stats.fates["header_failure"] == stats.fates.total() - stats.fates["cut_off"]
    are_most_disturbed = (
        2 * _causes(stats, levels)[Cause.INTERFERENCE] > stats.fates["header_failure"]
    )
    return has_no_header and are_most_disturbed and signal.snr_db >= _FOREIGN_SIGNAL_DB


def _search_elsewhere(stats: LinkStatistics) -> tuple[SpectralPeak | None, list[Finding]]:
    """The strongest signal in the spectrum, and the settings that keep its bursts from us."""
    excerpts = stats.meter.excerpts()
    if stats.fates["packet"]:
        if stats.failures_since_packet < _LOST_FOR_GOOD:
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
    has_read_headers = stats.fates.total() > stats.fates["header_failure"]
    if seen is None or (has_read_headers and not seen.packets):
        return
    if seen.symbol_rate != setup.symbol_rate:
        yield Finding(
            _WRONG_RATE,
            f"no burst was {'decoded' if has_read_headers else 'found'} at "
            f"{show_quantity(setup.symbol_rate, 'Bd')}, but there are some at "
            f"{show_quantity(seen.symbol_rate, 'Bd')}. "
            f"Give {setup.options_for_symbol_rate(seen.symbol_rate)}, "
            "unless it is --rate that is wrong",
        )
    offset = seen.centre - setup.centre
    if abs(offset) > setup.reach * seen.symbol_rate / setup.symbol_rate:
        widest = widest_search_at(setup.rate, seen.symbol_rate) * seen.symbol_rate
        wider = " or a wider --search" if abs(offset) < widest else ""
        cure = f"Give {setup.options_for_tuning(offset)}{wider}, or correct --freq"
        if setup.is_simulated:
            cure = f"It finds none beyond {setup.reach / setup.symbol_rate:g}, so lower --cfo"
        lying = "the bursts have drifted to" if stats.fates["packet"] else "the bursts lie"
        if not seen.headers:
            lying = "a signal of our symbol rate lies"
        yield Finding(
            _OFF_FREQUENCY,
            f"{lying} {setup.show_offset(offset)} from where the receiver listens. {cure}",
        )


def _without_bursts(signal: SpectralPeak | None, levels: Levels, stats: LinkStatistics) -> Finding:
    setup = stats.setup
    if signal and signal.snr_db >= _FOREIGN_SIGNAL_DB and not _is_the_radios_own(signal, levels):
        place = setup.show_place(signal.centre)
        width = setup.show_offset(signal.width * setup.rate).lstrip("+")
        return Finding(
            Cause.INTERFERENCE.value,
            f"no burst was found, but a signal that is not ours stands {signal.snr_db:.0f} dB "
            f"above the noise, at {place} and {width} wide. Move away from it. If it is yours, "
            "check --symbol-rate, --modem and, for raw samples, --format and --channels",
        )
    if signal and _has_our_rate(signal, setup):
        return Finding(
            Cause.WEAK.value,
            f"no burst was found, but a signal like ours has an SNR near {signal.snr_db:.0f} dB. "
            + _cure_for_weakness(signal.snr_db, stats),
        )
    if stats.meter.has_non_numbers:
        return Finding("no signal", "some samples are huge or not numbers. Check --format")
    rise = levels.loudest - levels.noise
    if signal and not signal.is_steady and not levels.spurs and rise > _FOREIGN_SIGNAL_DB:
        return Finding(
            Cause.INTERFERENCE.value,
            f"no burst was found, but at times the whole band is {rise:.0f} dB louder. If that is "
            "your signal, it is wider than the band: raise --rate and --symbol-rate",
        )
    return Finding(
        "no signal",
        f"no burst was found, and nothing like one stands above the noise of {levels.noise:.0f} "
        "dBFS"
        + ("" if setup.is_simulated else ". Check the sender, the antennas, gains and --freq"),
    )


def _is_the_radios_own(signal: SpectralPeak, levels: Levels) -> bool:
    """Its filter shapes the noise, and a strong spur leaks into the bins beside it."""
    is_spur = any(abs(place - signal.centre) < signal.width / 2 for place, _ in levels.spurs)
    return signal.is_filtered_noise or (is_spur and signal.is_steady and not signal.symbol_rate)


def _explained(cause: Cause, stats: LinkStatistics, typical: Typical) -> str:
    lost = [burst for burst in stats.failures if burst.cause == cause]
    if cause == Cause.WEAK:
        # The lost ones alone were measured in bad luck, so they count only if the rest are strong.
        if lost and (typical.margin_db or 0) > SAFE_MARGIN_DB:
            typical = Typical.of(lost)
        needed = ""
        if typical.margin_db is not None and typical.margin_db < 0:
            needed = f", where {typical.snr_db - typical.margin_db:.1f} dB is needed"
        cure = _cure_for_weakness(typical.snr_db - typical.echo_loss_db, stats)
        return f" at an SNR of only {typical.snr_db:.1f} dB{needed}. {cure}"
    if cause == Cause.ECHOES:
        late = max((burst.correlated_lag or 0 for burst in stats.failures), default=0)
        if late > echo_reach:
            return (
                f" to an echo {late} symbols late, and the equaliser takes {echo_reach}. "
                "Lower --symbol-rate at both ends, or move an antenna"
            )
        # Echoes may come and go, and spare the typical burst.
        if lost and typical.echo_loss_db <= NOTABLE_ECHO_LOSS_DB:
            typical = Typical.of(lost)
        cure = "Use a slower --mode or a lower --symbol-rate, or move an antenna"
        return f" to {_echoes(typical)}. {cure}"
    if cause == Cause.INTERFERENCE:
        elsewhere = "Use" if stats.setup.is_simulated else "Change --freq at both ends, or use"
        return f" while something else was on the air. {elsewhere} {_CURE_FOR_LOSS}"
    if cause == Cause.DROPOUT:
        return (
            " because the signal faded or vanished in mid-burst. Look for underflows at the "
            f"sender, or use {_CURE_FOR_LOSS}"
        )
    return (
        f" though the SNR is {typical.snr_db:.0f} dB. Look for lost samples, fading, late "
        "echoes or an unsteady oscillator, or send a file with --repair"
    )


def _cure_for_weakness(snr_db: float, stats: LinkStatistics) -> str:
    setup = stats.setup
    lacking = {mode: least + SAFE_MARGIN_DB - snr_db for mode, least in least_snr_of_modes.items()}
    if enough := [mode for mode, lack in lacking.items() if lack <= 0]:
        return f"Send with --mode {enough[-1]}, or more gain"
    mode, lack = next(iter(lacking.items()))
    if setup.is_simulated:
        return f"Even --mode {mode} needs {lack:.0f} dB more to be safe"
    slower = max(setup.symbol_rate / 2 ** math.ceil(lack / 3), setup.rate / most_link_sps)
    other_mode = "" if stats.mode == mode else f" and --mode {mode} at the sender"
    if slower >= setup.symbol_rate:
        return f"Use more gain{other_mode}"
    return f"Use more gain, or {setup.options_for_symbol_rate(slower)} at both ends{other_mode}"


def _notes(stats: LinkStatistics, levels: Levels) -> Iterator[Finding]:
    typical = stats.typical()
    if levels.is_clipped:
        yield _clipped(stats.setup, is_fault=False)
    elif levels.spurs:  # clipping makes spurs of its own
        yield _spurs(stats, levels.spurs)
    elif stronger := _stronger_signal_db(stats, levels):
        text = f"at times another signal is {stronger:.0f} dB stronger, and may hide whole bursts"
        yield Finding(Cause.INTERFERENCE.value, text, is_fault=False)
    if typical and stats.fates["packet"] and typical.echo_loss_db > NOTABLE_ECHO_LOSS_DB:
        yield Finding(Cause.ECHOES.value, f"the receiver undoes {_echoes(typical)}", is_fault=False)


def _spurs(stats: LinkStatistics, spurs: list[tuple[float, float]]) -> Finding:
    (cycles, level), setup = spurs[0], stats.setup
    text = f"a spur of {level:.0f} dBFS at {setup.show_place(cycles)}"
    if len(spurs) > 1:
        text += f", and {len(spurs) - 1} weaker"
    centre, reach = setup.centre / setup.rate, setup.symbol_rate / setup.rate / 2
    harmless = decibels(stats.strongest_amplitude**2) - _HARMLESS_SPUR_DB
    harmful = sum(abs(place - centre) < reach and level > harmless for place, level in spurs)
    if harmful <= _CANCELLED_SPURS:
        return Finding(Cause.INTERFERENCE.value, f"{text}, which the receiver cancels", False)
    limit = f"The receiver cancels {_CANCELLED_SPURS}, and the rest may hide whole bursts"
    return Finding(Cause.INTERFERENCE.value, f"{text}. {limit}")


def _echoes(typical: Typical) -> str:
    return (
        f"a delay spread of {typical.delay_spread:.1f} symbols, "
        f"which costs {typical.echo_loss_db:.1f} dB"
    )


def _clipped(setup: Setup, is_fault: bool) -> Finding:
    text = (
        "the samples reach the converter's limit. Lower the receiver's gain, or add an attenuator"
    )
    if is_fault and setup.is_raw:
        text += ". Samples that are read in the wrong --format look the same"
    return Finding("clipped", text, is_fault, is_counted=True)
