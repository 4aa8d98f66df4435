"""What is tried and said before a simulation starts."""

from collections.abc import Sequence

import numpy as np

from .._base import log
from .._text.settings import brief
from ._point import Setup
from ._trials import CodedTrials, ModemTrials


def rehearse(setups: Sequence[Setup]) -> None:
    """One draw of a user's code runs in this process, where a fault has its whole traceback."""
    warnings: dict[str, None] = {}
    for setup in {(setup.subject, setup.channel): setup for setup in setups}.values():
        trials, channel, name = setup.trials, setup.channel, brief(str(setup.subject))
        if setup.own:
            trials.run(2, setup.noise_var, np.random.default_rng(0))
        bare = trials.bare if isinstance(trials, CodedTrials) else trials
        if not isinstance(bare, ModemTrials):
            continue
        is_told = not channel.rotates_phase and channel.phase == getattr(bare.modem, "phase", 0)
        if bare.modem.is_coherent and not (is_told or channel.function):
            warnings[f"{name} needs the channel's phase, and is not told this one's"] = None
        if bare.power != 1:
            warnings[
                f"{name} sends a mean power of {bare.power:.3g}, and not 1. Eb/N0 and SNR allow "
                "for that, but dc, clip and the radios' levels do not"
            ] = None
    for warning in warnings:
        log.warning("%s", warning)
