"""Sizes that would exhaust time or memory are refused, with the limit named."""

import pytest
from gnuradio import noncoherent as nc

HUGE = 2**30

pytestmark = pytest.mark.timeout(30)


@pytest.mark.parametrize(
    ("call", "limit"),
    [
        (lambda: nc.PhasorBlock(64, detector="exhaustive"), r"2\^24"),
        (lambda: nc.BlockPsk(64, detector="exhaustive"), r"2\^24"),
        (lambda: nc.BlockPsk(256, 64, "uniform", max_cfo=0.5), r"2\^22"),
        (lambda: nc.BlockPam(64, detector="exhaustive"), r"2\^24"),
        (lambda: nc.BlockQam(128, 256, detector="qbr"), r"2\^22"),
        (lambda: nc.BlockQam(HUGE), "128"),
        (lambda: nc.Dpsk(window=HUGE), "1024"),
        (lambda: nc.Mdustm(window=HUGE), "16"),
        (lambda: nc.Mdustm(2, 4096, window=8), r"2\^32"),
        (lambda: nc.Mdustm(2, 64, window=5, detector="exhaustive"), r"2\^16"),
        (lambda: nc.Dustm(2, HUGE), "65536"),
        (lambda: nc.Cpm(16, 0.25, pulse_len=10), "8192"),
        (lambda: nc.Fsk(HUGE), "256"),
        (lambda: nc.Coherent("psk", HUGE), "1024"),
        (lambda: nc.dc_transform(HUGE), "1024"),
        (lambda: nc.codes.search(8, 65536), "8192"),
        (lambda: nc.theory.phasor_ber_bound(5, 1000, 64), "500000"),
        (lambda: nc.theory.block_psk_glrt_bound(5, HUGE), "100000"),
        (lambda: nc.theory.block_psk_uniform_2d_bound(5, HUGE, 8, 8 * HUGE, 0), "100000"),
        (lambda: nc.theory.dpsk_ber(5, HUGE), "4096"),
        (lambda: nc.theory.dpsk_ber_coherent(5, HUGE), "4096"),
        (lambda: nc.theory.psk_ser(5, HUGE), "4096"),
        (lambda: nc.theory.pam_ber(5, HUGE), "1024"),
        (lambda: nc.theory.lattice_floor(HUGE, 16), "1024"),
        (lambda: nc.theory.mdustm_union_bound(5, [0, 1], HUGE, 2), "65536"),
        (lambda: nc.lab.ber("dpsk", range(100), sweep={"cfo": range(999)}), "10000"),
    ],
)
def test_it_is_refused(call, limit):
    with pytest.raises(ValueError, match=limit):
        call()
