"""Error rates and bounds in closed form. Decibel arguments may be arrays."""

from ._estimation import (
    amplitude_mean,
    amplitude_mean_square,
    amplitude_mse,
    estimate_crb,
    phase_mse,
    unmodulated_crb,
)
from ._phasor import phasor_ber_approx, phasor_ber_binary, phasor_ber_bound, phasor_ber_limit
from ._space_time import (
    mdustm_bound_many_rx,
    mdustm_bound_many_tx,
    mdustm_pairwise_error,
    mdustm_union_bound,
)

__all__ = [
    "amplitude_mean",
    "amplitude_mean_square",
    "amplitude_mse",
    "estimate_crb",
    "mdustm_bound_many_rx",
    "mdustm_bound_many_tx",
    "mdustm_pairwise_error",
    "mdustm_union_bound",
    "phase_mse",
    "phasor_ber_approx",
    "phasor_ber_binary",
    "phasor_ber_bound",
    "phasor_ber_limit",
    "unmodulated_crb",
]
