"""The packet link on USRPs: a sender, a receiver, and both on one radio."""

from collections.abc import Iterator

import parts
from flowgraph import Flowgraph

_MESSAGE = 'pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(13, list(b"Hello, radio!")))'
_RESIZE = "self.resize(1300, 690)"
_CLEAR_CHART = """
# Until its first message, a Time Sink draws a line at 0. A lone point is not drawn.
import pmt
self.snr._post(pmt.intern("in"), pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [0])))"""

_SCHEMES = {
    "phasor": ("Phasor block", {"mode": "custom", "modem": "None"}, 1),
    "dustm": ("2x2 DUSTM", {"mode": "custom", "modem": '"mdustm:tx_antennas=2,order=4"'}, 2),
    "alamouti": ("2x2 Alamouti", {"mode": "4psk-1/2", "tx_antennas": "2"}, 2),
}
_ENDS = {
    "tx": ("transmitter", "Sends a packet four times a second."),
    "rx": ("receiver", "Shows the packets that it hears."),
    "loop": ("loop on one USRP", "Join TX/RX to RX2 through 30 dB."),
}


def examples() -> Iterator[Flowgraph]:
    for scheme, (title, link, channels) in _SCHEMES.items():
        for end, (role, description) in _ENDS.items():
            graph = Flowgraph(f"usrp_{scheme}_{end}", f"{title} {role}", description)
            parts.radio_settings(graph, sends=end != "rx")
            graph.add("link", "noncoherent_link", (792, 12), **link)
            if end == "tx":
                _sender(graph, channels, "0,0,1,1")
                title_sent = "Spectrum of the bursts that are sent"
                parts.spectrum(
                    graph, (976, 432), "transmitter", title_sent, "1,0,5,1", interval=1024
                )
                parts.snippet(graph, "arrange_window", (8, 544), _RESIZE)
            elif end == "rx":
                _receiver(graph, channels, 200)
            else:
                _sender(graph, channels, "1,1,1,2")
                _receiver(graph, channels, 480)
            yield graph


def _sender(graph: Flowgraph, channels: int, gain_hint: str) -> None:
    parts.gain_slider(graph, "tx_gain", (1240, 12), gain_hint)
    graph.add("message", "blocks_message_strobe", (72, 232), msg=_MESSAGE, period=250)
    graph.add(
        "timer",
        "noncoherent_burst_timer",
        (360, 232),
        link="link",
        comment="Timed bursts keep channels aligned",
    )
    graph.add(
        "transmitter", "noncoherent_packet_tx", (640, 224), link="link", length_tag="length_tag"
    )
    parts.usrp_sink(graph, (976, 200), channels)
    graph.join("message:strobe", "timer:pdus", "transmitter:pdus")
    graph.join("transmitter", "usrp_sink", ports=channels)


def _receiver(graph: Flowgraph, channels: int, top: int) -> None:
    parts.gain_slider(graph, "rx_gain", (1408, 12), "0,1,1,2")
    parts.usrp_source(graph, (104, top), channels, "No DC blocker or AGC is needed")
    graph.add(
        "receiver",
        "noncoherent_packet_rx",
        (560, top + 24),
        link="link",
        rx_antennas=channels,
        live_rate="samp_rate",
    )
    graph.add(
        "status", "noncoherent_link_status", (1000, top - 16), full_scale=1, gui_hint="0,0,2,1"
    )
    graph.add(
        "constellation",
        "qtgui_const_sink_x",
        (1000, top + 96),
        name='"Latest symbols"',
        type="msg_complex",
        alpha1=0.5,
        legend=False,
        gui_hint="2,1,1,1",
    )
    graph.add(
        "snr",
        "qtgui_time_sink_x",
        (1000, top + 192),
        name='"SNR of each burst"',
        type="msg_float",
        ylabel="Es/N0",
        yunit='"dB"',
        ymin=-10,
        ymax=50,
        size=100,
        srate=4,
        grid=True,
        entags=False,
        legend=False,
        gui_hint="2,2,1,1",
        comment="Its axis holds for 4 bursts a second",
    )
    parts.spectrum(
        graph,
        (480, top + 352),
        "source",
        "Loudest spectrum",
        "2,0,1,1",
        interval="int(0.3 * samp_rate)",
        comment="Or the display would miss the bursts",
    )
    parts.snippet(graph, "arrange_window", (8, top + 464), _RESIZE + _CLEAR_CHART)
    graph.join("source", "receiver", ports=channels)
    graph.join("receiver:pdus", "status:pdus")
    graph.join("receiver:measurements", "status:measurements")
    graph.join("receiver:measurements", "snr:in")
    graph.join("receiver:symbols", "constellation:in")
