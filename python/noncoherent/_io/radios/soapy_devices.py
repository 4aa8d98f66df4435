"""Which SoapySDR radio is meant, and what its driver is known to do."""

import ctypes
import math
from dataclasses import dataclass, field

from gnuradio.soapy import soapy_python

from .names import missing_radio

# SoapySDR opens the first driver in the alphabet that finds anything, which is the sound card's.
_NOT_RADIOS = {"audio", "null"}
# Of all that a search tells of a device, these pick it out again.
_IDENTIFYING = ("driver", "remote", "remote:driver", "serial", "uri", "addr", "device_id")
_PLACES = {"serial", "uri", "hostname"}


@dataclass(frozen=True)
class Quirks:
    lowest_rate: float = 0
    advised_rate: float = 0
    reports_underflows: bool = True
    reports_overflows: bool = True
    is_full_duplex: bool = True
    # The most samples that its driver gathers before it sends any.
    buffer_samples: int = 1 << 15
    # So many more are with its library, which drops them when it turns to receiving.
    buffers_in_flight: int = 0
    # The radio's range, where its driver echoes whatever it is asked for.
    frequencies: tuple[float, float] = (-math.inf, math.inf)
    # In hertz, where the filter does not follow the sample rate by itself.
    narrowest_filter: float = 0
    gain_is_reduction: bool = False
    # In decibels, for each stage that rounds its gain down and does not say so.
    receive_gain_steps: dict[str, int] = field(default_factory=dict)
    is_one_a_process: bool = False


_QUIRKS = {
    # Its driver lists 1 MS/s, but the radio is specified from 2. Below 8, its filter and converter
    # let neighbouring signals alias into the band.
    "hackrf": Quirks(
        lowest_rate=2e6,
        advised_rate=8e6,
        reports_underflows=False,
        is_full_duplex=False,
        buffer_samples=1 << 17,
        buffers_in_flight=4,
        receive_gain_steps={"LNA": 8, "VGA": 2},
    ),
    "lime": Quirks(reports_underflows=False, reports_overflows=False),
    "plutosdr": Quirks(reports_underflows=False, reports_overflows=False, is_one_a_process=True),
    # At 1 MS/s, even the narrowest filter of an x40 or x115 would pass a transmitter's first image.
    "bladerf": Quirks(advised_rate=2e6, reports_underflows=False, narrowest_filter=1.5e6),
    "airspy": Quirks(frequencies=(24e6, 1.8e9)),
    "sdrplay": Quirks(gain_is_reduction=True),
}


def quirks_of(arguments: str) -> Quirks:
    given = _parsed(arguments)
    return _QUIRKS.get(given.get("remote:driver", given["driver"]), Quirks())


def would_open_one_radio(first: str, second: str) -> bool:
    """Whether these name two radios, of a driver that would give the first for both."""
    one, other = _parsed(first), _parsed(second)
    places = [{key: given[key] for key in _PLACES & given.keys()} for given in (one, other)]
    is_one_driver = one["driver"] == other["driver"] and "remote" not in one
    are_two = all(places) and not places[0].items() & places[1].items()
    return is_one_driver and are_two and quirks_of(first).is_one_a_process


def with_driver(name: str, arguments: str) -> str:
    """Arguments that name a driver. If these do not, they must fit exactly one radio."""
    given = _parsed(arguments)
    if given.get("driver"):
        return arguments
    given.pop("driver", None)
    radios = [
        found
        for found in _search(_text(given))
        if _NOT_RADIOS.isdisjoint([found.get("driver"), found.get("remote:driver")])
    ]
    if not radios:
        raise missing_radio(name)
    choices = [{key: found[key] for key in _IDENTIFYING if key in found} for found in radios]
    if len(radios) > 1:
        lines = (
            f"\n  soapy:{_text(choice)}  {found.get('label', '')}".rstrip()
            for choice, found in zip(choices, radios, strict=True)
        )
        raise ValueError(f"{len(radios)} radios answer to {name}; name one:{''.join(lines)}")
    return _text(given | choices[0])


def _parsed(arguments: str) -> dict[str, str]:
    items = (item.partition("=") for item in arguments.split(",") if item.strip())
    return {key.strip(): value.strip() for key, _, value in items}


def _text(arguments: dict[str, str]) -> str:
    return ",".join(f"{key}={value}" for key, value in arguments.items())


class _Kwargs(ctypes.Structure):
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("keys", ctypes.POINTER(ctypes.c_char_p)),
        ("values", ctypes.POINTER(ctypes.c_char_p)),
    )


def _search(arguments: str) -> list[dict[str, str]]:
    """gr-soapy cannot list devices, so this asks the SoapySDR library that it has loaded."""
    library = ctypes.CDLL(soapy_python.__file__)
    search = library.SoapySDRDevice_enumerateStrArgs
    search.restype = ctypes.POINTER(_Kwargs)
    count = ctypes.c_size_t()
    found = search(arguments.encode(), ctypes.byref(count))
    try:
        return [
            {
                device.keys[n].decode(errors="replace"): device.values[n].decode(errors="replace")
                for n in range(device.size)
            }
            for device in (found[index] for index in range(count.value))
        ]
    finally:
        library.SoapySDRKwargsList_clear(found, count)
