"""measure --to and --from, on recordings and on the virtual radios."""

import csv
import json
import subprocess

import numpy as np
import pytest
import sigmf
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._jobs.measure.scoring import _Attendance

from radios import FREQUENCY, any_pair, read_air, virtual_pair
from support import COMMAND, noncoherent

pytestmark = pytest.mark.slow

GLRT, ITERATIVE = "phasor-block", "phasor-block:detector=iterative"
DPSK = "dpsk:window=2"


def modems(*texts):
    return [word for text in texts for word in ("--modem", text)]


def measure(*options):
    return noncoherent("measure", *options)


def points_of(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["points"]


def of(points, text):
    return [point for point in points if point["modem"] == str(nc.modem(text))]


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    """Es/N0 is 9 dB at the top level, where DC lies 20 dB above the signal."""
    path = tmp_path_factory.mktemp("measure") / "sent.cf32"
    done = measure("--to", path, *modems(GLRT, ITERATIVE, DPSK), "--levels", "-3,0", "--bursts", 20)
    assert done.stdout.count("modem ") == 2
    radio = nc.FrontEnd(sps=2, clock_ppm=80, cfo=0.03, dc=2, noise_var=2 * 0.04 / 10**0.9)
    radio(np.fromfile(path, np.complex64)).tofile(path)
    return ["--from", path, "--rate", "1M"]


def test_detectors_share_samples_and_dc_ruins_only_dpsk(noisy, tmp_path):
    files = ["--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.png", "--save", tmp_path / "a"]
    done = measure(*noisy, *modems(GLRT, ITERATIVE, DPSK), "--remove", "cfo", "--json", *files)
    points = points_of(done)
    assert [(p["level_db"], p["bursts"], p["lost"]) for p in points] == [
        (-3, 20, 0),
        (0, 20, 0),
    ] * 3
    for exact, iterative in zip(of(points, GLRT), of(points, ITERATIVE), strict=True):
        expected = 9 + exact["level_db"] - 10 * np.log10(28 / 16)
        assert exact["ebn0_db"] == iterative["ebn0_db"] == pytest.approx(expected, abs=0.1)
        assert exact["dc_db"] == pytest.approx(20 - exact["level_db"], abs=0.1)
        assert exact["cfo"] == pytest.approx(0.03, abs=1e-4)
        assert (exact["reference"], iterative["reference"]) == ("theory", "lab")
        for point in (exact, iterative):
            assert point["ber"] == pytest.approx(point["ber_reference"], rel=0.3)
    assert min(point["ber"] for point in of(points, DPSK)) > 0.4

    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [int(row["bit_errors"]) for row in rows] == [point["bit_errors"] for point in points]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    sigmf.fromfile(tmp_path / "a.sigmf-meta").validate()
    again = points_of(measure("--from", tmp_path / "a", "--remove", "DC, cfo", "--json"))
    assert [p["bit_errors"] for p in of(again, GLRT)] == pytest.approx(
        [p["bit_errors"] for p in of(points, GLRT)], abs=2
    )
    for point in of(again, DPSK):
        assert point["ber_low"] < point["ber_reference"] < point["ber_high"]


def test_a_capture_can_be_read_with_other_windows(noisy):
    windows = modems(DPSK, "dpsk:window=8", "dpsk:window=30,detector=feedback")
    points = points_of(measure(*noisy, *windows, "--remove", "dc,cfo", "--json"))
    plain, *longer = [point["ber"] for point in points if point["level_db"] == 0]
    assert len(longer) == 2
    assert 0 < max(longer) < 0.6 * plain


@pytest.mark.parametrize("option", ["--csv", "--plot"])
def test_no_output_replaces_the_capture(tmp_path, option):
    measure("--to", tmp_path / "a", "--levels", 0, "--bursts", 1)
    data = (tmp_path / "a.sigmf-data").read_bytes()
    (tmp_path / "a.png").symlink_to("a.sigmf-data")
    done = measure("--from", tmp_path / "a", option, tmp_path / "a.png")
    assert (done.returncode, (tmp_path / "a.sigmf-data").read_bytes()) == (2, data)


def test_a_capture_remembers_where_the_signal_lay(tmp_path):
    pair, radio = virtual_pair("soapy", tmp_path), ["--freq", FREQUENCY, "--rate", "2M"]
    measure("--to", f"soapy:{pair.tx}", *radio, "--levels", 0, "--bursts", 3)
    saving = ["--lo-offset", "400k", "--save", tmp_path / "a"]
    live = measure("--from", f"soapy:{pair.rx}", *radio, *saving, "--json")
    again = measure("--from", tmp_path / "a", "--json", "--channels", 2)
    assert [point["bursts"] for point in points_of(live) + points_of(again)] == [3, 3]
    assert "broke off" not in live.stderr + again.stderr
    assert "--channels 2 is not used" in again.stderr


@pytest.mark.parametrize(("options", "is_left"), [([], True), (["--dc-correction"], False)])
def test_a_b200s_own_dc_correction_is_switched_off(tmp_path, options, is_left):
    pair = virtual_pair("uhd", tmp_path)
    measure("--to", f"uhd:{pair.tx}", "--freq", FREQUENCY, "--levels", 0, "--bursts", 2)
    done = measure("--from", f"uhd:{pair.rx},like=b200", "--freq", FREQUENCY, "--json", *options)
    assert (points_of(done)[0]["dc_db"] > 0) == is_left


def test_a_deliberate_offset_and_dc(tmp_path):
    sending = ["--cfo", 0.1, "--levels", 0, "--bursts", 2, "--rate", "1.3M", "--length", 1001]
    measure("--to", tmp_path / "a", *modems("dustm", "mdustm", GLRT), *sending, "--seed", 4)

    def ruined(*options):
        points = points_of(measure("--from", tmp_path / "a", "--json", *options))
        assert [point["rx_antennas"] for point in points] == [2, 2, 1]
        assert all(point["ber"] == 0 or point["ber"] > 0.1 for point in points)
        return [point["ber"] > 0 for point in points]

    assert ruined() == [True, False, True]
    assert ruined("--remove", "cfo", "--dc", "20 dB") == [True, True, False]


@pytest.mark.parametrize(
    ("options", "status", "facts"),
    [
        (["--seed", 1], 1, ["80 bursts were of another modem or seed", "no burst was counted"]),
        (["--length", 100], 1, ["4096 symbols", "--length"]),
        (modems(GLRT, "fsk"), 0, ["40 bursts were of another", "no burst of fsk"]),
    ],
)
def test_ends_that_disagree_say_how(noisy, options, status, facts):
    done = measure(*noisy, *options)
    assert done.returncode == status
    assert [fact for fact in facts if fact not in done.stderr] == []


@pytest.mark.parametrize(
    ("heard", "last_round", "lost"),
    [
        ("0a 0b 1a 1b", 1, (0, 0)),
        ("0b 1a 3a 3b", 4, (3, 3)),
        ("5b 6a 6b 7a", None, (0, 0)),
        ("5a 5b 6b 7a 0a 0b 1a 2a", None, (1, 1)),
    ],
)
def test_a_late_start_an_early_end_or_a_restart_loses_nothing(heard, last_round, lost):
    attendance = _Attendance()
    for index, point in heard.split():
        attendance.note(int(index), point)
    if last_round is not None:
        attendance.end(last_round)
    assert (attendance.lost("a"), attendance.lost("b")) == lost


@pytest.mark.parametrize("kind", ["virtual", "real"])
@pytest.mark.parametrize("driver", ["uhd", "soapy"])
def test_two_radios_give_the_papers_curve(request, tmp_path, driver, kind):
    pair = any_pair(request, driver, kind, tmp_path)
    command = [COMMAND, "measure", "--from", f"{driver}:{pair.rx}", "--freq", pair.frequency]
    command += ["--remove", "cfo", "--json", "--timeout", "60"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as rx:
        assert any(", gain " in line for line in rx.stderr)
        measure("--to", f"{driver}:{pair.tx}", "--freq", pair.frequency, "--bursts", 15)
        points = json.loads(rx.communicate(timeout=50)[0])["points"]
    falling = [point for point in points if 1e-3 < point["ber_reference"] < 3e-2]
    assert falling
    for point in falling:
        assert point["lost"] == 0
        assert point["ber"] == pytest.approx(point["ber_reference"], rel=0.3)


@pytest.mark.parametrize(
    ("faults", "delay", "ppm"), [("", 23.4, 20), (",delay=100.7,ppm=-90", 100.7, -90)]
)
def test_the_virtual_path_has_a_delay_and_a_clock_error(tmp_path, faults, delay, ppm):
    pair = virtual_pair("uhd", tmp_path)
    measure("--to", f"uhd:{pair.tx}", "--freq", FREQUENCY, "--levels", 0, "--bursts", 20)
    measure("--from", f"uhd:{pair.rx}{faults}", "--freq", FREQUENCY, "--save", tmp_path / "a")
    sent, heard = (
        np.array([burst.start for burst in nc.SymbolLink(4096).receive(samples)][:20])
        for samples in (
            read_air(tmp_path / "air"),
            np.fromfile(tmp_path / "a.sigmf-data", "complex64"),
        )
    )
    np.testing.assert_allclose(heard, (sent + delay) * (1 + ppm * 1e-6), atol=0.6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "one of --to, --from and uhd:ARGS"),
        (["--to", "a", "--from", "b"], "one of --to, --from and uhd:ARGS"),
        (["--to", "a", "--plot", "a.png"], "--plot goes with uhd:ARGS or --from"),
        (["--from", "a", "--cfo", 0.1], "--cfo goes with --to"),
        (["--to", "a", "--mode", "fast"], "--mode goes with uhd:ARGS"),
        (["--to", "a", "--levels", "0:6:3"], "from -63 to 0, not 3"),
        (["--to", "a", "--levels", "-0.3"], "multiple of 0.5"),
        (["--to", "a", "--modem", "msk"], "phase"),
        (["--to", "a", "--length", 8], "at least 16, not 8"),
        (["--to", "uhd:type=virtual_usrp"], "--freq"),
        (["--from", "a", "--remove", "gain"], "dc, cfo"),
        (["--from", "a", "--remove", "dc", "--dc", 3], "give one of them"),
    ],
)
def test_bad_options(tmp_path, options, message):
    done = noncoherent("measure", *options, cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert message in done.stderr


@pytest.mark.parametrize(
    ("field", "message"),
    [({"version": 2}, "update"), ({"modems": [3]}, "damaged"), ([], "damaged")],
)
def test_a_plan_that_cannot_be_read(tmp_path, field, message):
    measure("--to", tmp_path / "a", "--levels", 0, "--bursts", 1)
    tree = json.loads((tmp_path / "a.sigmf-meta").read_text())
    tree["global"]["noncoherent:measure"] = field
    (tmp_path / "a.sigmf-meta").write_text(json.dumps(tree))
    done = measure("--from", tmp_path / "a")
    assert done.returncode == 2
    assert message in done.stderr
