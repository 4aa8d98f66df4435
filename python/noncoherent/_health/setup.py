"""How a receiver listens, which its figures and findings are in the terms of."""

from dataclasses import dataclass

from .._native import Link


@dataclass(frozen=True)
class Setup:
    """How the receiver listens, in hertz."""

    link: Link
    rate: float
    symbol_rate: float
    # Where in the samples it expects the signal, the part of that which was asked for, and how far
    # from there it hears.
    centre: float
    tune: float
    reach: float
    full_scale: float | None
    # A simulation has no rates of its own, and nothing to tune.
    is_simulated: bool = False
    # Advice must fit the options that were given.
    is_raw: bool = False
    is_sps_given: bool = False
    is_rate_assumed: bool = False
