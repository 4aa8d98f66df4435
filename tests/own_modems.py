"""Modems as a researcher would write them."""

import numpy as np
from gnuradio import noncoherent as nc


class Pair(nc.Modem):
    """A pilot, and a sample whose sign is the bit."""

    block_len, bits_per_block = 2, 1

    def modulate(self, bits):
        return np.stack([np.ones(len(bits)), 1 - 2 * bits], axis=1).ravel()

    def demodulate(self, samples):
        return (samples[1::2] * samples[::2].conj()).real < 0


class PlainDpsk(nc.Modem):
    """A copy of dpsk:window=2. Its constructor does not call its base's."""

    block_len = reference_len = 1

    def __init__(self, order=4):
        self.order, self.bits_per_block = order, order.bit_length() - 1
        self.labels = np.arange(order) ^ np.arange(order) >> 1
        self.shifts = np.arange(self.bits_per_block)[::-1]

    def modulate(self, bits):
        steps = np.argsort(self.labels)[bits.reshape(-1, self.bits_per_block) @ (1 << self.shifts)]
        return np.exp(2j * np.pi / self.order * (np.cumsum([0, *steps]) % self.order))

    def demodulate(self, samples):
        samples = np.atleast_2d(samples)
        angles = np.angle((samples[:, 1:] * samples[:, :-1].conj()).sum(axis=0))
        steps = np.rint(angles * self.order / (2 * np.pi)).astype(int) % self.order
        return (self.labels[steps][:, None] >> self.shifts & 1).ravel()


class SoftBpsk(nc.Modem):
    block_len = bits_per_block = 1

    def modulate(self, bits):
        return 2.0 * bits - 1

    def demodulate(self, samples):
        return samples.real > 0

    def soft_demodulate(self, samples, noise_var):
        return 4 * samples.real / noise_var


class Inverting(nc.Dpsk):
    def demodulate(self, samples):
        return 1 - super().demodulate(samples)


class Dividing(Pair):
    """Fails only once the noise is strong."""

    def demodulate(self, samples):
        if abs(samples).max() > 4:
            return len(samples) // 0
        return super().demodulate(samples)


class Short(Pair):
    def demodulate(self, samples):
        return super().demodulate(samples)[1:]
