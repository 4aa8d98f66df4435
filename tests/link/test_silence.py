"""A squelch or a filled gap gives samples that stand still. They are cheap, and hold no bursts."""

import json

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._native import Silences
from hypothesis import given
from hypothesis import strategies as st

from support import gaussian, noncoherent

BURSTS = 8


def squelched(rng, sps=2, place=0.01, spur=0, dc=0, fill=0, margin=200, mode="standard"):
    """Only `margin` samples ahead of each burst are open. The spur has a new phase each time."""
    link, gap = nc.Link(mode=mode, sps=sps), 10_000 * sps
    sent = np.array([np.pad(link.transmit(rng.bytes(256)), (gap, 0)) for _ in range(BURSTS)])
    time = np.arange(sent.size).reshape(sent.shape)
    samples = sent * np.exp(2j * np.pi * place * time) + gaussian(rng, sent.shape, 0.05 * sps)
    cycles = (place + 0.18 / sps) * time + rng.random((BURSTS, 1))
    samples += dc + spur * np.exp(2j * np.pi * cycles)
    samples[:, : gap - margin * sps // 2] = fill
    return (np.pad(samples.ravel(), (0, gap), constant_values=fill) / 40).astype(np.complex64)


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 40))), st.integers(1, 50))
def test_silences_are_found_however_the_stream_is_cut(runs, cut):
    samples = np.array([9, *(value for value, count in runs for _ in range(count))], np.complex64)
    silences, found = Silences(8), np.zeros(len(samples), bool)
    for first in range(0, len(samples), cut):
        for start, end, _ in silences.find(samples[first : first + cut]):
            found[first + start : first + end] = True
    least = silences.least
    assert found.tolist() == [
        n >= least and len(set(samples[n - least : n + 1])) == 1 for n in range(len(samples))
    ]


@pytest.mark.parametrize("fill", [0, 3 - 4j])
@pytest.mark.parametrize("fault", [{"spur": 10}, {"dc": 10}, {"spur": 3, "dc": 10}], ids=str)
@pytest.mark.parametrize("search", [0, 0.6])
@pytest.mark.parametrize("mode", ["standard", "4psk-1/2", None])
def test_every_burst_arrives_and_no_other_is_found(rng, mode, search, fault, fill):
    receiver = nc.Receiver(nc.Link(), search=search)
    receiver.push(squelched(rng, fill=fill, mode=mode, **fault))
    receiver.flush()
    assert (receiver.counters().packets, receiver.counters().bursts) == (BURSTS, BURSTS)


@pytest.mark.slow
@pytest.mark.parametrize("fill", [0, 3 - 4j])
@pytest.mark.parametrize(
    ("signal", "options"),
    [
        ({"spur": 10}, "--rate 1M"),
        ({"sps": 4, "place": 0.2, "dc": 10}, "--rate 2M --tune 400k"),
        ({"sps": 4, "place": 0.2, "dc": 10}, "--rate 2M --search 600k"),
        ({"sps": 5, "spur": 3, "dc": 10}, "--rate 2.50002M"),
    ],
    ids=["direct", "tuned", "searched for", "resampled"],
)
def test_the_commands_see_only_the_bursts(rng, tmp_path, signal, options, fill):
    squelched(rng, fill=fill, **signal).tofile(tmp_path / "a.cf32")
    done = noncoherent("monitor", tmp_path / "a.cf32", "--json", *options.split())
    assert [json.loads(line)["fate"] for line in done.stdout.splitlines()] == ["packet"] * BURSTS
    assert "works: every burst" in done.stderr


def test_the_other_receivers_hear_nothing_in_silence_behind_a_spur(rng, tmp_path):
    live = 10 * np.exp(0.6j * np.arange(20_000)) + gaussian(rng, 20_000) + 5
    samples = np.r_[live, np.zeros(200_000), live, np.full(200_000, 3)].astype(np.complex64)
    assert nc.SymbolLink(100).receive(samples) == []
    samples.tofile(tmp_path / "a.cf32")
    done = noncoherent("dpsk", tmp_path / "a.cf32", "--rate", 9600, "--baud", 1200)
    assert (done.returncode, done.stdout) == (1, "")
