"""Modems that the tests of arrays, streams and the link all go through."""

BLIND = [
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
    "block-qam:block_len=7,order=16,ambiguity=parity",
    "block-qam:block_len=16,order=16,ambiguity=parity,basis=householder,detector=lines",
    "block-qam:block_len=20,order=4,ambiguity=quadrant,basis=difference",
    "block-pam:block_len=24,order=4,detector=power-law",
    "pilot-qam:block_len=8,order=16",
    "fsk:order=4,spacing=1,block_len=4",
    "codebook:codewords=[[[1,0],[1,0],[1,0]],[[1,0],[0,-1],[-1,0]]]",
]

# Told that the channel's gain is 1.
INFORMED = [
    "ook",
    "ook:detector=bessel,noise_var=0.25",
    "coherent:signals=qam,order=64",
    "coherent:signals=[[[1,0]],[[0,-2]]],priors=[1,3],noise_var=0.1",
    "block-pam:block_len=24,order=4,channel=real",
    "cpm:order=2,index=0.5,pulse=gaussian,pulse_len=3,sps=4",
    "cpm:order=4,index=0.25,pulse=rect,pulse_len=1,sps=3,delay=7",
]

# Blind too, but the link does not take them.
IN_PYTHON = [
    "differential-alamouti:order=8",
    "grass-lattice:block_len=3,levels=4,alpha=0.14,detector=glrt",
    "grass-lattice:block_len=6,levels=4,alpha=0.2,detector=inverse",
]

EXAMPLES = BLIND + INFORMED + IN_PYTHON

MODES = ["robust", "standard", "fast", "fastest"]
