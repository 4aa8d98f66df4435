"""The pictures of docs/concepts.md and docs/monitor.md, into the folder that it is given."""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io.plots import save_plot
from matplotlib.figure import Figure

COLOURS = np.array(["#0072B2", "#D55E00", "#009E73", "#CC79A7"])


def plane(axes: Any, title: str, reach: float) -> None:
    axes.set(title=title, aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
    axes.set(xticks=[], yticks=[], xlabel="I", ylabel="Q")
    axes.axhline(0, color="grey", linewidth=0.7)
    axes.axvline(0, color="grey", linewidth=0.7)


def impairments() -> Figure:
    labels = np.random.default_rng(0).integers(4, size=400)
    sent = np.exp(2j * np.pi * (labels + 0.5) / 4)
    cases: dict[str, dict[str, Any]] = {
        "noise alone": {},
        "DC offset": {"dc": 1.1 + 0.9j},
        "unknown phase": {"phase": 1.3},
        "carrier offset": {"cfo": 0.002},
    }
    figure = Figure(figsize=(9.6, 2.7), layout="constrained")
    for axes, (title, fault) in zip(figure.subplots(1, 4), cases.items(), strict=True):
        received = nc.FrontEnd(noise_var=0.02, **fault)(sent)
        axes.scatter(received.real, received.imag, 5, COLOURS[labels])
        plane(axes, title, 2.3)
    return figure


def glrt() -> Figure:
    """One pilot, which is 1, and three bits of 2-PSK."""
    candidates = np.array([[1, a, b, c] for a in (1, -1) for b in (1, -1) for c in (1, -1)])
    received = nc.FrontEnd(phase=2.2, noise_var=0.1, seed=2)(candidates[5])
    figure = Figure(figsize=(9.6, 3.1), layout="constrained")
    left, right = figure.subplots(1, 2, gridspec_kw={"width_ratios": [1, 2.4]})
    left.scatter(received.real, received.imag, color=COLOURS[0])
    for number, sample in enumerate(received, 1):
        left.annotate(str(number), (sample.real, sample.imag), (6, -3), textcoords="offset points")
    plane(left, "four received samples", 1.7)
    names = [" ".join("+" if sign > 0 else "\N{MINUS SIGN}" for sign in row) for row in candidates]
    scores = np.abs(candidates @ received)
    right.bar(names, scores, color=np.where(scores == scores.max(), COLOURS[1], "lightgrey"))
    right.set(title="each block that could have been sent", ylabel="match at its own best phase")
    return figure


def phasor_blocks() -> Figure:
    modem, rng = nc.PhasorBlock(16, 4, "householder"), np.random.default_rng(1)
    sent = modem.modulate(rng.integers(2, size=3 * modem.bits_per_block)).reshape(3, -1)
    dc, turns = (
        np.array([[4 + 3j], [-4 + 1j], [1 - 4.5j]]),
        np.exp(1j * np.array([[0], [0.5], [1]])),
    )
    received = nc.FrontEnd(noise_var=0.01)((turns * sent + dc).ravel()).reshape(3, -1)
    phasors = received @ np.transpose(modem.basis_vectors)
    stages = {
        "three blocks, each with its own DC": (received, 7.5),
        "their phasors": (phasors, 1.6),
        "turned back by the GLRT's phase": (
            phasors / modem.estimate(received.ravel())[:, None],
            1.6,
        ),
    }
    figure = Figure(figsize=(9.6, 3.6), layout="constrained")
    for axes, (title, (blocks, reach)) in zip(figure.subplots(1, 3), stages.items(), strict=True):
        for block, colour in zip(blocks, COLOURS, strict=False):
            axes.scatter(block.real, block.imag, 12, colour)
        plane(axes, title, reach)
    return figure


def space_time() -> Figure:
    figure = Figure(figsize=(9.6, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    for antenna, alone in enumerate(np.eye(2)):
        gains = nc.MimoChannel(2, 1, doppler=0.002, seed=3)(np.outer(alone, np.ones(2000)))
        left.plot(
            20 * np.log10(np.abs(gains)), color=COLOURS[antenna], label=f"antenna {antenna + 1}"
        )
    left.set(title="two paths seldom fade together", xlabel="time (symbols)", ylabel="gain (dB)")
    offsets, rng = np.linspace(0, 0.1, 11), np.random.default_rng(0)
    for name, colour in (("dustm", COLOURS[1]), ("mdustm", COLOURS[2])):
        modem = nc.modem(name)
        bits = rng.integers(2, size=200_000 * modem.bits_per_block)
        sent, rates = modem.modulate(bits), []
        for cfo in offsets:
            air = nc.MimoChannel(2, 2, doppler=0.0005, cfo=cfo, noise_var=10**-1.5)
            rates.append(np.mean(modem.demodulate(air(sent)) != bits))
        right.semilogy(offsets, rates, "o-", color=colour, markersize=4, label=name)
    right.set(title="2x2 antennas, SNR 15 dB", ylabel="bit error rate")
    right.set_xlabel("carrier offset (cycles per symbol)")
    for axes in (left, right):
        axes.legend()
        axes.grid(alpha=0.3)
    return figure


def monitor_page(path: Path) -> None:
    """A signal that fades and comes back, with an echo and a spur."""
    link, rng = nc.Link(mode="fast"), np.random.default_rng(0)
    levels_db = [0, -2, -5, -8, -11, -14, -15, -13, -9, -5, -2, 0]
    bursts = [np.pad(link.transmit(rng.bytes(600)), 2000) * 10 ** (db / 20) for db in levels_db]
    radio = nc.FrontEnd(
        sps=2,
        gain=0.05,
        echo=0.5j,
        cfo=0.01,
        dc=0.1,
        noise_var=2e-5,
        tones=[0.01],
        tone_freqs=[-0.8],
    )
    command = [str(Path(sys.executable).with_name("noncoherent")), "monitor", "bench.cf32"]
    with tempfile.TemporaryDirectory() as folder:
        radio(np.concatenate(bursts)).tofile(Path(folder, "bench.cf32"))
        subprocess.run([*command, "--rate", "1M", "--plot", path.resolve()], cwd=folder, check=True)


def main(folder: Path) -> None:
    for draw in (impairments, glrt, phasor_blocks, space_time):
        save_plot(draw(), folder / f"{draw.__name__}.png", dpi=100)
    monitor_page(folder / "monitor.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
