"""measure through the real pyuhd."""

import csv
import json

import numpy as np
import pytest
import sigmf
from gnuradio import noncoherent as nc

from channel import Channel, packet_loss
from radios import FREQUENCY, VIRTUAL, any_loop
from support import noncoherent, payloads

pytestmark = pytest.mark.slow


def measure(*options, faults=""):
    return noncoherent("measure", f"uhd:{VIRTUAL['uhd']}{faults}", "--freq", FREQUENCY, *options)


@pytest.mark.parametrize("kind", ["virtual", "real"])
def test_the_curve_lies_within_1_db_of_the_simulated_link(request, kind):
    arguments, frequency = any_loop(request, kind)
    done = noncoherent("measure", f"uhd:{arguments}", "--freq", frequency, "--json")
    points = json.loads(done.stdout)["points"]
    falling = [point for point in points if 0.03 < point["per"] < 0.97]
    assert falling
    assert [point["per"] for point in points[-2:]] == [0, 0]

    link = nc.Link(fec="none")
    for point in falling:
        better, worse = (
            packet_loss(
                link.transmit,
                lambda x: payloads(link.receive(x)),
                Channel(),
                point["ebn0_db"] + shift,
                300,
            )
            for shift in (1, -1)
        )
        assert better <= point["per"] <= worse
        assert 0.3 < point["ber"] / point["ber_theory"] < 3
        assert 0.5 < point["per"] / point["per_theory"] < 2


def test_the_front_end_table_csv_plot_and_captures(tmp_path):
    files = ["--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.png", "--save", tmp_path / "a"]
    done = measure(
        "--tx-gain",
        "16:22:6",
        "--packets",
        20,
        "--rate",
        "1.3M",
        *files,
        faults=",dc=-26,noise=-48",
    )
    assert done.returncode == 0
    assert "DC       -26.0 dBFS" in done.stdout
    assert "noise    -48.0 dBFS" in done.stdout
    low, high = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert float(high["ebn0_db"]) - float(low["ebn0_db"]) == pytest.approx(6, abs=0.3)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    saved = sigmf.fromfile(tmp_path / "a.sigmf-meta")
    saved.validate()
    assert [note["core:label"] for note in saved.get_annotations()] == [
        "quiet",
        "tx gain 16 dB",
        "tx gain 22 dB",
    ]


def test_drift_is_told_from_noise(rng):
    from gnuradio.noncoherent._jobs.measure.analysis import Quiet

    capture = nc.FrontEnd(dc=0.1, noise_var=1e-5)(np.zeros(500_000)) + 1e-3 * np.exp(
        2j * np.pi * np.arange(500_000) / 250_000
    )
    levels = Quiet.of(capture[None], 1e6, 5e5).summary()
    assert levels["drift_dbfs"] == pytest.approx(-60, abs=0.3)


def test_the_sweep_ends_where_the_input_clips():
    done = measure("--tx-gain", "0,30,40", "--packets", 5, "--json", faults=",loss=-10")
    assert "clipped at a transmit gain of 30 dB" in done.stderr
    assert len(json.loads(done.stdout)["points"]) == 1


def test_a_missing_cable():
    done = measure("--tx-gain", "0", "--packets", 5, faults=",loss=100")
    assert done.returncode == 1
    assert "check the cable" in done.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--tx-gain", "0:90:10"], "from 0 to 60 dB"),
        (["--tx-gain", "5:0:1"], "FROM:TO:STEP"),
        (["--plot", "a.doc"], ".png"),
        (["--csv", "absent/a.csv"], "does not exist"),
    ],
)
def test_bad_options(options, message):
    done = measure(*options)
    assert done.returncode == 2
    assert message in done.stderr


def test_an_overflow_is_not_counted_against_the_link():
    faults = ",overflow_at=30000,overflow_len=50000"
    done = measure("--packets", 40, "--tx-gain", "40:40:1", "--json", faults=faults)
    assert "overflow" in done.stderr
    assert json.loads(done.stdout)["points"][0]["per"] == 0


@pytest.mark.parametrize(("loss", "cure"), [(-20, "add attenuation"), (-60, "lower --gain")])
def test_too_strong_a_signal_gets_the_right_cure(loss, cure):
    done = measure("--packets", 5, faults=f",loss={loss}")
    assert cure in done.stderr
    assert "check the cable" not in done.stderr


def test_damaged_packets_do_not_blame_the_cable_and_a_modem_is_told_of_the_link():
    done = measure("--tx-gain", "10", "--packets", 5, "--modem", "mdustm", "--json")
    [point] = json.loads(done.stdout)["points"]
    assert (done.returncode, point["per"], point["bits"] > 0) == (1, 1, True)
    assert "cable" not in done.stderr
    assert "--tx-gain" in done.stderr
    assert "measure --to" in done.stderr


def test_saved_captures_give_the_same_figures_again(tmp_path):
    options = ["--tx-gain", "14,20", "--packets", 9, "--size", 100, "--rate", "1.3M", "--json"]
    first = json.loads(measure(*options, "--save", tmp_path / "a").stdout)
    assert json.loads(noncoherent("measure", "--from", tmp_path / "a", "--json").stdout) == first

    # Release 1.1 did not store the size.
    meta = tmp_path / "a.sigmf-meta"
    meta.write_text(meta.read_text().replace('"noncoherent:size": 100,', ""))
    assert "give the --size" in noncoherent("measure", "--from", meta).stderr
    assert (
        json.loads(noncoherent("measure", "--from", meta, "--size", 100, "--json").stdout) == first
    )
