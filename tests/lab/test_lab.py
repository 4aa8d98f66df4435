"""The lab's channel, counts and statistics."""

import json
import multiprocessing

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent.lab._channel import Channel
from gnuradio.noncoherent.lab._point import Counted, Point, Setup
from scipy import special, stats

from modems import EXAMPLES
from support import ROOT

CURVES = sorted((ROOT / "tests" / "data" / "curves").glob("*.json"))


def point(modem, ebn0=None, **settings):
    return nc.lab.ber(modem, ebn0, **{"errors": 2000, "workers": 1, **settings}).points[0]


@pytest.mark.parametrize(
    ("modem", "channel", "ebn0_db", "kind"),
    [
        ("phasor-block:block_len=3,order=2", "phase=random,dc=30", 9, "exact"),
        ("phasor-block", "dc=20", 9, "approximate"),
        ("dpsk:window=2", "awgn", 8, "exact"),
        ("dpsk:window=2,order=8,reference=false", "phase=random", 10, "exact"),
        ("dpsk:window=4", "phase=random,coherence=5", 9, "approximate"),
        ("block-psk:detector=pilot,pilot_energy=2", "phase=random", 7, "exact"),
        ("block-psk", "phase=random", 7, "bound"),
        ("fsk:order=8", "phase=random", 5, "exact"),
        ("ook", "phase=random", 9, "exact"),
        ("coherent:signals=qam,order=16,phase=1", "phase=1", 8, "exact"),
        ("coherent:signals=[1,0,-1,3]", "awgn", 9, "bound"),
        ("msk", "awgn", 6, "exact"),
        ("dpsk:window=2,order=8", "rayleigh", 20, "exact"),
        ("dpsk:window=2", "doppler=0.05,rx_antennas=3", 8, "exact"),
        ("fsk:order=16", "rayleigh", 12, "exact"),
        ("fsk:order=4", "rayleigh,rx_antennas=4", 3, "exact"),
        ("dustm:order=2", "rayleigh,rx_antennas=2", 5, "exact"),
        ("dustm:order=8", "rayleigh,rx_antennas=2", 12, "bound"),
        ("differential-alamouti:order=2", "rayleigh", 10, "exact"),
        ("differential-alamouti:order=8", "rayleigh,rx_antennas=2", 10, "exact"),
    ],
)
def test_simulation_meets_the_theory_beside_it(modem, channel, ebn0_db, kind):
    result = point(modem, ebn0_db, channel=channel)
    assert result.theory.kind == kind
    measured = getattr(result, result.theory.measure).value
    if kind == "bound":
        assert 0.3 < measured / result.theory.value < 1.08
    else:
        assert measured == pytest.approx(result.theory.value, rel=0.1 if kind == "exact" else 0.2)


@pytest.mark.parametrize(
    ("modem", "channel"),
    [
        ("dpsk", "dc=0"),
        ("phasor-block", "cfo=0.01"),
        ("coherent", "phase=random"),
        ("link", "awgn"),
        ("dpsk:window=2", "rayleigh,rician_k=1"),
        ("dpsk:window=2", "tdl-a,delay_spread=0.1"),
        ("fsk", "doppler=0.1"),
    ],
)
def test_no_theory_is_shown_where_it_does_not_hold(modem, channel):
    assert point(modem, 0, channel=channel, errors=1).theory is None


@pytest.mark.parametrize(
    ("modem", "channel", "snr_db", "measure", "expected"),
    [
        ("dpsk:order=2,window=2", "rayleigh", 10, "bit", 1 / 22),
        (
            "dpsk:order=2,window=2",
            "doppler=0.05",
            30,
            "bit",
            (1 - special.j0(0.1 * np.pi) / 1.001) / 2,
        ),
        ("fsk", "rician_k=3,rayleigh", 10, "bit", 4 / 18 * np.exp(-30 / 18)),
        ("dpsk:order=2,window=2", "phase_noise=0.8", 60, "bit", 2 * special.ndtr(-np.pi / 1.6)),
        ("dpsk:order=2,window=2", "max_cfo=0.3", 60, "bit", 1 / 6),
        ("dpsk:order=2,window=2", "cfo_drift=0.1,coherence=5", 60, "bit", 2 / 5),
        ("dpsk:order=2,window=2", "cfo_walk=0.8", 60, "bit", 0),
        ("dpsk:order=2,window=2", "cfo_walk=0.8,coherence=2", 60, "bit", 3 / 16),
        ("coherent:order=2", "dc=-6.02", 3, "bit", special.ndtr([-1, -3]).mean()),
        ("coherent:order=2", "dc=6.02,dc_drift=1e-7", 60, "bit", 1 / 3),
        ("coherent:order=2", "cfo=0.1,coherence=5", 60, "bit", 2 / 5),
        ("msk:sps=16", "awgn", 4, "bit", nc.theory.msk_ber(4)),
        ("mdustm", "rayleigh,rx_antennas=2,cfo=0.2", 12, "symbol", 4.5e-2),
        ("ddustm:tx_antennas=3,order=8", "rayleigh,rx_antennas=4,cfo=0.133", 6, "symbol", 4.5e-2),
        ("block-psk:max_cfo=0.5", "phase=random,max_cfo=0.5", 8 - 1.25, "bit", 8.7e-3),
        ("block-qam:block_len=3", "phase=random", 16, "block", 6.4e-2),
    ],
)
def test_channels_give_their_known_rates(modem, channel, snr_db, measure, expected):
    result = point(modem, snr=snr_db, channel=channel, max_bits=1e6)
    assert getattr(result, measure).value == pytest.approx(expected, rel=0.12)


@pytest.mark.parametrize("modem", EXAMPLES)
def test_every_modem_is_counted_whole(modem):
    clean, noisy = nc.lab.ber(modem, [60, -30], max_bits=3000, errors=10**6, workers=1).points
    if "ustm" not in modem:  # paths of one phase are no fair channel for those
        assert clean.bit.errors == clean.symbol.errors == clean.block.errors == 0
    assert noisy.bit.value == pytest.approx(0.5, abs=0.05)
    assert noisy.bit.errors >= noisy.symbol.errors >= noisy.block.errors
    assert noisy.bit.trials == noisy.block.trials * nc.modem(modem).bits_per_block


def test_symbols_are_counted_where_they_lie():
    result = point("block-qam:block_len=2,order=64", -60, errors=20000)
    assert result.symbol.trials == 2 * result.block.trials
    assert 1 - result.symbol.value == pytest.approx((1 / 16 + 1 / 64) / 2, rel=0.1)


@pytest.mark.slow
def test_a_link_loses_what_the_independent_channel_says():
    channel = "phase=random,dc=20,max_cfo=0.1,clock_ppm=30"
    result = point(nc.Link(fec="none"), 9.5, channel=channel, errors=150)
    assert result.block.value == pytest.approx(0.1, rel=0.3)
    assert result.snr_db == pytest.approx(9.5 + 10 * np.log10(2048 / (160 + 35 * 32)), abs=0.05)


def test_a_space_time_link_in_fading():
    channel = "doppler=1e-4,rx_antennas=2,dc=20,cfo=0.02"
    quiet, loud = nc.lab.ber(
        "link:payload=32/mdustm", [-5, 30], channel=channel, max_bits=8000
    ).points
    assert (quiet.block.value, loud.block.errors) == (1, 0)
    assert quiet.bit.value == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("modem", "channel", "ebn0_db", "chunks"),
    [
        ("phasor-block", "awgn", 7, 4),
        ("phasor-block", "awgn", 8, 4),
        ("dpsk", "dc=-3,dc_step_interval=1000", 8, 2),
        ("dpsk:order=2,window=2", "rayleigh,coherence=50", 12, 2),
    ],
)
@pytest.mark.slow
def test_intervals_hold_the_true_rate_though_errors_come_in_bursts(modem, channel, ebn0_db, chunks):
    true = point(modem, ebn0_db, channel=channel, errors=100_000, max_bits=1e9).bit.value
    held = naive = 0
    for seed in range(1, 301):
        trial = Point(Setup(modem, Channel.parse(channel), "ebn0", ebn0_db, seed))
        first, *rest = trial._setup.simulate(range(chunks))
        trial._counted = Counted(chunks, sum(rest, first))
        rate = trial.bit
        held += rate.low <= true <= rate.high
        naive += abs(rate.errors - true * rate.trials) < 1.96 * np.sqrt(true * rate.trials)
    assert naive / 300 < 0.8 or "dc" in channel  # there the trap is a DC that many blocks share
    assert held / 300 > 0.93


def test_independent_errors_get_the_exact_binomial_interval():
    rate = point("coherent:order=2", 4, errors=30).bit
    exact = stats.binomtest(rate.errors, rate.trials).proportion_ci()
    assert (rate.low, rate.high) == pytest.approx(exact, rel=1e-6)


def test_a_point_ends_at_its_errors_or_its_budget():
    easy, clean = nc.lab.ber("phasor-block", [4, 30], errors=500, max_bits=1e6).points
    assert 500 <= easy.block.errors < 1200
    assert 1e6 <= clean.bit.trials < 1.25e6
    assert (clean.block.errors, clean.block.low) == (0, 0)
    assert clean.block.high == pytest.approx(3 / clean.block.trials, rel=0.01)


def test_one_long_fade_does_not_end_a_point():
    result = point("dpsk", 10, channel="rayleigh,coherence=2000", errors=100)
    assert result.block.trials >= 20 * 2000


def test_the_seed_alone_fixes_the_counts():
    def counts(**settings):
        modems = ["block-qam", "link:payload=20", "dustm"]
        sweep = nc.lab.ber(modems, [6, 12], channel="rayleigh", max_bits=1e5, **settings)
        return json.loads(sweep.to_json())["points"]

    assert counts(workers=1) == counts(workers=2) == counts(workers=7) != counts(seed=1)


def test_sweeps_leave_other_processes_alone_and_run_inside_a_pool():
    bystanders = []

    def start_one(_):
        if not bystanders:
            bystanders.append(multiprocessing.Pool(1))

    outer = nc.lab.ber("dpsk", 5, progress=start_one)
    with bystanders[0] as pool:
        assert pool.apply_async(table_of_dpsk).get(60) == outer.table()


def table_of_dpsk():
    return nc.lab.ber("dpsk", 5).table()


def test_a_coherent_modem_on_the_wrong_phase_gets_a_warning(caplog):
    for channel in ("phase=1", "cfo=0.01", "rayleigh", "dc=0"):
        point("coherent", 0, channel=channel, errors=1)
    assert caplog.text.count("is not told") == 3


def test_any_setting_of_the_channel_can_be_swept():
    sweep = nc.lab.ber(["phasor-block", "dpsk"], 9, sweep={"dc": [-40, 0]}, errors=300)
    assert [p.channel for p in sweep.points] == ["dc=-40", "dc=0"] * 2
    assert "dpsk:order=4,window=8 at Eb/N0 9 dB on awgn" in sweep.table()
    assert max(map(len, sweep.table(80).splitlines())) <= 80
    assert sweep.plot().axes[0].get_xlabel().startswith("DC")
    weak, strong, dpsk_weak, dpsk_strong = (p.bit.value for p in sweep.points)
    assert strong == pytest.approx(weak, rel=0.4)
    assert dpsk_strong > 100 * dpsk_weak


@pytest.mark.slow
@pytest.mark.parametrize("path", CURVES, ids=lambda path: path.stem)
def test_stored_curves_are_met_again(path):
    """With another seed. The files also stand for what users stored with version 1."""
    stored = nc.lab.load(path)
    assert stored.is_complete
    settings = json.loads(path.read_text())["settings"]
    again = nc.lab.ber(
        settings["modems"],
        **{settings["noise"]: settings["levels"]},
        channel=settings["channel"],
        sweep=settings["parameter"] and {settings["parameter"]: settings["values"]},
        errors=settings["errors"] // 5,
        seed=1,
        workers=1,
    )
    for then, now in zip(stored.points, again.points, strict=True):
        for measure in ("bit", "symbol", "block"):
            old, new = getattr(then, measure), getattr(now, measure)
            leeway = np.hypot(old.high - old.low, new.high - new.low)  # four standard errors
            assert abs(new.value - old.value) < leeway, (now, measure)


@pytest.mark.slow
def test_the_noise_is_gaussian_to_six_sigma():
    noise, silence = nc.FrontEnd(noise_var=2, seed=6), np.zeros(1 << 16, np.complex64)
    pieces = 40_000
    # Whatever lies beyond 4.5 sigma does so by over 3.18 in I or in Q.
    far = np.concatenate(
        [
            x[np.unique(np.flatnonzero(abs(x.view(np.float32)) > 3.18) // 2)]
            for x in (noise(silence) for _ in range(pieces))
        ]
    )
    count = pieces * len(silence)
    for sigmas in (4.5, 5, 5.5, 6):
        parts = np.sum(abs(far.view(np.float32)) > sigmas), 4 * count * stats.norm.sf(sigmas)
        radii = np.sum(abs(far) > sigmas), count * np.exp(-(sigmas**2) / 2)
        for found, expected in (parts, radii):
            assert stats.poisson.ppf(1e-3, expected) <= found <= stats.poisson.isf(1e-3, expected)
    assert stats.kstest(np.angle(far[abs(far) > 4.5]), "uniform", (-np.pi, 2 * np.pi)).pvalue > 1e-3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"modems": "lnk"}, "did you mean 'link'"),
        ({"modems": "link:fek=none"}, "did you mean 'fec'"),
        ({"modems": "link:payload=0"}, "from 1 to 4096 bytes, not 0"),
        ({"modems": "link/dpsk:windw=3"}, "did you mean 'window'"),
        ({"modems": []}, "from 1 to 10000 points, not 0"),
        ({"channel": "raleigh"}, "did you mean 'rayleigh'"),
        ({"channel": "dopler=0.1"}, "did you mean 'doppler'"),
        ({"channel": "fading=jake"}, "did you mean 'jakes'"),
        ({"channel": "phase=unknown"}, "radians or 'random'"),
        ({"channel": "dc=nan"}, "not nan"),
        ({"channel": "cfo=9"}, "cfo must be from"),
        ({"channel": "rician_k=3"}, "needs fading=block or jakes"),
        ({"channel": "dc_drift=0.1"}, "need a level"),
        ({"channel": "clock_ppm=20"}, "needs a link"),
        ({"channel": "rx_antennas=2"}, "one receive antenna, not 2"),
        ({"channel": "coherence=100000", "modems": "dpsk:window=999"}, "limit is 4194304"),
        ({"channel": "tdl-a"}, "profile has no effect without delay_spread"),
        ({"channel": "profile=tdl-f,delay_spread=1"}, "unknown profile 'tdl-f'"),
        ({"channel": "tdl-a,tdl-b,delay_spread=1"}, "one profile"),
        ({"channel": "tdl-a,fading=none,delay_spread=1"}, "profile needs fading"),
        ({"channel": "delay_spread=1"}, "needs a link"),
        ({"sweep": {"ordr": [2]}}, "did you mean 'order'"),
        ({"sweep": {"order": [3]}}, "power of two"),
        ({"sweep": {"dcc": [1]}}, "did you mean 'dc'"),
        ({"sweep": {"rx_antennas": [1.5]}}, "whole number, not 1.5"),
        ({"sweep": {"dc": [1], "cfo": [0]}}, "one setting"),
        ({"sweep": "dc=0:1"}, "one setting"),
        ({"sweep": {"": 1}}, "one setting"),
        ({"snr": 3}, "either ebn0 or snr"),
        ({"ebn0": [1, np.nan]}, "finite"),
        ({"ebn0": 1000}, "from -100 to 200 dB"),
        ({"errors": 0}, "errors must be a whole number"),
        ({"seed": -1}, "seed must be"),
        ({"workers": 0}, "from 1 to 1024, not 0"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        nc.lab.ber(**{"modems": "dpsk", "ebn0": 5, **settings})


def test_points_without_errors_are_not_drawn_as_part_of_the_curve():
    sweep = nc.lab.ber("dpsk", ebn0=[4, 30, 40], max_bits=20_000, workers=1)
    axes = sweep.plot().axes[0]
    [marks] = [line for line in axes.lines if line.get_marker() == "v"]
    heights = marks.get_transform().transform(marks.get_xydata())[:, 1]
    measured = axes.transData.transform([(4, sweep.points[0].bit.value)])[0, 1]
    assert (list(marks.get_xdata()), max(heights) < measured) == ([30, 40], True)
