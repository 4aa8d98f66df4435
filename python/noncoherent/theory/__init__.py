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
from ._classical import (
    fsk_ber,
    fsk_ser,
    msk_ber,
    ook_ber,
    orthogonal_ber,
    orthogonal_ser,
    pam_ber,
    pam_ser,
    psk_ber,
    psk_ser,
    qam_ber,
    qam_ser,
    union_bound,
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
from ._finite_length import finite_length_bler
from ._lattice import lattice_floor
from ._phasor import phasor_ber_approx, phasor_ber_binary, phasor_ber_bound, phasor_ber_limit
from ._rayleigh import (
    alamouti_ber_rayleigh,
    dpsk_ber_rayleigh,
    dustm_bound_rayleigh,
    fsk_ber_rayleigh,
    fsk_ser_rayleigh,
)
from ._space_time import (
    mdustm_bound_many_rx,
    mdustm_bound_many_tx,
    mdustm_pairwise_error,
    mdustm_union_bound,
)

__all__ = [
    "alamouti_ber_rayleigh",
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
    "dpsk_ber_rayleigh",
    "dustm_bound_rayleigh",
    "estimate_crb",
    "finite_length_bler",
    "fsk_ber",
    "fsk_ber_rayleigh",
    "fsk_ser",
    "fsk_ser_rayleigh",
    "lattice_floor",
    "mdustm_bound_many_rx",
    "mdustm_bound_many_tx",
    "mdustm_pairwise_error",
    "mdustm_union_bound",
    "msk_ber",
    "ook_ber",
    "orthogonal_ber",
    "orthogonal_ser",
    "pam_ber",
    "pam_ser",
    "phase_mse",
    "phasor_ber_approx",
    "phasor_ber_binary",
    "phasor_ber_bound",
    "phasor_ber_limit",
    "psk_ber",
    "psk_ser",
    "qam_ber",
    "qam_ser",
    "union_bound",
    "unmodulated_crb",
]
