"""What the symbol link costs each modem against the lab, and how weak a burst it finds."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from gnuradio import noncoherent as nc
from scipy.optimize import brentq

from channel import Samples, resample
from report import table

BER = 1e-3
# Each burst meets so many draws of noise, since resampling it takes longer than all the rest.
_NOISES = 10
# Each with what it cannot tolerate.
MODEMS = {
    "phasor-block": ["cfo"],
    "phasor-block:detector=iterative": ["cfo"],
    "phasor-block:block_len=256,order=8,basis=householder": ["cfo"],
    "training-psk": ["cfo"],
    "dpsk": ["dc", "cfo"],
    "dpsk:order=2,window=2": ["dc", "cfo"],
    "block-psk": ["dc", "cfo"],
    "block-psk:max_cfo=0.5": ["dc"],
    "block-qam": ["dc", "cfo"],
    "block-qam:block_len=16,order=256,basis=householder,detector=lines": ["cfo"],
    "block-pam": ["dc", "cfo"],
    "pilot-qam": ["dc", "cfo"],
    "fsk": ["dc", "cfo"],
    "fsk:order=32": ["dc", "cfo"],
    "ook": ["dc", "cfo"],
    "dustm": ["dc", "cfo"],
    "ddustm": ["dc"],
    "mdustm": ["dc"],
}


@dataclass(frozen=True)
class Radios:
    """Each burst gets its own delay, a phase on each path, and a sign for `ppm` and `cfo`."""

    dc_db: float = 20
    ppm: float = 100
    cfo: float = 0.1
    rx_antennas: int = 1
    dead_tx: Sequence[int] = ()
    dead_rx: Sequence[int] = ()

    def carry(
        self, burst: Samples, snr_db: float, rng: np.random.Generator, sps: int = 2
    ) -> Samples:
        return with_noise(self.deliver(burst, rng, sps), snr_db, rng, sps)

    def deliver(self, burst: Samples, rng: np.random.Generator, sps: int = 2) -> Samples:
        sent = np.atleast_2d(burst)
        delay, length = rng.uniform(100, 300) * sps, int(1.001 * sent.shape[1]) + 400 * sps
        ppm, cfo = rng.choice([-1, 1], 2) * [self.ppm, self.cfo]
        paths = np.exp(2j * np.pi * rng.random((self.rx_antennas, len(sent))))
        paths[list(self.dead_rx)] = paths[:, list(self.dead_tx)] = 0
        heard = paths @ [resample(row, delay, ppm, length) for row in sent]
        heard *= np.exp(2j * np.pi * cfo / sps * np.arange(length))
        heard += 10 ** (self.dc_db / 20) * np.exp(2j * np.pi * rng.random((self.rx_antennas, 1)))
        return heard.astype(np.complex64)


def with_noise(samples: Samples, snr_db: float, rng: np.random.Generator, sps: int = 2) -> Samples:
    """`snr_db` is the Es/N0 of symbols of power 1 on a path that is alive."""
    noise = rng.standard_normal((len(samples), 2 * samples.shape[1]), np.float32).view(np.complex64)
    return samples + np.float32(np.sqrt(sps / 2 / 10 ** (snr_db / 10))) * noise


def rx_antennas_for(modem: nc.Modem) -> int:
    return min(modem.tx_antennas, 2)


def lab_ber(modem: nc.Modem, ebn0_db: float, errors: int) -> float:
    channel = f"rx_antennas={rx_antennas_for(modem)}"
    sweep = nc.lab.ber(modem, ebn0_db, channel=channel, errors=errors, max_bits=1e9, workers=1)
    return sweep.points[0].bit.value


def link_ber(
    modem: nc.Modem, remove: Sequence[str], ebn0_db: float, length: int, bits: float
) -> float:
    """A lost burst counts with half its bits."""
    rng = np.random.default_rng(0)
    lead = modem.reference_len
    length -= (length - lead) % modem.block_len
    air = nc.SymbolLink(length, tx_antennas=modem.tx_antennas)
    radios = Radios(rx_antennas=rx_antennas_for(modem))
    snr_db = ebn0_db + 10 * np.log10(modem.bits_per_block / modem.block_len)
    rates = []
    for _ in range(math.ceil(bits / air.bits_for(modem) / _NOISES)):
        sent = rng.integers(2, size=air.bits_for(modem))
        arrived = radios.deliver(air.transmit(modem.modulate(sent)), rng)
        for _ in range(_NOISES):
            heard = air.receive(with_noise(arrived, snr_db, rng), remove)
            rates.append(np.mean(modem.demodulate(heard[0].symbols) != sent) if heard else 0.5)
    return float(np.mean(rates))


def loss_db(text: str, lengths: Sequence[int], errors: int) -> tuple[float, list[float]]:
    """The lab's Eb/N0 for `BER`, and how much more the link needs, by the lab curve's slope."""
    modem = nc.modem(text)

    def excess(ebn0_db: float) -> float:
        sweep = nc.lab.ber(
            modem, ebn0_db, channel=f"rx_antennas={rx_antennas_for(modem)}", max_bits=3e5, workers=1
        )
        return sweep.points[0].bit.value - BER

    ebn0_db = brentq(excess, 0, 40, xtol=0.05)
    below, at, above = (np.log(lab_ber(modem, ebn0_db + d, errors)) for d in (-0.5, 0, 0.5))
    slope = above - below
    rates = [link_ber(modem, MODEMS[text], ebn0_db, length, 2 * errors / BER) for length in lengths]
    return ebn0_db + (np.log(BER) - at) / slope, list((at - np.log(rates)) / slope)


def share_found(air: nc.SymbolLink, radios: Radios, snr_db: float, bursts: int) -> float:
    rng = np.random.default_rng(0)
    modem = nc.Dustm(air.tx_antennas) if air.tx_antennas > 1 else nc.Dpsk(window=2)
    found = 0
    for number in range(bursts):
        symbols = modem.modulate(rng.integers(2, size=air.bits_for(modem)))
        heard = air.receive(radios.carry(air.transmit(symbols, number), snr_db, rng))
        found += [burst.number for burst in heard] == [number if air.preamble is None else 0]
    return found / bursts


def finding_rows(levels: Sequence[float]) -> Iterator[list[str]]:
    one, two = nc.SymbolLink(256), nc.SymbolLink(256, tx_antennas=2)
    word = np.exp(0.5j * np.pi * np.random.default_rng(0).integers(4, size=64))
    for name, air, radios in [
        ("one antenna", one, Radios(40)),
        ("one antenna, offset 0.25", one, Radios(40, cfo=0.25)),
        ("2x2", two, Radios(40, rx_antennas=2)),
        ("1x2, one receive antenna dead", one, Radios(40, rx_antennas=2, dead_rx=[0])),
        ("2x1, one transmit antenna dead", two, Radios(40, dead_tx=[0])),
        ("your own preamble of 64 symbols", nc.SymbolLink(256, preamble=word), Radios(40)),
    ]:
        yield [name, *(f"{share_found(air, radios, snr, 1000):.1%}" for snr in levels)]


def loss_rows(lengths: Sequence[int]) -> Iterator[list[str]]:
    for text, remove in MODEMS.items():
        ebn0_db, losses = loss_db(text, lengths, errors=5000)
        yield [f"`{text}`", ", ".join(remove), f"{ebn0_db:.1f}", *(f"{x:.2f}" for x in losses)]


if __name__ == "__main__":
    levels, lengths = [-6, -4, -2, 0, 2], [1024, 16384]
    table("Bursts found, by Es/N0", ["link", *(f"{x} dB" for x in levels)], finding_rows(levels))
    header = ["modem", "removed", "lab's Eb/N0, dB", *(f"loss at {x}, dB" for x in lengths)]
    table(f"At a BER of {BER:g}", header, loss_rows(lengths))
