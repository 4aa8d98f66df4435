"""Modems that the tests of arrays, streams and the link all go through."""

EXAMPLES = [
    "phasor-block:block_len=16,order=4",
    "phasor-block:block_len=3,order=2,basis=reference",
    "phasor-block:block_len=256,order=8,basis=householder,labels=steps",
    "phasor-block:block_len=9,order=16,detector=iterative,iterations=2",
    "phasor-block:block_len=5,order=4,basis=[[1,-1,0,0,0],[0,0.5,0.25,-0.75,0],[0,0,0,1,-1]]",
    "training-psk:block_len=32,order=4,training_len=4",
]
