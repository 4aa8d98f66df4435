"""Modems and channels that are written in Python, in the lab."""

import dataclasses
import functools
import importlib
import json
import pickle
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from own_modems import Dividing, Inverting, Pair, PlainDpsk, Short, SoftBpsk
from support import ROOT, gaussian, noncoherent

OWN_FILE = ROOT / "tests/own_modems.py"


def point(modem, ebn0=6, **settings):
    return nc.lab.ber(modem, ebn0, **{"errors": 500, "workers": 1, **settings}).points[0]


def rayleigh(samples, rng, antennas=1):
    return gaussian(rng, (antennas, 1)) * samples


@pytest.mark.parametrize("order", [2, 8])
@pytest.mark.parametrize("channel", ["awgn", "phase=random,dc=-10", "rayleigh,rx_antennas=2"])
def test_a_copy_of_a_built_in_modem_gives_its_rates(order, channel):
    ours, theirs = nc.lab.ber([nc.Dpsk(order, 2), PlainDpsk(order)], 5, channel=channel).points
    for measure in ("bit", "symbol", "block"):
        assert (
            getattr(ours, measure).low
            < getattr(theirs, measure).value
            < getattr(ours, measure).high
        )
    assert theirs.theory is None


def test_one_method_of_a_built_in_modem_can_be_replaced():
    plain, inverted = nc.lab.ber([nc.Dpsk(), Inverting()], 4, errors=10**6, max_bits=1e4).points
    assert inverted.bit.errors == plain.bit.trials - plain.bit.errors


def test_a_local_dataclass_that_cannot_be_pickled_runs_on_all_cores():
    @dataclasses.dataclass
    class Local(Pair):
        threshold: float = 0.0
        lock: object = dataclasses.field(default_factory=threading.Lock)

    assert point(Local(), workers=2).bit == point(Pair()).bit


def test_a_code_takes_a_users_llrs():
    built_in = point("coded:payload=32/coherent:order=2", 1, errors=50)
    for coded in (nc.lab.Coded(SoftBpsk(), payload=32), f"coded:payload=32/{SoftBpsk()}"):
        own = point(coded, 1, errors=50)
        assert built_in.block.low < own.block.value < built_in.block.high


@pytest.mark.parametrize("style", ["by name", "by position", "none"])
def test_priors_reach_a_method_that_takes_them(style):
    class Passing(nc.PhasorBlock):
        soft_demodulate = {
            "by name": lambda self, samples, noise_var, priors=None: native(
                self, samples, noise_var, 1, priors
            ),
            "by position": lambda self, *given: native(self, *given),
            "none": lambda self, samples, noise_var: native(self, samples, noise_var, 1),
        }[style]

    native = nc.PhasorBlock.soft_demodulate
    rounds = 1 if style == "none" else 50
    built_in = point(nc.lab.Coded(nc.PhasorBlock(), payload=64, rounds=rounds), 3, errors=10)
    assert point(nc.lab.Coded(Passing(), payload=64), 3, errors=10).block == built_in.block


def test_another_power_is_charged_and_named(caplog):
    class Loud(Pair):
        def modulate(self, bits):
            return 2 * super().modulate(bits)

    assert point(Loud()).bit == point(Pair()).bit
    assert caplog.text.count("mean power of 4") == 1


def test_a_fault_in_a_worker_names_the_users_line():
    with pytest.raises(
        ValueError, match=r"Dividing\.demodulate raised ZeroDivisionError"
    ) as caught:
        nc.lab.ber(Dividing(), [0, 30], errors=10**4, workers=2)
    assert "own_modems.py" in str(caught.value)
    assert "return len(samples) // 0" in str(caught.value)


def pair_with(**members):
    return type("Odd", (Pair,), members)()


@pytest.mark.parametrize(
    ("modem", "settings", "message"),
    [
        (
            Short(),
            {},
            r"(?s)shape \(1,\) for 2 blocks, and not \(2,\).*own_modems.py.*def demodulate",
        ),
        (Pair(), {"channel": "rx_antennas=2"}, "on 2 receive antennas"),
        (pair_with(modulate=lambda self, bits: bits), {}, r"shape \(8192,\) .* not \(16384,\)"),
        (pair_with(modulate=lambda self, bits: None), {}, "None, and not an array"),
        (pair_with(modulate=lambda self, bits: np.zeros(2 * len(bits))), {}, "mean power 0"),
        (pair_with(demodulate=lambda self, s: -np.ones(len(s) // 2)), {}, "-1.0 as a bit"),
        (pair_with(demodulate=lambda self, s: np.full(len(s) // 2, 0.5)), {}, "0.5 as a bit"),
        (pair_with(demodulate=lambda self: 0), {}, "(?s)raised TypeError.*test_own_ideas.py"),
        (pair_with(block_len=2.5), {}, "block_len must be a whole number from 1 .* not 2.5"),
        (type("Bare", (nc.Modem,), {})(), {}, "Bare must set block_len"),
        (type("Mute", (nc.Modem,), {"block_len": 1, "bits_per_block": 1})(), {}, "define modulate"),
        (
            pair_with(block_len=property(lambda self: self.typo)),
            {},
            "(?s)block_len raised AttributeError.*'typo'.*test_own_ideas.py",
        ),
        (nc.lab.Coded(Pair()), {}, "Pair gives no LLRs"),
        (
            nc.lab.Coded(pair_with(soft_demodulate=lambda self, s, n: s[::2])),
            {},
            "complex64 values as LLRs",
        ),
        (
            nc.lab.Coded(pair_with(soft_demodulate=lambda self, s, n: s[::2].real * np.nan)),
            {},
            "NaN",
        ),
        ("link/Pair", {}, "SymbolLink"),
        ("dpsk", {"channel": lambda s, rng: s[1:]}, r"(?s)not \(266,\).*test_own_ideas.py"),
        ("dpsk", {"channel": lambda s, rng: s + np.inf}, "not finite"),
        ("dpsk", {"channel": lambda s: s}, "raised TypeError"),
        ("dpsk", {"channel": lambda s, rng: [s, s]}, "one receive antenna, not 2"),
        ("dpsk", {"channel": [rayleigh, "rayleigh"]}, "makes its own paths"),
        (Pair(), {"sweep": {"order": [2]}}, "unknown setting for Pair"),
        (
            PlainDpsk(),
            {"sweep": {"order": [2.5]}},
            "(?s)PlainDpsk raised AttributeError.*bit_length",
        ),
    ],
)
def test_faults_are_named(modem, settings, message):
    with pytest.raises(ValueError, match=message):
        point(modem, **settings)


def test_a_class_is_no_modem():
    with pytest.raises(TypeError, match=r"such as Pair\(\)"):
        point(Pair)


@pytest.mark.parametrize("antennas", [1, 3])
def test_a_channel_may_be_a_function(antennas):
    channel = [functools.partial(rayleigh, antennas=antennas), "coherence=20"]
    result = point("dpsk:window=2", 5, channel=channel, errors=2000)
    assert result.bit.low < nc.theory.dpsk_ber_rayleigh(5, 4, antennas) < result.bit.high
    assert result.bit.high < 1.3 * result.bit.low


def test_the_lab_adds_the_noise_and_the_other_faults():
    def clear(samples, rng):
        samples *= 1j  # in place
        return samples

    result = point("dpsk:window=2", channel=clear, errors=2000)
    assert result.bit.low < nc.theory.dpsk_ber(6, 4) < result.bit.high
    assert point("dpsk:window=2", channel=[clear, "dc=20"]).bit.value > 0.4


@pytest.mark.parametrize(
    "subject", ["link:mode=standard,payload=16", "coded:payload=16/dustm", "gmsk"]
)
def test_every_subject_goes_through_a_function(subject):
    def gate(samples, rng, gain):
        return gain * np.atleast_2d(samples).sum(axis=0)

    sweep = nc.lab.ber(subject, 20, channel=gate, sweep={"gain": [0, 1]}, max_bits=2000, workers=1)
    shut, opened = sweep.points
    assert (shut.bit.value, opened.bit.errors) == (pytest.approx(0.5, abs=0.1), 0)
    assert opened.channel == "gate:gain=1"


def test_a_users_settings_and_attributes_can_be_swept():
    class Biased(Pair):
        bias = 0

        def demodulate(self, samples):
            return (samples[1::2] * samples[::2].conj()).real < self.bias

    for modem, values, last in [
        (PlainDpsk(), {"order": [2, 16]}, "PlainDpsk:order=16"),
        (Biased(), {"bias": [0, 0.9]}, "Biased:bias=0.9"),
    ]:
        good, bad = nc.lab.ber(modem, 8, sweep=values).points
        assert (bad.modem, bad.bit.low > 3 * good.bit.high) == (last, True)
    _, wider = nc.lab.ber(Inverting(), 8, sweep={"order": [2, 16]}).points
    assert (wider.modem, wider.bit.trials // wider.block.trials) == (
        "Inverting:order=16,window=8",
        28,
    )


class Decibels(Pair):
    """Stores its argument in another unit, and uses a number of its class at once."""

    scale = 1

    def __init__(self, bias=-100):
        self.bias = self.scale * 10 ** (bias / 20)

    def demodulate(self, samples):
        return (samples[1::2] * samples[::2].conj()).real < self.bias


class Flipping(nc.Dpsk):
    def __init__(self, flip=0, **settings):
        super().__init__(**settings)
        self.flip = flip

    def demodulate(self, samples):
        return super().demodulate(samples) ^ self.flip


@dataclasses.dataclass(slots=True)
class Slotted(Pair):
    bias: float = 0.0
    demodulate = Decibels.demodulate


@dataclasses.dataclass(slots=True, frozen=True)
class Frozen(Pair):
    bias: float = 0.0
    demodulate = Decibels.demodulate


class Lattice(nc.GrassLattice):
    def demodulate(self, samples):
        return super().demodulate(samples)


@pytest.mark.parametrize(
    ("modem", "sweep", "same"),
    [
        (Decibels(), {"bias": [-6]}, Decibels(-6)),
        (Flipping(1, window=2), {"order": [2]}, Flipping(1, window=2, order=2)),
        (Flipping(order=2), {"flip": [1]}, Flipping(1, order=2)),
        (Slotted(), {"bias": [0.5]}, Slotted(0.5)),
        (Frozen(), {"bias": [0.5]}, Frozen(0.5)),
        (Lattice(), {"levels": [4]}, Lattice(levels=4)),
    ],
)
def test_a_modem_its_text_its_pickle_and_a_swept_one_count_alike(modem, sweep, same):
    counts = point(same, max_bits=5000).bit
    swept = point(modem, sweep=sweep, max_bits=5000)
    for other in (str(same), swept.modem, pickle.loads(pickle.dumps(same))):
        assert point(other, max_bits=5000).bit == counts
    assert swept.bit == counts != point(modem, max_bits=5000).bit


def test_a_constructor_sees_the_swept_number_of_its_class():
    assert point(Decibels(0), sweep={"scale": [0.1]}).bit == point(Decibels(-20)).bit


def test_an_attribute_that_was_set_later_is_shown_and_never_dropped():
    modem = Slotted()
    modem.bias = 0.5
    assert (point(modem).modem, point(modem).bit) == ("Slotted:bias=0.5", point(Slotted(0.5)).bit)
    with pytest.raises(ValueError, match=r"Slotted\.bias was set after construction"):
        point(modem, sweep={"bias": [0]})


def test_a_mixin_may_follow_the_base():
    members = {name: value for name, value in vars(SoftBpsk).items() if name[0] != "_"}
    members["soft_demodulate"] = staticmethod(functools.partial(SoftBpsk.soft_demodulate, None))
    mixed = type("Mixed", (nc.Modem, type("Mixin", (), members)), {})()
    ours, theirs = (point(nc.lab.Coded(m, payload=8), 1, errors=20) for m in (mixed, SoftBpsk()))
    assert ours.bit == theirs.bit


def scaled(samples, rng, gain):
    return gain * samples


class Scaling:
    def __init__(self, function, gain):
        functools.update_wrapper(self, function)
        self.gain = gain

    def __call__(self, samples, rng):
        return self.__wrapped__(samples, rng, self.gain)


def with_attribute(gain):
    def channel(samples, rng):
        return channel.gain * samples

    channel.gain = gain
    return channel


def with_import(gain):
    def channel(samples, rng):
        from own_gain import GAIN

        return GAIN * samples

    Path("own_gain.py").write_text(f"GAIN = {gain}")
    sys.modules.pop("own_gain", None)
    importlib.invalidate_caches()
    return channel


@pytest.mark.parametrize(
    "make",
    [
        lambda gain: functools.update_wrapper(functools.partial(scaled, gain=gain), scaled),
        lambda gain: Scaling(scaled, gain),
        with_attribute,
        with_import,
    ],
)
def test_a_value_is_seen_wherever_it_is_kept(make, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    first, again = (point("dpsk", channel=make(1), file="result").bit for _ in range(2))
    assert first == again
    with pytest.raises(ValueError, match="its code, or a value"):
        point("dpsk", channel=make(0.3), file="result")


def test_a_modem_that_fills_a_cache_resumes(tmp_path):
    class Caching(Pair):
        def __init__(self):
            self.cache = {}

        def modulate(self, bits):
            return self.cache.setdefault(len(bits), 1) * super().modulate(bits)

    modem = Caching()
    assert point(modem, file=tmp_path / "a").bit == point(modem, file=tmp_path / "a").bit


def test_llrs_of_the_other_sign_are_named(caplog):
    nc.lab.mutual_information(SoftBpsk(), snr=-20)
    assert not caplog.text
    members = {"soft_demodulate": lambda self, samples, noise_var: -samples.real}
    nc.lab.mutual_information(type("Textbook", (SoftBpsk,), members)(), snr=0)
    assert "Textbook have the wrong sign" in caplog.text


SCRIPT = """
import numpy as np
from gnuradio import noncoherent as nc

LEVEL = {level}

def decide(products):
    return products.real < LEVEL

class Mine(nc.Modem):
    block_len, bits_per_block = 2, 1
    def __init__(self):
        self.signs = np.array([1, {sign}])
    def modulate(self, bits):
        self.calls = getattr(self, "calls", 0) + 1
        return np.stack([np.ones(len(bits)), self.signs[bits]], axis=1).ravel()
    def demodulate(self, samples):
        return decide(samples[1::2] * samples[::2].conj())

mine = Mine()
for errors in {errors}:
    sweep = nc.lab.ber(mine, 4, channel=lambda s, rng: {gain} * s, errors=errors, file=FILE)
"""


def run_script(file, level=0, sign=-1, gain=1, errors=(50,), before=""):
    text = before + SCRIPT.format(level=level, sign=sign, gain=gain, errors=errors)
    exec(text, names := {"FILE": file})
    return names["sweep"]


def test_a_result_file_resumes_the_same_code_in_another_run(tmp_path):
    file = tmp_path / "result.json"
    text = f"FILE = {str(file)!r}\n" + SCRIPT.format(level=0, sign=-1, gain=1, errors=(50, 60))
    for before in ("", "# A comment moves every line.\n"):
        (tmp_path / "mine.py").write_text(
            before + text.replace("50, 60", "60," if before else "50, 60")
        )
        done = subprocess.run(
            [sys.executable, "mine.py"], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
    stored = nc.lab.load(file)  # where there is no such class
    assert stored.to_json() == file.read_text()
    assert (json.loads(file.read_text())["version"], stored.points[0].channel) == (2, "lambda")
    assert "Mine on lambda" in stored.table()


def test_resuming_gives_the_counts_of_one_run(tmp_path):
    run_script(tmp_path / "a")
    assert (
        run_script(tmp_path / "a", errors=(900,)).to_json()
        == run_script(tmp_path / "b", errors=(900,)).to_json()
    )


@pytest.mark.parametrize("change", [{"level": 1e-9}, {"sign": -1.0001}, {"gain": 1.0001}])
def test_changed_code_or_values_resume_nothing(tmp_path, change):
    file = tmp_path / "result.json"
    run_script(file)
    before = file.read_text()
    with pytest.raises(ValueError, match=r"another (Mine|lambda): its code, or a value"):
        run_script(file, **change)
    assert file.read_text() == before


def test_what_cannot_be_identified_is_saved_but_not_resumed(tmp_path, caplog):
    lock, file = threading.Lock(), tmp_path / "result.json"

    def channel(samples, rng):
        with lock:
            return samples

    first = point("dpsk", channel=channel, file=file)
    assert "cannot be resumed" in caplog.text
    assert nc.lab.load(file).points[0].bit == first.bit
    with pytest.raises(ValueError, match="could not be identified"):
        point("dpsk", channel=channel, file=file)


def test_a_modem_that_changes_later_does_not_change_an_earlier_one():
    modem = pair_with(demodulate=lambda self, s: Pair.demodulate(self, s) ^ self.flips, flips=False)
    sweep = nc.lab.ber(modem, 6, workers=1)
    modem.flips = True
    assert point(modem).bit.value > 0.9 > 0.1 > sweep.points[0].bit.value
    assert pickle.loads(pickle.dumps(sweep)).table() == sweep.table()


def test_workers_draw_different_numbers_from_numpys_own_generator(tmp_path):
    def channel(samples, rng):
        with (tmp_path / "drawn").open("a") as drawn:
            print(np.random.random(), file=drawn)  # noqa: NPY002
        return samples

    point("dpsk", [3, 4], channel=channel, workers=2)
    drawn = (tmp_path / "drawn").read_text().split()
    assert len(set(drawn)) == len(drawn) > 10


def test_the_command_imports_a_users_file(tmp_path):
    options = ["--import", OWN_FILE, "--ebn0", 6, "--errors", 500, "--json"]
    [stored] = json.loads(noncoherent("ber", "PlainDpsk:order=2", *options).stdout)["points"]
    assert stored["bit_errors"] == point(PlainDpsk(2)).bit.errors

    (tmp_path / "broken.py").write_text("import numpy\nnumpy.nothing\n")
    for arguments, message in [
        (["Short", *options], "def demodulate"),
        (["Pair"], "unknown modem 'Pair'"),
        (["Pair", "--import", tmp_path / "broken.py"], "line 2"),
    ]:
        done = noncoherent("ber", *arguments)
        assert (done.returncode, message in done.stderr) == (2, True), done.stderr
