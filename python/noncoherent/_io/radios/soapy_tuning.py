"""Sets up one direction of a SoapySDR radio, by the calls of gr-soapy's blocks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base import Samples, log
from ..._native import Mixer
from ..streams import Source
from .soapy_devices import Quirks, quirks_of
from .tuning import PASSBAND, Tuning


def configure(radio: Any, arguments: str, tuning: Tuning, is_receiver: bool) -> float:
    """Returns its rate. Few drivers can offset their oscillator, so it is tuned off instead."""
    quirks = quirks_of(arguments)
    chosen = _rate_for(radio, tuning, quirks)
    if tuning.rate_is_default and quirks.advised_rate:
        tuning = replace(tuning, rate=chosen)
    frequency = float(np.clip(tuning.frequency + tuning.lo_offset, *quirks.frequencies))
    for channel in range(tuning.channels):
        radio.set_sample_rate(channel, chosen)
        if quirks.narrowest_filter:
            radio.set_bandwidth(channel, _filter_for(radio, chosen, quirks))
        radio.set_frequency(channel, frequency)
        if is_receiver and radio.has_gain_mode(channel):
            radio.set_gain_mode(channel, False)  # first, because it resets an RTL-SDR's gain
        gain = _set_gain(radio, channel, tuning, quirks, is_receiver)
        tuning.check_antenna(radio.list_antennas(channel))
        if tuning.antenna is not None:
            radio.set_antenna(channel, tuning.antenna)
    rate = radio.get_sample_rate(0)
    tuning.check_result(radio.get_frequency(0) - tuning.lo_offset, rate, gain)
    for channel in range(tuning.channels if is_receiver else 0):
        if tuning.dc_correction is not None and radio.has_dc_offset_mode(channel):
            radio.set_dc_offset_mode(channel, tuning.dc_correction)
        elif tuning.dc_correction:
            log.warning("this radio has no DC correction of its own")
    return rate


def source_of(name: str, chunks: Iterator[Samples], rate: float, tuning: Tuning) -> Source:
    centre = tuning.frequency + tuning.lo_offset
    return Source(name, chunks, tuning.channels, rate, centre, full_scale=1)


def shifted_for(tuning: Tuning, burst: Samples, rate: float) -> Samples:
    """Back onto the frequency that the radio is tuned off from."""
    if not tuning.lo_offset:
        return burst
    rows = [Mixer(-tuning.lo_offset / rate).process(row) for row in burst]
    return np.array(rows) * np.float32(np.sqrt(0.5))  # a peak may move onto an axis


def _filter_for(radio: Any, rate: float, quirks: Quirks) -> float:
    """In hertz, across the whole band. It keeps out noise, and keeps a transmitter's images in."""
    widest = max(span.maximum() for span in radio.get_bandwidth_range(0))
    return float(np.clip(2 * PASSBAND * rate, quirks.narrowest_filter, widest))


def _set_gain(radio: Any, channel: int, tuning: Tuning, quirks: Quirks, is_receiver: bool) -> float:
    """Returns the gain that the radio has."""
    gains = radio.get_gain_range(channel)
    low, high = gains.minimum(), gains.maximum()

    def upright(gain: float) -> float:
        return low + high - gain if quirks.gain_is_reduction else gain

    radio.set_gain(channel, upright(tuning.gain_within(low, high)))
    steps = quirks.receive_gain_steps if is_receiver else {}
    dropped = sum(radio.get_gain(channel, stage) % step for stage, step in steps.items())
    return upright(radio.get_gain(channel) - dropped)


def _rate_for(radio: Any, tuning: Tuning, quirks: Quirks) -> float:
    """gr-soapy refuses a rate outside the radio's ranges, where UHD would take the nearest."""
    preferred = max(quirks.lowest_rate, quirks.advised_rate if tuning.rate_is_default else 0)
    wanted = max(tuning.rate, min(preferred, tuning.highest_rate))
    offered = [
        float(np.clip(wanted, span.minimum(), span.maximum()))
        for span in radio.get_sample_rate_range(0)
    ]
    usable = [rate for rate in offered if tuning.rate <= rate <= tuning.highest_rate] or offered
    faster = [rate for rate in usable if rate >= wanted]
    return min(faster) if faster else max(usable, default=wanted)
