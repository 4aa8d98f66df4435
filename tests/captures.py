"""Captures of a link at 1 MS/s, each with one fault."""

import numpy as np
from gnuradio import noncoherent as nc
from scipy import signal

from support import gaussian

RATE, AMPLITUDE = 1e6, 0.05


def capture(mode="standard", snr_db=20, sps=2, bursts=8, size=256, gap=3000, seed=1, **faults):
    """DC is 10 dB above the signal, and the carrier is 1% of the symbol rate off."""
    rng, link = np.random.default_rng(seed), nc.Link(mode=mode, sps=sps)
    sent = [np.pad(link.transmit(rng.bytes(size)), (gap, 0)) for _ in range(bursts)]
    settings = {"gain": AMPLITUDE, "dc": 3.16 * AMPLITUDE, "cfo": 0.01, "phase": 1, **faults}
    noise_var = AMPLITUDE**2 * sps / 10 ** (snr_db / 10)
    front_end = nc.FrontEnd(sps=sps, noise_var=noise_var, seed=seed, **settings)
    return front_end(np.pad(np.concatenate(sent), (0, gap)))


def with_neighbour(samples, level_db, width, place, seed=1):
    """Noise of this bandwidth and centre, in cycles per sample, all the time."""
    noise = gaussian(np.random.default_rng(seed), len(samples))
    narrow = signal.lfilter(signal.firwin(201, width), 1, noise)
    narrow *= AMPLITUDE * 10 ** (level_db / 20) / narrow.std()
    return (samples + narrow * np.exp(2j * np.pi * place * np.arange(len(narrow)))).astype("c8")


def with_fm(samples):
    """It is 10 dB above the signal, and 100 kHz from its centre."""
    sound = signal.lfilter([1], [1, -0.99], np.random.default_rng(1).normal(size=len(samples)))
    cycles = np.cumsum(0.1 + 0.02 * sound / sound.std())
    return samples + 3.16 * AMPLITUDE * np.exp(2j * np.pi * cycles)


def narrowly_filtered(samples):
    """As by a radio whose filter passes 70% of its sample rate."""
    return signal.lfilter(signal.firwin(101, 0.7), 1, samples).astype("c8")


def in_12_bits_of_16(samples):
    return (np.clip(np.round(samples.view("f4") * 16000), -2047, 2047) / 32768).view("c8")


def two_senders(mode, snr_db, seed):
    """Neither waits for the other."""
    return sum(
        capture(mode, snr_db + 3, size=1000, bursts=14, gap=gap, seed=10 * seed + gap, cfo=cfo)[
            :180_000
        ]
        for gap, cfo in ((9000, 0.01), (12_000, -0.02))
    )


def skewed(samples, lag=1):
    return samples.real + 1j * np.roll(samples.imag, lag)


def remote_control(seed):
    rng = np.random.default_rng(seed)
    keyed = np.concatenate([np.arange(800) < width for width in rng.choice([200, 600], 300)])
    return nc.FrontEnd(gain=0.3, cfo=rng.uniform(-0.05, -0.02), noise_var=1e-5, seed=seed)(
        1.0 * keyed
    )


def radiosonde(seed):
    """FSK with smooth edges, which passes for a preamble dozens of times."""
    bits = np.repeat(np.random.default_rng(seed).choice([-1, 1], 60_000), 10)
    phase = np.cumsum(np.convolve(bits, np.ones(5) / 5, "same")) * np.pi / 10
    front_end = nc.FrontEnd(gain=AMPLITUDE, cfo=0.016, noise_var=AMPLITUDE**2 / 100, seed=seed)
    return front_end(np.exp(1j * phase))


def with_click(samples):
    samples[100] = 1 + 1j
    return samples


# The diagnosis that each must get, and something that it must say.
FAULTS = {
    "none": (lambda s: capture(seed=s), "works", "dB to spare"),
    "none, back to back": (lambda s: capture("fastest", 30, gap=0, seed=s), "works", "to spare"),
    "a sender that has ended": (
        lambda s: np.concatenate(
            [capture(seed=s), capture(gain=0, bursts=1, gap=1_200_000, seed=0)]
        ),
        "stopped",
        "in the last 2.4 s",
    ),
    "noise and DC": (lambda s: capture(gain=0, seed=s), "no signal", "Check the sender"),
    "silence": (lambda s: np.zeros(50_000, "c8"), "no signal", "Check the sender"),
    "noise behind a narrow filter": (
        lambda s: narrowly_filtered(capture(gain=0, sps=4, seed=s)),
        "no signal",
        "Check the sender",
    ),
    "not numbers": (lambda s: np.full(50_000, np.nan, "c8"), "no signal", "Check --format"),
    "a 12-bit converter overdriven": (
        lambda s: in_12_bits_of_16(capture("fast", 30, seed=s)),
        "clipped",
        "Lower the",
    ),
    "overdriven": (lambda s: capture("fast", 30, clip=0.12, seed=s), "clipped", "Lower the"),
    "saturated by DC": (
        lambda s: capture(dc=0.3 + 0.2j, clip=0.2, snr_db=5, seed=s),
        "clipped",
        "Lower the",
    ),
    "150 kHz off": (lambda s: capture(cfo=0.3, seed=s), "off frequency", "+150 kHz"),
    "half the symbol rate off": (lambda s: capture(cfo=0.5, seed=s), "off frequency", "+250 kHz"),
    "weak and 100 kHz off": (
        lambda s: capture(cfo=-0.2, snr_db=3, seed=s),
        "off frequency",
        "-100 kHz",
    ),
    "long bursts, 150 kHz off": (
        lambda s: capture("robust", bursts=3, size=4096, cfo=0.3, seed=s),
        "off frequency",
        "+150 kHz",
    ),
    "drifting away": (
        lambda s: capture(bursts=30, cfo_drift=3e-6, seed=s),
        "off frequency",
        "drifted",
    ),
    "a fiftieth of the symbol rate": (
        lambda s: signal.resample_poly(capture(sps=10, bursts=2, size=64, gap=500, seed=s), 10, 1),
        "wrong symbol rate",
        "10 kBd",
    ),
    "half the symbol rate": (lambda s: capture(sps=4, seed=s), "wrong symbol rate", "250 kBd"),
    "a few short bursts at half of it": (
        lambda s: capture(sps=4, bursts=3, size=13, gap=150_000, seed=s),
        "wrong symbol rate",
        "250 kBd",
    ),
    "those of version 1 at a quarter": (
        lambda s: capture(None, sps=8, bursts=3, size=13, gap=150_000, seed=s),
        "wrong symbol rate",
        "125 kBd",
    ),
    "too fast for the sample rate": (
        lambda s: nc.FrontEnd(noise_var=AMPLITUDE**2 / 100, seed=s)(
            signal.resample_poly(capture(snr_db=60, gap=20_000, dc=0, seed=s), 1, 2)
        ),
        "interference",
        "raise --rate",
    ),
    "a fifth of it": (
        lambda s: capture(sps=10, snr_db=10, gap=0, seed=s),
        "wrong symbol rate",
        "100 kBd",
    ),
    "1% below it": (
        lambda s: signal.resample_poly(capture(size=1000, seed=s), 100, 99).astype("c8"),
        "wrong symbol rate",
        "495 kBd",
    ),
    "weak for standard": (lambda s: capture(snr_db=-1, seed=s), "too weak", "--mode robust"),
    "weak for fast": (lambda s: capture("fast", 6, seed=s), "too weak", "--mode standard"),
    "weak for fastest": (lambda s: capture("fastest", 13, seed=s), "too weak", "--mode fast,"),
    "weak for version 1": (lambda s: capture(None, 1.5, seed=s), "too weak", "--mode robust"),
    "weak for all": (lambda s: capture("robust", -6.5, seed=s), "too weak", "--symbol-rate"),
    "Q a sample late": (lambda s: skewed(capture("fast", 30, seed=s)), "damaged", "I and Q"),
    "a saturated amplifier": (
        lambda s: capture("fastest", 35, size=1000, saturation=0.5, seed=s),
        "damaged",
        "lower the sender's gain",
    ),
    "an image too strong to undo": (
        lambda s: capture("fastest", 35, image=0.75j, seed=s),
        "damaged",
        "mirror image",
    ),
    "fading": (
        lambda s: capture("fastest", 30, size=2000, doppler=0.002, seed=s),
        "motion",
        "Doppler spread",
    ),
    "an echo on short packets": (
        lambda s: capture("fastest", 18, size=100, echo=0.95, seed=s),
        "echoes",
        "delay spread",
    ),
    "an echo": (lambda s: capture("fastest", 20, echo=0.95, seed=s), "echoes", "delay spread"),
    "a late echo": (
        lambda s: capture("fast", 25, size=1000, echo=0.6, echo_delay=30, seed=s),
        "echoes",
        "30 symbols late",
    ),
    "collisions": (
        lambda s: capture(
            "fast",
            20,
            size=1000,
            collision_interval=2500,
            collision_len=1200,
            collision_var=0.25,
            seed=s,
        ),
        "interference",
        "something else",
    ),
    "two senders": (lambda s: two_senders("standard", 3, s), "collisions", "--station"),
    "two strong senders": (lambda s: two_senders("fast", 25, s), "collisions", "--station"),
    "a neighbour": (
        lambda s: with_neighbour(capture("fast", 25, size=1000, seed=s), 0, 0.15, 0.1, s),
        "interference",
        "something else",
    ),
    "a stronger FM station": (
        lambda s: with_fm(capture(size=500, seed=s)),
        "interference",
        "not ours|something else",
    ),
    "only a neighbour": (
        lambda s: with_neighbour(capture(gain=0, seed=s), 10, 0.1, -0.2, s),
        "interference",
        "not ours",
    ),
}
