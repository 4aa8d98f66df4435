"""Error rates and bounds in closed form. Decibel arguments may be arrays."""

from ._block_psk import (
    best_pilot_energy,
    block_psk_coherent_error,
    block_psk_glrt_bound,
    block_psk_pilot_ber,
    block_psk_pilot_error,
    block_psk_uniform_2d_bound,
    block_psk_uniform_bound,
)
from ._dpsk import dpsk_ber, dpsk_ber_approx, dpsk_ber_coherent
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
    "best_pilot_energy",
    "block_psk_coherent_error",
    "block_psk_glrt_bound",
    "block_psk_pilot_ber",
    "block_psk_pilot_error",
    "block_psk_uniform_2d_bound",
    "block_psk_uniform_bound",
    "dpsk_ber",
    "dpsk_ber_approx",
    "dpsk_ber_coherent",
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
