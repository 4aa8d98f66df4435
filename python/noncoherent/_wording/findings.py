"""What each finding says, and what to do about it."""

import math
from types import SimpleNamespace

from .._base import log
from .._health import Finding, Setup
from .._health.bursts import SAFE_MARGIN_DB
from .._io.options import widest_search_at
from .._native import echo_reach, least_snr_of_modes, most_link_sps
from .._text.limits import LIMITS
from .._text.links import FULL_MODE_NAMES, SHORT_MODE_NAMES
from .._text.units import show_quantity
from .figures import show_frequency, show_offset

_UNFOUND = "no burst was found"
_CURE_FOR_LOSS = "a slower --mode or, for a file, --repair"


def worded(finding: Finding, setup: Setup) -> str:
    return f"{finding.name}: " + ". ".join(filter(None, seen_and_cure(finding, setup)))


def warn_of(findings: list[Finding], setup: Setup) -> str | None:
    """Returns the name of the likeliest fault, if there is one."""
    for finding in findings:
        log.warning("%s", worded(finding, setup))
    return next((finding.name for finding in findings if finding.is_fault), None)


def seen_and_cure(finding: Finding, setup: Setup) -> tuple[str, str]:
    facts = SimpleNamespace(**finding.facts)
    if "lost" in finding.facts:
        seen, cure = _of_losses(finding, facts, setup)
        were = "was" if facts.lost == 1 else "were"
        return f"{facts.lost} of {facts.found} bursts {were} lost {seen}", cure
    if finding.case == "quoted":
        return facts.text, ""
    return (_of_faults if finding.is_fault else _of_notes)(finding, facts, setup)


def _of_losses(finding: Finding, facts: SimpleNamespace, setup: Setup) -> tuple[str, str]:
    match finding.name, finding.case:
        case "too weak", _:
            lack = -(facts.margin_db or 0)
            needed = f", where {facts.snr_db + lack:.1f} dB is needed" if lack > 0 else ""
            cure = _cure_for_weakness(facts.snr_db - facts.echo_loss_db, facts.mode, setup)
            return f"at an SNR of only {facts.snr_db:.1f} dB{needed}", cure
        case "echoes", "late":
            seen = f"to an echo {facts.lag} symbols late, and the equaliser takes {echo_reach}"
            return seen, "Lower --symbol-rate at both ends, or move an antenna"
        case "echoes", _:
            cure = "Use a slower --mode or a lower --symbol-rate, or move an antenna"
            return f"to {_echoes(facts)}", cure
        case "interference", _:
            elsewhere = "Use" if setup.is_simulated else "Change --freq at both ends, or use"
            return "while something else was on the air", f"{elsewhere} {_CURE_FOR_LOSS}"
        case "collisions", _:
            return "because they overlapped other bursts of ours", (
                "Give each sender a --freq of its own, or let them take turns with tunnel --station"
            )
        case "motion", _:
            cure = "Use a slower --mode, a higher --symbol-rate or a second receive antenna"
            return f"in the fades of paths that move, with {_motion(facts, setup)}", cure
        case "dropouts", _:
            cure = f"Look for underflows at the sender, or use {_CURE_FOR_LOSS}"
            return "because the signal faded or vanished in mid-burst", cure
    seen = f"though the SNR is {facts.snr_db:.0f} dB"
    doubt = ""
    if excess := facts.distortion_db:
        doubt = ". Behind a narrow filter or a squelch, which hide the noise, more gain may do too"
        seen = (
            f"to distortion: their SNR is {facts.snr_db:.0f} dB, where the noise beside them "
            f"would allow {facts.snr_db + excess:.0f} dB or more"
        )
    return seen, (
        "The likely causes are an amplifier that is driven too hard (lower the sender's gain), I "
        "and Q that are out of step or make a strong mirror image, an unsteady oscillator, lost "
        "samples, or another sender. A slower --mode tolerates more" + doubt
    )


def _of_faults(finding: Finding, facts: SimpleNamespace, setup: Setup) -> tuple[str, str]:
    match finding.name, finding.case:
        case "late start", _:
            return "the bursts that were found lack their start, so others may be missed", (
                "An amplifier, a switch or a squelch is late: give the sender --tx-delay, such as "
                "--tx-delay 1ms"
            )
        case "overloaded", _:
            return (
                "bursts that failed their first try got no other, as the computer fell behind",
                "Use a slower --mode, or lower --symbol-rate",
            )
        case "wrong symbol rate", _:
            ours, theirs = (show_quantity(rate, "Bd") for rate in (setup.symbol_rate, facts.rate))
            return (
                f"no burst was {'decoded' if facts.has_headers else 'found'} at {ours}, but there "
                f"are some at {theirs}",
                f"Give {_options_for(facts.rate, setup)}, unless it is --rate that is wrong",
            )
        case "off frequency", case:
            lying = {
                "guessed": "a signal of our symbol rate lies",
                "drifted": "the bursts have drifted to",
            }.get(case, "the bursts lie")
            seen = f"{lying} {show_offset(facts.offset, setup)} from where the receiver listens"
            return seen, _cure_for_offset(facts.offset, facts.rate, setup)
        case "too weak", _:
            seen = f"{_UNFOUND}, but a signal like ours has an SNR near {facts.snr_db:.0f} dB"
            return seen, _cure_for_weakness(facts.snr_db, facts.mode, setup)
        case "interference", "foreign":
            width = show_offset(facts.width * setup.rate, setup).lstrip("+")
            return (
                f"{_UNFOUND}, but a signal that is not ours stands {facts.snr_db:.0f} dB above the "
                f"noise, at {show_frequency(facts.centre, setup)} and {width} wide",
                "Move away from it. If it is yours, check --symbol-rate, --modem and, for raw "
                "samples, --format and --channels",
            )
        case "interference", "wide":
            return (
                f"{_UNFOUND}, but at times the whole band is {facts.rise_db:.0f} dB louder",
                "If that is your signal, it is wider than the band: raise --rate and --symbol-rate",
            )
        case "no signal", "no samples":
            return "no samples arrived", ""
        case "no signal", "garbled":
            return "the samples are huge, not numbers, or as random as misread bytes", (
                "Check --format, and that the file does not begin in the middle of a sample"
            )
        case "no signal", _:
            return (
                f"{_UNFOUND}, and nothing like one stands above the noise of "
                f"{facts.noise_db:.0f} dBFS",
                "" if setup.is_simulated else "Check the sender, the antennas, gains and --freq",
            )
    return _of_notes(finding, facts, setup)


def _of_notes(finding: Finding, facts: SimpleNamespace, setup: Setup) -> tuple[str, str]:
    """Those that need not be faults."""
    match finding.name, finding.case:
        case "cut off", _:
            return "the samples ended in the middle of a burst", ""
        case "no diagnosis", _:
            return "there was too little memory for one", ""
        case "clipped", _:
            cure = "Lower the receiver's gain, or add an attenuator"
            if finding.is_fault and setup.is_raw:
                cure += ". Samples that are read in the wrong --format look the same"
            return "the samples reach the converter's limit", cure
        case "echoes", _:
            return f"the receiver undoes {_echoes(facts)}", ""
        case "motion", _:
            return f"the link holds while its paths move, with {_motion(facts, setup)}", ""
        case "interference", "stronger":
            rise = f"{facts.rise_db:.0f} dB"
            return f"at times another signal is {rise} stronger, and may hide whole bursts", ""
        case "interference", _:
            (cycles, level), *weaker = facts.spurs
            seen = f"a spur of {level:.0f} dBFS at {show_frequency(cycles, setup)}"
            seen += f", and {len(weaker)} weaker" if weaker else ""
            limit = f"The receiver cancels {facts.cancelled}, and the rest may hide whole bursts"
            return (
                (seen, limit) if finding.is_fault else (f"{seen}, which the receiver cancels", "")
            )
        case "stopped", case:
            return (
                f"no packet has arrived in the last {facts.silence:.1f} s, so the sender has ended "
                f"or the signal is lost. Until then, {_how_it_works(case, facts)}"
            ), ""
    return _how_it_works(finding.case, facts), ""


def _how_it_works(case: str, facts: SimpleNamespace) -> str:
    margin = round(facts.margin_db or 0, 1)
    spare = f"with {f'{margin} dB' if margin > 0 else 'nothing'} to spare"
    if case == "lately":
        return f"the last {facts.arrived} bursts have arrived, {spare}. What follows was earlier"
    if case == "most":
        return f"{facts.arrived} of {facts.found} bursts have arrived, {spare}"
    return f"every burst that was found has arrived, {spare}"


def _echoes(facts: SimpleNamespace) -> str:
    spread, loss = facts.delay_spread, facts.echo_loss_db
    return f"a delay spread of {spread:.1f} symbols, which costs {loss:.1f} dB"


def _motion(facts: SimpleNamespace, setup: Setup) -> str:
    if setup.is_simulated:
        return f"a Doppler spread of {facts.doppler_spread:.1e} cycles per symbol"
    return f"a Doppler spread of {float(f'{facts.doppler_spread * setup.symbol_rate:.2g}'):g} Hz"


def _cure_for_offset(offset: float, symbol_rate: float, setup: Setup) -> str:
    if setup.is_simulated:
        return f"It finds none beyond {setup.reach / setup.symbol_rate:g}, so lower --cfo"
    rate = f"--rate {setup.rate:.9g} " if setup.is_rate_assumed else ""
    widest = widest_search_at(setup.rate, symbol_rate) * symbol_rate
    wider = " or a wider --search" if abs(offset) < widest else ""
    return f"Give {rate}--tune {setup.tune + offset:.0f}{wider}, or correct --freq"


def _cure_for_weakness(snr_db: float, heard_mode: str | None, setup: Setup) -> str:
    modes = FULL_MODE_NAMES if heard_mode in FULL_MODE_NAMES else SHORT_MODE_NAMES
    lacking = {mode: least_snr_of_modes[mode] + SAFE_MARGIN_DB - snr_db for mode in modes}
    if enough := [mode for mode, lack in lacking.items() if lack <= 0]:
        return f"Send with --mode {enough[-1]}, or more gain"
    mode, lack = next(iter(lacking.items()))
    if setup.is_simulated:
        return f"Even --mode {mode} needs {lack:.0f} dB more to be safe"
    slower = max(setup.symbol_rate / 2 ** math.ceil(lack / 3), setup.rate / most_link_sps)
    other_mode = "" if heard_mode == mode else f" and --mode {mode} at the sender"
    if slower >= setup.symbol_rate:
        return f"Use more gain{other_mode}"
    return f"Use more gain, or {_options_for(slower, setup)} at both ends{other_mode}"


def _options_for(symbol_rate: float, setup: Setup) -> str:
    if not setup.is_sps_given:
        return f"--symbol-rate {symbol_rate:.9g}"
    sps, (_, most_sps) = setup.rate / symbol_rate, LIMITS["sps"]
    if math.isclose(sps, round(sps)) and sps <= most_sps:
        return f"--sps {round(sps)}"
    return f"--rate {setup.rate:.9g} --symbol-rate {symbol_rate:.9g} in place of --sps"
