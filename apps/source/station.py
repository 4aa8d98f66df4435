"""A station on a USRP, for the datagrams of a UDP port."""

from collections.abc import Iterator

import parts
from flowgraph import Flowgraph


def examples() -> Iterator[Flowgraph]:
    graph = Flowgraph(
        "usrp_station",
        "Station",
        "Carries UDP datagrams on a shared frequency.",
        generate_options="no_gui",
        run_options="run",
    )
    parts.radio_settings(graph, sends=True)
    parts.parameter(graph, "address", (184, 132), "Station", 1, type="intx")
    parts.parameter(graph, "port", (320, 132), "UDP port", "52001", type="str")
    parts.parameter(graph, "tx_gain", (456, 132), "Transmit gain, 0 to 1", 0.5)
    parts.parameter(graph, "rx_gain", (656, 132), "Receive gain, 0 to 1", 0.5)
    parts.usrp_source(graph, (104, 264), 1, "Its rx_time tags time the bursts")
    graph.add(
        "station",
        "noncoherent_station",
        (488, 280),
        address="address",
        rate="samp_rate",
        symbol_rate="samp_rate / 2",
        length_tag="length_tag",
    )
    parts.usrp_sink(graph, (856, 248), 1)
    graph.add(
        "socket",
        "network_socket_pdu",
        (488, 480),
        type="UDP_SERVER",
        host="127.0.0.1",
        port="port",
        mtu=65535,
        comment="Delivers to whoever sent the latest datagram",
    )
    graph.join("source", "station", "usrp_sink")
    graph.join("socket:pdus", "station:pdus", "socket:pdus")
    yield graph
