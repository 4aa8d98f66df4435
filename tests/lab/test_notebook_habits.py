"""Tables, plots, reprs and messages, as a notebook meets them."""

import inspect
import json
import pickle
import sys

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from matplotlib.figure import Figure
from scipy import stats

from support import ROOT, gaussian

CODEBOOK = nc.Codebook(gaussian(np.random.default_rng(0), (256, 4)))


def quick(modems, ebn0=(2, 4), **settings):
    return nc.lab.ber(modems, ebn0, **{"errors": 20, "max_bits": 1e5, "workers": 1, **settings})


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_sweep_is_a_pandas_table():
    sweep = quick({"ours": "phasor-block", "theirs": "dpsk"}, [4, 30])
    table = sweep.to_dataframe()
    assert list(table["name"]) == ["ours", "ours", "theirs", "theirs"]
    assert table.loc[2, ["ber", "ser_low", "bler_high"]].tolist() == [
        sweep.points[2].bit.value,
        sweep.points[2].symbol.low,
        sweep.points[2].block.high,
    ]
    assert (table["ber"].isna().tolist(), table["ber"].dtype) == ([False, True] * 2, float)
    assert ("symbol_rate" in table, "symbol_rate" in sweep.to_csv()) == (False, True)


def test_only_the_table_needs_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    sweep = quick("dpsk")
    assert sweep.plot().axes
    with pytest.raises(ImportError, match="needs pandas"):
        sweep.to_dataframe()


def test_names_stay_text_and_are_stored(tmp_path):
    names = ["=1+1", "_hidden", r"$\nonsense$", 'a,"b"']
    sweep = quick(dict.fromkeys(names, "dpsk"), 4, file=tmp_path / "result.json")
    stored = nc.lab.load(tmp_path / "result.json")
    assert stored.table() == sweep.table()
    assert [text.strip() for text in legend_of(stored.plot(tmp_path / "a.png").axes[0])] == names
    assert sweep.to_csv().splitlines()[1].startswith("'=1+1,")
    assert quick("dpsk", 4, file=tmp_path / "result.json").points[0].bit == sweep.points[0].bit
    assert json.loads((tmp_path / "result.json").read_text())["version"] == 1
    with pytest.raises(ValueError, match="one line of text"):
        quick({"two\nlines": "dpsk"})


def test_sweeps_share_a_users_axes():
    axes = Figure().subplots()
    assert quick("dpsk:window=2", [2, 8]).plot(ax=axes, names=["still"]) is axes.figure
    bottom = axes.get_ylim()[0]
    quick({"fading": "dpsk:window=2"}, channel="rayleigh").plot(ax=axes)
    assert (legend_of(axes), axes.get_ylim()[0], axes.get_title()) == (
        ["still", "fading", "theory"],
        bottom,
        "",
    )
    assert len({key.get_color() for key in axes.get_legend().get_lines()}) == 3
    with pytest.raises(ValueError, match="each of the 1 curves, not 2"):
        quick("dpsk").plot(names=["a", "b"])
    with pytest.raises(TypeError, match="ax must be"):
        quick("dpsk").plot(ax=axes.figure)


@pytest.mark.parametrize(
    ("subject", "setting", "value", "text"),
    [
        ("dpsk:detector=feedback", "window", 3, "dpsk:window=3,detector=feedback"),
        (nc.Fsk(), "order", 8, "fsk:order=8"),
        (nc.Mdustm(3), "order", 8, "mdustm:tx_antennas=3,order=8"),
        (nc.Mdustm(window=3), "modem.doppler", 0.01, "mdustm:window=3,doppler=0.01"),
        (nc.GrassLattice(), "block-len", 8, "grass-lattice:block_len=8"),
        ("coded:payload=8/dpsk", "order", 2, "coded:payload=8/dpsk:order=2"),
        ("coded/dpsk", "payload", 8, "coded:payload=8/dpsk"),
        ("link:mode=fast", "payload", 8, "link:mode=fast,payload=8"),
    ],
)
def test_a_modems_setting_can_be_swept(subject, setting, value, text, tmp_path):
    sweep = quick(subject, 4, sweep={setting: [value]}, max_bits=1000, file=tmp_path / "a")
    [alone] = quick(text, 4, max_bits=1000).points
    assert (sweep.points[0].modem, sweep.points[0].bit) == (alone.modem, alone.bit)
    name = setting.removeprefix("modem.").replace("-", "_")
    assert nc.lab.load(tmp_path / "a").to_dataframe()[name].tolist() == [value]
    assert f"{name}=" not in sweep.table()


@pytest.mark.parametrize(
    ("subject", "sweep", "name", "last"),
    [
        ("grass-lattice:Alpha = 0.2", "levels", "grass-lattice:alpha=0.2", "levels=4,alpha=0.2"),
        ("grass-lattice", "levels", "grass-lattice", "levels=4,alpha=0.14"),
        (nc.Fsk(), "order", "fsk", "block_len=4"),
    ],
)
def test_a_sweep_keeps_what_was_typed_and_names_only_what_holds(subject, sweep, name, last):
    result = quick(subject, 4, sweep={sweep: [2, 4]}, max_bits=1000)
    assert last in result.points[1].modem
    assert result.plot().axes[0].get_legend_handles_labels()[1][0].startswith(f"{name} at")


def test_a_plot_in_a_part_of_a_figure_is_saved(tmp_path):
    figure = Figure()
    axes, sweep = figure.subfigures(2)[0].subplots(), quick("dpsk", 4)
    assert sweep.plot(tmp_path / "a.png", ax=axes) is figure
    assert (tmp_path / "a.png").stat().st_size
    with pytest.raises(TypeError, match="give axes as ax="):
        sweep.plot(axes)


@pytest.mark.parametrize(("errors", "trials"), [(1, 10), (30, 1000), (7, 7)])
def test_the_interval_of_independent_trials_is_exact(errors, trials):
    rate = nc.lab.confidence_interval(errors, trials)
    assert (rate.low, rate.high) == pytest.approx(stats.binomtest(errors, trials).proportion_ci())


def test_the_interval_allows_for_bursts():
    bursts, spread = (
        nc.lab.confidence_interval([50, 0, 0, 0] * 5, 100),
        nc.lab.confidence_interval(250, 2000),
    )
    assert bursts.value == spread.value
    assert bursts.high - bursts.low > 5 * (spread.high - spread.low)
    assert nc.lab.confidence_interval(0, 1000).high == pytest.approx(0.003, rel=0.01)
    for errors, trials in [(11, 10), (-1, 10), (0.5, 10), ([], 10), ("3", 10), (0, 0), (1, "x")]:
        with pytest.raises(ValueError, match=r"(errors|trials) must be"):
            nc.lab.confidence_interval(errors, trials)


def test_objects_are_short_and_pickle():
    sweep = quick(CODEBOOK, 4)
    objects = [
        CODEBOOK,
        nc.PhasorBlock(basis=nc.PhasorBlock(32).basis_vectors),
        nc.Link(CODEBOOK),
        nc.lab.Coded(CODEBOOK),
        nc.GrassLattice(),
        nc.Ldpc(100, 200),
        nc.SymbolLink(100),
        nc.FrontEnd(sps=2, response=np.ones(96), seed=3),
        nc.MimoChannel(2, 1, profile="tdl-a", delay_spread=1),
        nc.Receiver(nc.Link()).counters(),
        sweep,
        sweep.points[0],
        nc.lab.mutual_information(CODEBOOK, 5, bits=100),
    ]
    for item in objects:
        assert max(map(len, repr(item).splitlines())) < 130, type(item)
        assert " at 0x" not in repr(item)
        assert repr(pickle.loads(pickle.dumps(item))) == repr(item)
    assert nc.modem(str(CODEBOOK)) == CODEBOOK
    assert repr(nc.Receiver(nc.Link())) == "<Receiver: 0 packets of 0 bursts>"


@pytest.mark.parametrize("make", [nc.FrontEnd, lambda **settings: nc.MimoChannel(1, 2, **settings)])
def test_a_pickled_channel_gives_the_same_samples(make):
    channel = make(seed=5, noise_var=0.1, delay_spread=1)
    channel.set_profile("watterson")
    assert np.array_equal(pickle.loads(pickle.dumps(channel))(np.ones(99)), channel(np.ones(99)))


def test_signatures_are_short():
    items = [getattr(module, name) for module in (nc.lab, nc.theory) for name in module.__all__]
    assert max(len(str(inspect.signature(item))) for item in items) < 450


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nc.Dpsk(order="4"), "Dpsk: order must be a whole number, not '4'"),
        (lambda: nc.Dpsk(4, 2.5), "window must be a whole number, not 2.5"),
        (lambda: nc.Dpsk(detector=3), "detector must be text, not 3"),
        (lambda: nc.Dpsk(reference="no"), "reference must be True or False"),
        (
            lambda: nc.Dpsk(windw=3),
            "unexpected keyword argument 'windw'; its arguments are order, window",
        ),
        (lambda: nc.Dpsk(window=10**12), "window is out of range"),
        (lambda: nc.PhasorBlock(None, None), "order must be a whole number, not None"),
        (lambda: nc.BlockPsk(max_cfo="0.1"), "max_cfo must be a number"),
        (lambda: nc.Coherent(priors=["a"]), "priors must be an array of real numbers"),
        (lambda: nc.Cpm.gmsk(beta=[1]), "Cpm.gmsk: beta must be a number"),
        (lambda: nc.Link(mode=3), "mode must be text"),
        (lambda: nc.Link(3), "modem must be a modem or its text"),
        (lambda: nc.Receiver("standard"), "link must be a Link, not 'standard'"),
        (lambda: nc.packet_tx(nc.Dpsk()), "link must be a Link"),
        (lambda: nc.Ldpc(100), "missing a required argument: 'code_bits'"),
        (lambda: nc.ldpc_encoder(1e2, 200), "info_bits must be a whole number"),
        (lambda: nc.FrontEnd(2), "too many positional"),
        (lambda: nc.FrontEnd(seed=0.5, cfo=0), "seed must be a whole number"),
        (lambda: nc.FrontEnd(profile=1), "profile must be text"),
        (lambda: nc.MimoChannel("2"), "tx_antennas must be a whole number"),
        (lambda: nc.Dpsk().soft_demodulate(np.ones(8), "x"), "noise_var must be an array of real"),
        (lambda: nc.Dpsk().soft_demodulate(np.ones(8), 1, 1j), "amplitude must be a number"),
        (lambda: nc.SymbolLink(8).transmit(np.ones(8), number=""), "number must be a whole"),
        (lambda: nc.lab.ber("dpsk", 3, channel=3), "channel must be text, a function"),
    ],
)
def test_a_wrong_type_names_its_argument(call, message):
    with pytest.raises(TypeError, match=message) as caught:
        call()
    assert (len(str(caught.value)) < 200, caught.value.__context__) == (True, None)


def test_a_warning_comes_from_the_callers_line():
    with pytest.warns(UserWarning, match="modem") as caught:
        nc.Link("dpsk").receive(nc.Link().transmit(b"x"))
    assert caught[0].filename == __file__


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
def test_the_notebook_runs(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "examples/own_ideas.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 5
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
