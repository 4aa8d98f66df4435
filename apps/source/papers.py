"""The papers' own chains: Chung's and Gao's on USRPs, and Chung's as a regression."""

from collections.abc import Iterator

import parts
from flowgraph import Flowgraph, Position

# Of the latest bursts: about a second, so that the counts follow the sliders.
_WINDOW = 40
_ROLES = {"tx": "transmitter", "rx": "receiver", "loop": "on one USRP"}

_VERDICT = """rate, counter = self.counter.ber(), self.counter
limit = noncoherent.theory.phasor_ber_approx(self.ebn0_db - self.margin_db, 15, 4)
passes = counter.bursts() == self.bursts and rate.value <= limit
print(counter.text())
print(f"limit   {limit:.1e}")
print("PASS" if passes else "FAIL")
sys.exit(not passes)"""


def examples() -> Iterator[Flowgraph]:
    for name, description, links, sender, receiver in (
        ("chung", "DC ruins DPSK, and spares phasor blocks.", _chung_links, _chung_tx, _chung_rx),
        (
            "gao",
            "An offset ruins DUSTM, and spares its modified form.",
            _gao_links,
            _gao_tx,
            _gao_rx,
        ),
    ):
        for end, role in _ROLES.items():
            graph = Flowgraph(f"{name}_usrp_{end}", f"{name.title()}'s chain, {role}", description)
            parts.radio_settings(graph, sends=end != "rx")
            links(graph)
            if end != "rx":
                parts.gain_slider(graph, "tx_gain", (1216, 12), "0,0,1,3")
                sender(graph, 288)
            if end == "tx":
                title = "Spectrum of the bursts that are sent"
                parts.spectrum(graph, (1272, 640), "timer", title, "1,0,5,3", interval=100_000)
            else:
                parts.gain_slider(graph, "rx_gain", (1384, 12), "1,0,1,3")
                receiver(graph, 288 if end == "rx" else 624)
            parts.snippet(graph, "arrange_window", (760, 12), "self.resize(1300, 690)")
            yield graph
    yield _chung_headless()


def _link(graph: Flowgraph, name: str, x: int, modem: str, **settings: object) -> None:
    graph.add(f"{name}_air", "noncoherent_symbol_link", (x, 164), **settings)
    graph.add(f"{name}_bits", "variable", (x + 176, 164), value=f'{name}_air.bits_for("{modem}")')


def _chung_links(graph: Flowgraph) -> None:
    _link(graph, "phasor", 224, "phasor-block")
    _link(graph, "dpsk", 608, "dpsk:window=2", stream=1)


def _gao_links(graph: Flowgraph) -> None:
    graph.add("sps", "variable", (8, 204), value=2)
    _link(graph, "dustm", 224, "dustm", sps="sps", tx_antennas=2)
    _link(graph, "mdustm", 608, "mdustm", sps="sps", tx_antennas=2, stream=1)


def _sending_chain(
    graph: Flowgraph, name: str, y: int, modulator: str, antennas: int, **settings: str
) -> None:
    graph.add(f"{name}_source", "noncoherent_known_bits", (8, y + 8), burst_bits=f"{name}_bits")
    graph.add(f"{name}_modulator", f"noncoherent_{modulator}", (240, y), **settings)
    graph.add(
        f"{name}_tx",
        "noncoherent_symbol_tx",
        (576, y + 8),
        link=f"{name}_air",
        length_tag="length_tag",
    )
    graph.join(f"{name}_source", f"{name}_modulator")
    graph.join(f"{name}_modulator", f"{name}_tx", ports=antennas)


def _in_turns(graph: Flowgraph, names: list[str], top: int, antennas: int) -> None:
    lengths = f"[{', '.join(f'{name}_air.burst_len' for name in names)}]"
    for port in range(antennas):
        mux, at = f"turns{port}", (872, top + 64 + (128 * port - 56) * (antennas - 1))
        graph.add(mux, "blocks_stream_mux", at, lengths=lengths, comment="A burst of each in turn")
        for turn, name in enumerate(names):
            graph.join(f"{name}_tx:{port}", f"{mux}:{turn}")
        graph.join(mux, f"timer:{port}")
    graph.add(
        "timer",
        "noncoherent_tagged_burst_timer",
        (1120, top + 56),
        length_tag="length_tag",
        channels=antennas,
    )
    parts.usrp_sink(graph, (1400, top), antennas)
    graph.join("timer", "usrp_sink", ports=antennas)


def _chung_tx(graph: Flowgraph, top: int) -> None:
    _sending_chain(graph, "phasor", top, "phasor_block_modulator", 1)
    _sending_chain(graph, "dpsk", top + 136, "dpsk_modulator", 1)
    _in_turns(graph, ["phasor", "dpsk"], top, 1)


def _gao_tx(graph: Flowgraph, top: int) -> None:
    _sending_chain(graph, "dustm", top, "dustm_encoder", 2, scheme="Dustm")
    _sending_chain(graph, "mdustm", top + 136, "dustm_encoder", 2, scheme="Mdustm")
    _in_turns(graph, ["dustm", "mdustm"], top, 2)


def _counter(
    graph: Flowgraph, detector: str, link: str, at: Position, title: str, column: int
) -> None:
    graph.add(
        f"{detector}_errors",
        "noncoherent_error_counter",
        at,
        title=title,
        burst_bits=f"{link}_bits",
        window=_WINDOW,
        gui_hint=f"4,{column},1,1",
    )
    graph.join(detector, f"{detector}_errors")


def _removal_box(graph: Flowgraph, name: str, label: str) -> None:
    graph.add(
        name,
        "variable_qtgui_check_box",
        (1216, 164),
        label=label,
        type="bool",
        value=False,
        gui_hint="3,0,1,3",
    )


def _constellation(graph: Flowgraph, name: str, at: Position, title: str, column: int) -> None:
    graph.add(
        name,
        "qtgui_const_sink_x",
        at,
        name=f'"{title}"',
        size=512,
        autoscale=True,
        # Each burst has a phase of its own, so a picture must not hold parts of two.
        tr_mode="qtgui.TRIG_MODE_TAG",
        tr_tag='"symbol_burst"',
        legend=False,
        gui_hint=f"5,{column},4,1",
    )


def _chung_rx(graph: Flowgraph, top: int) -> None:
    parts.slider(graph, "dc", (1016, 140), "More DC (of full scale)", (0, 0.5, 0.005, 0), "2,0,1,3")
    _removal_box(graph, "remove_dc", "Remove DC before the demodulators")
    comment = "Its own DC correction is off"
    parts.usrp_source(graph, (64, top + 56), 1, comment, dc_offs_enb="manual")
    # A B200 ignores a manual value, and an N200 keeps its last estimate without one.
    parts.snippet(graph, "no_correction", (224, top - 24), "self.source.set_auto_dc_offset(False)")
    graph.add("more_dc", "blocks_add_const_vxx", (352, top + 92), const="dc")
    graph.join("source", "more_dc")
    for name, y in (("phasor", top + 80), ("dpsk", top + 352)):
        removal = {"remove_dc": "remove_dc", "remove_cfo": True}
        graph.add(f"{name}_rx", "noncoherent_symbol_rx", (504, y), link=f"{name}_air", **removal)
        graph.join("more_dc", f"{name}_rx")
    graph.add("transform", "noncoherent_dc_transform", (776, top + 80), orthonormal=True)
    graph.add("glrt", "noncoherent_glrt_demodulator", (1048, top - 8), input="phasors")
    graph.add("iterative", "noncoherent_iterative_demodulator", (1048, top + 128), input="phasors")
    graph.add("dpsk", "noncoherent_dpsk_demodulator", (1048, top + 344), window=2)
    graph.join("phasor_rx", "transform", "glrt")
    graph.join("transform", "iterative")
    graph.join("dpsk_rx", "dpsk")
    _counter(graph, "glrt", "phasor", (1368, top), "GLRT", 0)
    _counter(graph, "iterative", "phasor", (1368, top + 136), "Iterative", 1)
    _counter(graph, "dpsk", "dpsk", (1368, top + 352), "DPSK", 2)
    _constellation(graph, "phasors", (1048, top + 256), "Phasors, behind the transform", 1)
    _constellation(graph, "symbols", (1048, top + 464), "DPSK's symbols, with their DC", 2)
    graph.join("transform", "phasors")
    graph.join("dpsk_rx", "symbols")
    parts.spectrum(graph, (504, top + 496), "more_dc", "Spectrum", "5,0,4,1", interval=100_000)


def _gao_rx(graph: Flowgraph, top: int) -> None:
    label = "More offset (cycles per symbol)"
    parts.slider(graph, "cfo", (1016, 140), label, (-0.2, 0.2, 0.005, 0), "2,0,1,3")
    _removal_box(graph, "remove_cfo", "Remove the offset before the decoders")
    detuned = "freq - cfo * samp_rate / sps"
    parts.usrp_source(graph, (72, top + 32), 2, "The slider detunes it", center_freq=detuned)
    for column, (name, title) in enumerate([("dustm", "DUSTM"), ("mdustm", "Modified DUSTM")]):
        y = top + 248 * column
        settings = {"rx_antennas": 2, "remove_dc": True, "remove_cfo": "remove_cfo"}
        graph.add(
            f"{name}_rx", "noncoherent_symbol_rx", (472, y + 8), link=f"{name}_air", **settings
        )
        graph.add(name, "noncoherent_dustm_decoder", (872, y), scheme=name.title())
        graph.join("source", f"{name}_rx", name, ports=2)
        _counter(graph, name, name, (1272, y + 16), title, column + 1)
        _constellation(graph, f"{name}_symbols", (872, y + 152), f"{title}, antenna 0", column + 1)
        graph.join(f"{name}_rx", f"{name}_symbols")
    parts.spectrum(graph, (392, top + 496), "source", "Spectrum", "4,0,5,1", interval=100_000)


def _chung_headless() -> Flowgraph:
    graph = Flowgraph(
        "chung_headless",
        "Chung's chain, as a regression",
        "Exits with status 1 unless the BER is near theory.",
        generate_options="no_gui",
        run_options="run",
    )
    for x, name, label, value in (
        (232, "ebn0_db", "Eb/N0 in dB", 7),
        (392, "margin_db", "Loss against theory that still passes, in dB", 0.25),
        (616, "loss_db", "More noise, to try the regression, in dB", 0),
        (840, "dc_db", "DC in dB", 20),
        (1000, "cfo", "Offset in cycles per symbol", 0.05),
    ):
        parts.parameter(graph, name, (x, 12), label, value)
    parts.parameter(graph, "bursts", (1224, 12), "Bursts to send", 300, type="intx")
    _link(graph, "phasor", 232, "phasor-block")
    bit_energy = "phasor_air.sps * phasor_air.length / phasor_bits"
    graph.add("bit_energy", "variable", (616, 164), value=bit_energy)
    graph.add(
        "source", "noncoherent_known_bits", (8, 312), burst_bits="phasor_bits", bursts="bursts"
    )
    graph.add("modulator", "noncoherent_phasor_block_modulator", (240, 312))
    graph.add("transmitter", "noncoherent_symbol_tx", (520, 320), link="phasor_air", amplitude=1)
    graph.add(
        "radio",
        "noncoherent_front_end",
        (808, 264),
        sps="phasor_air.sps",
        clock_ppm=100,
        phase=1,
        cfo="cfo",
        dc="10**(dc_db/20)",
        noise_var="bit_energy/10**((ebn0_db-loss_db)/10)",
    )
    graph.add("sent", "virtual_sink", (1104, 332), stream_id="air")
    graph.add("heard", "virtual_source", (8, 540), stream_id="air")
    graph.add("receiver", "noncoherent_symbol_rx", (200, 524), link="phasor_air", remove_cfo=True)
    graph.add("transform", "noncoherent_dc_transform", (480, 524))
    graph.add("glrt", "noncoherent_glrt_demodulator", (752, 508), input="transform")
    graph.add("counter", "noncoherent_error_counter", (1048, 508), burst_bits="phasor_bits")
    graph.add("verdict", "snippet", (840, 164), section="main_after_stop", code=_VERDICT)
    graph.join("source", "modulator", "transmitter", "radio", "sent")
    graph.join("heard", "receiver", "transform", "glrt", "counter")
    return graph
