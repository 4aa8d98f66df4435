"""Modems that the tests of arrays, streams and the link all go through."""

EXAMPLES = [
    "phasor-block:block_len=16,order=4",
    "phasor-block:block_len=3,order=2,basis=reference",
    "phasor-block:block_len=256,order=8,basis=householder,labels=steps",
    "phasor-block:block_len=9,order=16,detector=iterative,iterations=2",
    "phasor-block:block_len=5,order=4,basis=[[1,-1,0,0,0],[0,0.5,0.25,-0.75,0],[0,0,0,1,-1]]",
    "training-psk:block_len=32,order=4,training_len=4",
    "mdustm:tx_antennas=2,order=4,code=[0,3]",
    "mdustm:tx_antennas=3,order=8,code=[0,1,3],window=4",
    "mdustm:tx_antennas=3,order=7,code=[0,2,3],window=3,detector=msd2,doppler=0.01",
    "mdustm:tx_antennas=4,order=64,code=[0,11,55,59],detector=bid",
    "mdustm:tx_antennas=8,order=5,code=[0,0,1,1,2,2,3,4]",
    "dustm:tx_antennas=2,order=4,code=[1,1]",
    "ddustm:tx_antennas=3,order=8,code=[1,1,3]",
    "block-psk:block_len=12,order=4,pilot_energy=2",
    "block-psk:block_len=9,order=8,detector=uniform",
    "block-psk:block_len=8,order=2,max_cfo=0.5",
    "block-psk:block_len=10,order=4,detector=uniform,max_cfo=0.02,estimator=lr",
    "dpsk:order=4,window=8",
    "dpsk:order=8,window=2,labels=natural",
    "dpsk:order=2,window=5,detector=feedback",
]
