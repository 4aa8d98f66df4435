"""Why a link fails, as far as its measurements tell, and what to do about it."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from ..._base import log
from ..._native import Counters, echo_reach, least_snr_of_modes, mismatch
from ..._text.units import decibels, show_quantity
from .bursts import NOTABLE_ECHO_LOSS_DB, SAFE_MARGIN_DB, Cause
from .scouting import SAME_RATE, Scout, Sighting, Signal
from .survey import Levels
from .watch import Setup, Typical, Watch

# A radio's filter and its own noise bend the spectrum by less than this.
_FOREIGN_SIGNAL_DB = 6
# The receiver cancels so many spurs. One more hides bursts, unless it is this far below them.
_CANCELLED_SPURS, _HARMLESS_SPUR_DB = 3, 15
# So many failures in a row at the end suggest a link that has drifted away.
_LOST_FOR_GOOD = 3
_OFF_FREQUENCY, _WRONG_RATE = "off frequency", "wrong symbol rate"
_STURDIER = "a slower --mode or, for a file, --repair"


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
_OVERLOADED = Finding(
    "overloaded",
    "bursts that failed their first try got no other, as the computer was not keeping up. "
    "Use a slower --mode, or lower --symbol-rate",
)


def diagnose(watch: Watch, counters: Counters) -> list[Finding]:
    """The likeliest fault first. Empty if every burst arrived, and nothing else stands out."""
    levels = watch.survey.loudest_levels()
    if levels is None:
        return [Finding("no signal", "no samples arrived")]
    faults = list(_faults(watch, counters, levels))
    if counters.shed:
        # Bursts that fail for another reason cost the most time, so that reason comes first.
        faults.insert(
            sum(f.is_fault and f.name != Cause.UNKNOWN.value for f in faults), _OVERLOADED
        )
    named = {fault.name for fault in faults}
    if named & {_OFF_FREQUENCY, _WRONG_RATE} and not levels.spurs:
        named.add(Cause.INTERFERENCE.value)  # the stronger signal is our own
    return [*faults, *(note for note in _notes(watch, levels) if note.name not in named)]


def warn_of(findings: list[Finding]) -> str | None:
    """Returns the name of the likeliest fault, if there is one."""
    for finding in findings:
        log.warning("%s", finding)
    return next((finding.name for finding in findings if finding.is_fault), None)


def _faults(watch: Watch, counters: Counters, levels: Levels) -> Iterator[Finding]:
    setup, fates = watch.setup, watch.fates - Counter(header_failure=watch.false_alarms())
    signal, mistuned = _scout(watch)
    if mistuned:
        yield from mistuned
        return
    if unreadable := mismatch(counters, setup.link):
        yield Finding("unreadable", unreadable)
    if 2 * watch.clipped_losses > watch.causes().total() > 0 or (levels.is_clipped and not fates):
        yield _clipped(setup, is_fault=True)
    elif not fates or (signal and _is_all_foreign(watch, levels, signal)):
        yield _without_bursts(signal, levels, watch)
    elif typical := watch.typical():
        causes = _causes(watch, levels)
        # What befell fewer than a tenth of the damaged bursts is likely to be misjudged.
        for cause, count in causes.most_common():
            if 10 * count >= causes.total():
                counted = (
                    f"{count} of {fates.total()} bursts {'was' if count == 1 else 'were'} lost"
                )
                yield Finding(
                    cause.value, counted + _explained(cause, watch, typical), is_counted=True
                )
    if fates["cut_off"]:
        yield CUT_OFF


def _causes(watch: Watch, levels: Levels) -> Counter[Cause]:
    """A low SNR is no sign of a weak signal if its noise is far above that of the samples."""
    causes, setup = watch.causes(), watch.setup
    floor_db = levels.noise_in_band - decibels(setup.rate / setup.symbol_rate)
    noises = [burst.noise_db for burst in watch.failures if burst.cause == Cause.WEAK]
    if causes[Cause.WEAK] and noises and statistics.median(noises) > floor_db + _FOREIGN_SIGNAL_DB:
        causes[Cause.INTERFERENCE] += causes.pop(Cause.WEAK)
    if causes[Cause.UNKNOWN] and _stronger_signal_db(watch, levels):
        causes[Cause.INTERFERENCE] += causes.pop(Cause.UNKNOWN)
    return causes


def _stronger_signal_db(watch: Watch, levels: Levels) -> float | None:
    """By how much something else has at times exceeded our bursts with their noise."""
    ours = decibels(watch.strongest_amplitude**2 + 10 ** (levels.noise_in_band / 10))
    is_foreign = watch.strongest_amplitude and levels.loudest > ours + _FOREIGN_SIGNAL_DB
    return levels.loudest - ours if is_foreign and not levels.spurs else None


def _is_all_foreign(watch: Watch, levels: Levels, signal: Signal) -> bool:
    """Another transmitter's signal passes for a preamble now and then, but never for a header."""
    has_no_header = watch.fates["header_failure"] == watch.fates.total() - watch.fates["cut_off"]
    is_upset = 2 * _causes(watch, levels)[Cause.INTERFERENCE] > watch.fates["header_failure"]
    return has_no_header and is_upset and signal.snr_db >= _FOREIGN_SIGNAL_DB


def _scout(watch: Watch) -> tuple[Signal | None, list[Finding]]:
    """The strongest signal in the spectrum, and the settings that keep its bursts from us."""
    excerpts = watch.survey.excerpts()
    if watch.fates["packet"]:
        if watch.failures_since_packet < _LOST_FOR_GOOD:
            return None, []
        excerpts = [watch.survey.since(watch.last_packet_end)]
    scout, strongest = Scout(watch.setup), None
    for samples in excerpts:
        signals = scout.signals(samples)
        strongest = strongest or next(iter(signals), None)
        seen = scout.find_bursts(samples, signals) or _guess(signals, watch.setup)
        if mistuned := list(_mistuning(seen, watch)):
            return strongest, mistuned
    return strongest, []


def _guess(signals: list[Signal], setup: Setup) -> Sighting | None:
    """For bursts so long that an excerpt may hold no header."""
    for signal in signals:
        if signal.snr_db >= _FOREIGN_SIGNAL_DB and _has_our_rate(signal, setup):
            return Sighting(signal.centre * setup.rate, setup.symbol_rate, packets=0, headers=0)
    return None


def _has_our_rate(signal: Signal, setup: Setup) -> bool:
    pulse_rate = (signal.symbol_rate or 0) * setup.rate
    return math.isclose(pulse_rate, setup.symbol_rate, rel_tol=SAME_RATE)


def _mistuning(seen: Sighting | None, watch: Watch) -> Iterator[Finding]:
    setup = watch.setup
    has_read_headers = watch.fates.total() > watch.fates["header_failure"]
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
        cure = f"Give {setup.options_for_tuning(offset)} or a wider --search, or correct --freq"
        if setup.is_simulated:
            cure = f"It tolerates {setup.reach / setup.symbol_rate:g} either way, so lower --cfo"
        lying = "the bursts have drifted to" if watch.fates["packet"] else "the bursts lie"
        if not seen.headers:
            lying = "a signal of our symbol rate lies"
        yield Finding(
            _OFF_FREQUENCY,
            f"{lying} {setup.show_offset(offset)} from where the receiver listens. {cure}",
        )


def _without_bursts(signal: Signal | None, levels: Levels, watch: Watch) -> Finding:
    setup = watch.setup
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
            + _cure_for_weakness(signal.snr_db, watch),
        )
    if watch.survey.has_non_numbers:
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


def _is_the_radios_own(signal: Signal, levels: Levels) -> bool:
    """Its filter shapes the noise, and a strong spur leaks into the bins beside it."""
    is_spur = any(abs(place - signal.centre) < signal.width / 2 for place, _ in levels.spurs)
    return signal.is_filtered_noise or (is_spur and signal.is_steady and not signal.symbol_rate)


def _explained(cause: Cause, watch: Watch, typical: Typical) -> str:
    lost = [burst for burst in watch.failures if burst.cause == cause]
    if cause == Cause.WEAK:
        # The lost ones alone were measured in bad luck, so they count only if the rest are strong.
        if lost and (typical.margin_db or 0) > SAFE_MARGIN_DB:
            typical = Typical.of(lost)
        needed = ""
        if typical.margin_db is not None and typical.margin_db < 0:
            needed = f", where {typical.snr_db - typical.margin_db:.1f} dB is needed"
        cure = _cure_for_weakness(typical.snr_db - typical.echo_loss_db, watch)
        return f" at an SNR of only {typical.snr_db:.1f} dB{needed}. {cure}"
    if cause == Cause.ECHOES:
        late = max((burst.correlated_lag or 0 for burst in watch.failures), default=0)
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
        elsewhere = "Use" if watch.setup.is_simulated else "Change --freq at both ends, or use"
        return f" while something else was on the air. {elsewhere} {_STURDIER}"
    if cause == Cause.DROPOUT:
        return (
            " because the signal faded or vanished in mid-burst. Look for underflows at the "
            f"sender, or use {_STURDIER}"
        )
    return (
        f" though the SNR is {typical.snr_db:.0f} dB. Look for lost samples, fading, late "
        "echoes or an unsteady oscillator, or send a file with --repair"
    )


def _cure_for_weakness(snr_db: float, watch: Watch) -> str:
    setup = watch.setup
    lacking = {mode: least + SAFE_MARGIN_DB - snr_db for mode, least in least_snr_of_modes.items()}
    if enough := [mode for mode, lack in lacking.items() if lack <= 0]:
        return f"Send with --mode {enough[-1]}, or more gain"
    mode, lack = next(iter(lacking.items()))
    if setup.is_simulated:
        return f"Even --mode {mode} needs {lack:.0f} dB more to be safe"
    slower = setup.symbol_rate / 2 ** math.ceil(lack / 3)
    sturdier = "" if watch.mode == mode else f" and --mode {mode} at the sender"
    return f"Use more gain, or --symbol-rate {slower:.9g} at both ends{sturdier}"


def _notes(watch: Watch, levels: Levels) -> Iterator[Finding]:
    typical = watch.typical()
    if levels.is_clipped:
        yield _clipped(watch.setup, is_fault=False)
    elif levels.spurs:  # clipping makes spurs of its own
        yield _spurs(watch, levels.spurs)
    elif stronger := _stronger_signal_db(watch, levels):
        text = f"at times another signal is {stronger:.0f} dB stronger, and may hide whole bursts"
        yield Finding(Cause.INTERFERENCE.value, text, is_fault=False)
    if typical and watch.fates["packet"] and typical.echo_loss_db > NOTABLE_ECHO_LOSS_DB:
        yield Finding(Cause.ECHOES.value, f"the receiver undoes {_echoes(typical)}", is_fault=False)


def _spurs(watch: Watch, spurs: list[tuple[float, float]]) -> Finding:
    (cycles, level), setup = spurs[0], watch.setup
    text = f"a spur of {level:.0f} dBFS at {setup.show_place(cycles)}"
    if len(spurs) > 1:
        text += f", and {len(spurs) - 1} weaker"
    centre, reach = setup.centre / setup.rate, setup.symbol_rate / setup.rate / 2
    harmless = decibels(watch.strongest_amplitude**2) - _HARMLESS_SPUR_DB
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
