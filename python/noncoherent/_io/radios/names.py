"""A radio's name, such as uhd:serial=AAAA, and what to say when no radio answers to it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from _noncoherent_start.packages import how_to_install

_FINDERS = {"uhd": "uhd_find_devices", "soapy": "SoapySDRUtil --find"}
_BINDINGS = {"uhd": ["gr-uhd", "pyuhd"], "soapy": ["gr-soapy"]}
# Each driver has its own words: "No RTL-SDR devices found!", "no hackrf device matches", ...
_MISSING = re.compile(
    r"no (\S+ ){0,2}devices? (context )?(found|match)|no match|no enumeration results"
    r"|no device\S* available|failed to make connection|unable to open airspy device",
    re.IGNORECASE,
)


def split_name(name: str) -> tuple[str, str]:
    """The driver, which is empty if this names no radio, and its arguments.

    >>> split_name("UHD:serial=AAAA"), split_name("soapy"), split_name("a:b.wav")[0]
    (('uhd', 'serial=AAAA'), ('soapy', ''), '')
    """
    driver, _, arguments = name.partition(":")
    return driver.lower() if driver.lower() in _FINDERS else "", arguments


def missing_radio(name: str) -> ValueError:
    finder = _FINDERS[split_name(name)[0]]
    return ValueError(
        f"no radio answers to {name}; check its cable, power and driver, and see what {finder} "
        f"lists. If you lack that program, {how_to_install(finder.split()[0])}"
    )


@contextmanager
def driver_errors(name: str) -> Iterator[None]:
    """Drivers raise whatever their C++ did, so this says it again with a cure."""
    try:
        yield
    except ImportError as error:
        raise ValueError(
            f"{name} needs a driver that is not installed ({error}); "
            + how_to_install(*_BINDINGS[split_name(name)[0]])
        ) from error
    except (RuntimeError, LookupError) as error:
        reason = " ".join(str(error).split())
        if _MISSING.search(reason):
            raise missing_radio(name) from error
        if "out of range" in reason:
            reason += "; it may have fewer channels than are needed"
        raise ValueError(f"{name} refused its settings: {reason}") from error
