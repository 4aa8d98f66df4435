"""The blocks that several examples have."""

from typing import Any

from flowgraph import Flowgraph, Position

_WARNING = "Transmit only through a cable and an\nattenuator, or in a band that you may use"
_REQUIRE_FREQ = """if not self.freq:
    sys.exit("Give a frequency: --freq, or the value of the freq block.")"""


def parameter(
    graph: Flowgraph, name: str, at: Position, label: str, value: object, **more: object
) -> None:
    graph.add(
        name, "parameter", at, **{"label": label, "type": "eng_float", "value": value, **more}
    )


def snippet(graph: Flowgraph, name: str, at: Position, code: str) -> None:
    graph.add(name, "snippet", at, section="main_after_init", code=code)


def slider(
    graph: Flowgraph, name: str, at: Position, label: str, steps: tuple[float, ...], hint: str
) -> None:
    """`steps` holds the least, the greatest, the step and the first value."""
    settings = dict(zip(("start", "stop", "step", "value"), steps, strict=True))
    graph.add(name, "variable_qtgui_range", at, label=label, gui_hint=hint, **settings)


def gain_slider(graph: Flowgraph, name: str, at: Position, hint: str) -> None:
    label = f"{'Transmit' if name == 'tx_gain' else 'Receive'} gain (of its range)"
    slider(graph, name, at, label, (0, 1, 0.01, 0.5), hint)


def radio_settings(graph: Flowgraph, sends: bool) -> None:
    parameter(graph, "args", (224, 12), "USRP arguments", "", type="str", short_id="a")
    warning = {"comment": _WARNING} if sends else {}
    parameter(graph, "freq", (392, 12), "Frequency in Hz", 0, short_id="f", **warning)
    graph.add("samp_rate", "variable", (640, 12), value="1e6", comment="The same at both ends")
    snippet(graph, "require_freq", (984, 12), _REQUIRE_FREQ)
    if sends:
        graph.add("length_tag", "variable", (8, 132), value='"burst_len"')


def usrp_sink(graph: Flowgraph, at: Position, channels: int) -> None:
    each = {"center_freq": "freq", "gain": "tx_gain", "ant": '"TX/RX"'}
    graph.add("usrp_sink", "uhd_usrp_sink", at, **_usrp(channels, each), len_tag_name="length_tag")


def usrp_source(graph: Flowgraph, at: Position, channels: int, comment: str, **each: str) -> None:
    each = {"center_freq": "freq", "gain": "rx_gain", "ant": '"RX2"', **each}
    graph.add("source", "uhd_usrp_source", at, **_usrp(channels, each), comment=comment)


def _usrp(channels: int, each: dict[str, str]) -> dict[str, Any]:
    each = {**each, "gain_type": "normalized"}
    settings = {f"{key}{channel}": each[key] for key in each for channel in range(channels)}
    return {
        "dev_addr": "args",
        "samp_rate": "samp_rate",
        "sync": "none",
        "nchan": channels,
    } | settings


def spectrum(
    graph: Flowgraph, at: Position, source: str, title: str, hint: str, **loudest: object
) -> None:
    x, y = at
    graph.add("loudest", "noncoherent_keep_loudest", at, length=512, **loudest)
    graph.add(
        "spectrum",
        "qtgui_freq_sink_x",
        (x + 240, y - 8),
        name=f'"{title}"',
        type="complex",
        fftsize=512,
        fc="freq",
        bw="samp_rate",
        norm_window=True,
        legend=False,
        ymin=-120,
        ymax=0,
        gui_hint=hint,
    )
    graph.join(source, "loudest", "spectrum")
