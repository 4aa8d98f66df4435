"""Modems that are written in Python, in the stream blocks and between two radios."""

import dataclasses
import gc
import json

import numpy as np
import pytest
from gnuradio import noncoherent as nc

from own_modems import Inverting, Pair, PlainDpsk, Short, SoftBpsk
from support import ROOT, gaussian, noncoherent, python_output, random_bits, run_stream, tag


class Turned(nc.Dustm):
    def modulate(self, bits):
        return 1j * super().modulate(bits)


@pytest.mark.parametrize(
    "make",
    [
        Pair,
        PlainDpsk,
        Inverting,
        Turned,
        nc.DifferentialAlamouti,
        lambda: Inverting(reference=False),
    ],
)
@pytest.mark.parametrize("cut", [23, None])
def test_streams_give_what_arrays_give(rng, make, cut):
    modem = make()
    bits = random_bits(rng, modem, 3000)
    block = nc.modulator(make())  # which nothing else keeps alive
    gc.collect()
    sent = np.array([row for row, _ in run_stream(block, bits, cut=cut, outputs=modem.tx_antennas)])
    assert np.allclose(sent, modem.modulate(bits.astype(int)), atol=1e-4)

    antennas = modem.tx_antennas
    heard = (gaussian(rng, (antennas, antennas)) @ sent + gaussian(rng, sent.shape, 0.3)).astype(
        np.complex64
    )
    [(decided, _)] = run_stream(nc.demodulator(modem, rx_antennas=antennas), heard, cut=cut)
    assert np.array_equal(decided, modem.demodulate(heard.squeeze()))


def test_llrs_get_the_blocks_noise(rng):
    heard = gaussian(rng, 500).astype(np.complex64)
    [(llrs, _)] = run_stream(nc.demodulator(SoftBpsk(), soft=True, noise_var=0.5), heard)
    assert np.allclose(llrs, 8 * heard.real)


def test_a_tag_starts_a_new_transmission(rng):
    modem, bits = PlainDpsk(), rng.integers(2, size=40, dtype=np.uint8)
    [(sent, tags)] = run_stream(nc.modulator(modem, "go"), bits, tags=[tag(0, "go"), tag(14, "go")])
    assert np.allclose(sent, np.hstack([modem.modulate(bits[:14]), modem.modulate(bits[14:])]))
    [(decided, _)] = run_stream(nc.demodulator(modem, align_tag="go"), sent, tags=tags)
    assert np.array_equal(decided, bits)


def test_a_replaced_detector_works_behind_the_dc_transform_and_keeps_its_estimates(rng):
    class Mine(nc.PhasorBlock):
        def demodulate(self, samples):
            return 1 - super().demodulate(samples)

    bits = random_bits(rng, Mine(), 50)
    [(phasors, _)] = run_stream(nc.dc_transform(orthonormal=True), 2j * Mine().modulate(bits) + 9)
    (decided, _), (gains, _) = run_stream(
        nc.demodulator(Mine(), input="phasors"), phasors, outputs=2
    )
    assert np.array_equal(decided, 1 - bits)
    assert np.allclose(gains, 2j, atol=1e-4)


def test_what_a_stream_would_get_wrong_is_refused():
    class Rotating(SoftBpsk):
        def modulate(self, bits):
            return super().modulate(bits) * 1j ** np.arange(len(bits))

        def demodulate(self, samples):
            return super().demodulate(samples / 1j ** np.arange(len(samples)))

    for block in (nc.modulator, nc.demodulator):
        with pytest.raises(ValueError, match=r"Rotating.*cut into pieces"):
            block(Rotating())
    members = {"demodulate": lambda self, samples: samples.real > samples.real.mean()}
    with pytest.raises(ValueError, match=r"Averaging.*cut into pieces"):
        nc.demodulator(type("Averaging", (SoftBpsk,), members)())
    with pytest.raises(ValueError, match=r"(?s)returned the shape.*own_modems.py"):
        nc.demodulator(Short())
    with pytest.raises(ValueError, match="Pair gives no LLRs"):
        nc.demodulator(Pair(), soft=True)


def test_a_fault_in_a_running_flowgraph_is_logged_and_ends_it():
    printed = python_output(
        "from gnuradio import blocks, gr, noncoherent as nc; from own_modems import Dividing\n"
        "graph = gr.top_block()\n"
        "source, sink = blocks.vector_source_c([9], True), blocks.null_sink(1)\n"
        "graph.connect(source, nc.demodulator(Dividing()), sink)\n"
        "graph.run()"
    )
    assert "Dividing.demodulate raised ZeroDivisionError" in printed
    assert "return len(samples) // 0" in printed


@pytest.mark.parametrize("modem", [Pair(), nc.DifferentialAlamouti(), nc.GrassLattice()], ids=str)
def test_a_symbol_link_carries_them(rng, modem):
    length = modem.reference_len + 200 * modem.block_len
    air = nc.SymbolLink(length, tx_antennas=modem.tx_antennas)
    bits = rng.integers(2, size=air.bits_for(modem))
    channel = nc.MimoChannel(modem.tx_antennas, 1, sps=2, cfo=0.02, dc=5, noise_var=1e-4)
    [heard] = air.receive(channel(air.transmit(modem.modulate(bits))), remove=("dc", "cfo"))
    assert np.array_equal(modem.demodulate(heard.symbols), bits)


def noisy(path, noise_var):
    data = path.with_suffix(".sigmf-data")
    nc.FrontEnd(phase=1, noise_var=noise_var)(np.fromfile(data, np.complex64)).tofile(data)
    meta = json.loads(path.with_suffix(".sigmf-meta").read_text())
    meta["global"].pop("core:sha512", None)
    path.with_suffix(".sigmf-meta").write_text(json.dumps(meta))


def test_measure_takes_a_notebooks_modems(tmp_path):
    @dataclasses.dataclass
    class Local(PlainDpsk):
        def __post_init__(self):
            super().__init__(4)

    modems, capture = [Local(), nc.Dpsk(4, 2), Inverting(4, 2)], tmp_path / "capture"
    assert nc.lab.measure_to(capture, modems, levels=[-3, 0], bursts=4) == 4
    noisy(capture, 0.008)
    result = nc.lab.measure_from(capture, modems, remove="cfo")
    table = result.to_dataframe()
    assert [(point.modem, point.bursts) for point in result.points[::2]] == [
        (modem, 4) for modem in modems
    ]
    assert list(table["reference"][::2]) == ["lab", "theory", "lab"]
    assert list(table["ber"]) == pytest.approx(list(table["ber_reference"]), rel=0.25)
    assert list(table["ber"][4:]) == pytest.approx(list(1 - table["ber"][2:4]))
    assert "Local" in repr(result)
    assert len(result.plot().axes[0].get_legend().get_texts()) == 5


def test_the_measure_command_imports_them_but_a_recording_never_does(tmp_path):
    own, capture = ["--import", ROOT / "tests/own_modems.py"], tmp_path / "capture"
    sent = noncoherent(
        "measure", "--to", capture, *own, "--modem", "Pair", "--bursts", 1, "--levels", 0
    )
    assert sent.returncode == 0, sent.stderr
    [point] = json.loads(noncoherent("measure", "--from", capture, *own, "--json").stdout)["points"]
    assert (point["modem"], point["bits"], point["bit_errors"]) == ("Pair", 2048, 0)
    refused = noncoherent("measure", "--from", capture)
    assert (refused.returncode, "--import" in refused.stderr) == (2, True)


def test_asked_for_two_channels_measure_combines_them_where_it_can(tmp_path):
    modems = ["dustm", "dpsk:window=2", "phasor-block"]
    nc.lab.measure_to(tmp_path / "capture", modems, levels=0, bursts=1)
    for channels, antennas in [(None, [2, 1, 1]), (2, [2, 2, 1])]:
        points = nc.lab.measure_from(tmp_path / "capture", channels=channels).points
        assert [(point.rx_antennas, point.ber.errors) for point in points] == [
            (n, 0) for n in antennas
        ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bursts": 0}, "bursts must be"),
        ({"cfo": 1}, "cfo must be"),
        ({"levels": "a"}, "levels must be"),
        ({"frq": 1}, "did you mean 'freq'"),
        ({"length": 1.5}, "length must be"),
    ],
)
def test_measures_settings_are_checked(tmp_path, options, message):
    with pytest.raises(ValueError, match=message):
        nc.lab.measure_to(tmp_path / "capture", "dpsk", **options)
    assert list(tmp_path.iterdir()) == []
