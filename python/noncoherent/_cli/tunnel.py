"""``noncoherent tunnel``."""

import json
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

import click
from rich.text import Text

from .._health import LinkStatistics
from .._io.network import Address, End, KissEnd, TunEnd, UdpEnd
from .._io.options import RadioOptions
from .._io.ports import Port, port_named
from .._jobs.link_receiver import Listening
from .._jobs.link_sender import Sending
from .._jobs.station import Station
from .._jobs.station_tunnel import Sharing, run_station
from .._jobs.tunnel import DEFAULT_MODE, run_tunnel
from .._protocol.tunnel import DEFAULT_QUEUE_BYTES, Traffic
from .._text.limits import LIMITS
from .._text.links import LinkSettings, show_link
from .._wording import live_line
from . import station
from .failures import reported_on_failure
from .interrupt import stop_on_signals
from .native_output import native_output_to_stderr
from .options import Command, Number, Quantity, json_option, link_options, to_target
from .progress import live_display
from .radio_options import (
    channels_option,
    format_option,
    lead_option,
    peak_option,
    radio_options,
    search_option,
    symbol_rate_option,
    tune_option,
    tx_delay_option,
)


class _AddressType(click.ParamType):
    name = "address"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> Address:
        try:
            return Address.parse(str(value))
        except ValueError as error:
            self.fail(str(error), param, ctx)


def _options_of_one_side(command: Command) -> Command:
    for side, whose in (("rx", "receiver"), ("tx", "transmitter")):
        for name, kind, metavar in (
            ("antenna", click.STRING, "NAME"),
            ("gain", Number(*LIMITS["gain"], "dB"), "DB"),
            ("freq", Quantity(*LIMITS["freq"]), "HZ"),
        ):
            text = f"In place of --{name}, for the {whose}."
            command = click.option(f"--{side}-{name}", type=kind, metavar=metavar, help=text)(
                command
            )
    return command


@click.command()
@click.option("--to", "target", metavar="TARGET", help="uhd:ARGS, soapy:ARGS or a recording.")
@click.option("--from", "origin", metavar="SOURCE", help="Likewise. It may be the same radio.")
@click.option("--tun", metavar="NAME", help="Carry the IP packets of this network device.")
@click.option("--address", metavar="IP/BITS", help="Give that device an address, and bring it up.")
@click.option(
    "--udp", type=_AddressType(), metavar="[HOST:]PORT", help="Carry the datagrams that come here."
)
@click.option(
    "--udp-to",
    type=_AddressType(),
    metavar="[HOST:]PORT",
    help="Deliver datagrams there.  [default: to whoever sent the latest]",
)
@click.option(
    "--kiss", type=_AddressType(), metavar="[HOST:]PORT", help="Be a KISS TNC on this TCP port."
)
@station.station_options
@link_options(by_default=f"{DEFAULT_MODE}, or what a station chooses", has_tx_antennas=True)
@symbol_rate_option
@radio_options
@_options_of_one_side
@tune_option
@search_option
@channels_option
@peak_option
@lead_option
@tx_delay_option
@click.option(
    "--queue",
    type=Quantity(*LIMITS["queue"]),
    metavar="BYTES",
    help="What may wait to be sent. More is dropped. Not for a station.  "
    f"[default: {DEFAULT_QUEUE_BYTES / 1e3:g}k]",
)
@format_option
@json_option
def tunnel(
    target: str | None,
    origin: str | None,
    link_settings: LinkSettings,
    radio: RadioOptions,
    tune: float | None,
    search: float | None,
    channels: int | None,
    peak: float,
    lead: float,
    tx_delay: float,
    queue: float | None,
    sharing: Sharing | None,
    format_name: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Carry IP packets, UDP datagrams or KISS frames over the link, until Ctrl-C.

    \b
    For example, with another number at each end:
    noncoherent tunnel --station 1 --to uhd: --from uhd: --freq 915M --kiss 8001

    Stations share one frequency, and send again what is lost. A HOST is 127.0.0.1 by default.

    Without --station nothing is encrypted, authenticated or sent again, and each direction needs a
    frequency of its own. Give only --to or --from for one way.
    """
    if not (target or origin):
        raise click.UsageError("give --to, --from, or both")
    if sharing and not (target and origin):
        raise click.UsageError("a --station must answer, so give both --to and --from")
    if sharing and queue:
        raise click.UsageError("a --station bounds its queue in time, and takes no --queue")
    target = target and to_target(target)

    def direction(name: str | None, side: str) -> Port | None:
        own = {key: options[f"{side}_{key}"] for key in ("freq", "gain", "antenna")}
        given = {key: value for key, value in own.items() if value is not None}
        if given and not name:
            needed = "--to" if side == "tx" else "--from"
            raise click.UsageError(f"--{side}-{next(iter(given))} has no use without {needed}")
        port = port_named(name, replace(radio, **given), format_name) if name else None
        if port and port.has_clock and port.options.freq is None:
            raise click.UsageError(f"{name} needs --freq or --{side}-freq")
        return port

    outward, inward = direction(target, "tx"), direction(origin, "rx")

    def report(result: dict[str, Any]) -> None:
        summary = station.summary if sharing else _summary
        click.echo(json.dumps(result) if as_json else summary(result), err=target == "-")

    with (
        reported_on_failure(report),
        closing(_open_end(options, bool(target), bool(origin), bool(sharing))) as end,
        native_output_to_stderr(),
        stop_on_signals() as stop,
        live_display() as show,
    ):
        ways = Sending(peak, lead, tx_delay), Listening(tune, search, channels)
        if sharing and outward and inward:
            lines = station.JsonLines() if as_json else None

            def show_station(counts: Callable[[], dict[str, Any]], stats: LinkStatistics) -> None:
                show(lambda: Text("\n".join([*station.peer_lines(counts()), live_line(stats)])))
                if lines:
                    lines.offer(counts)

            ports = outward, inward
            result = run_station(end, ports, link_settings, sharing, *ways, show_station, stop)
        else:
            result = run_tunnel(
                *(end, outward, inward, link_settings, *ways, queue or DEFAULT_QUEUE_BYTES),
                lambda traffic, stats: show(lambda: _status(traffic, stats)),
                stop,
            )
    report(result)


def _open_end(options: dict[str, Any], sends: bool, receives: bool, is_station: bool) -> End:
    tun, udp, udp_to, kiss = (options[name] for name in ("tun", "udp", "udp_to", "kiss"))
    if sum(end is not None for end in (tun, udp or udp_to, kiss)) != 1:
        raise click.UsageError("give exactly one of --tun, --udp and --kiss")
    if options["address"] and tun is None:
        raise click.UsageError("--address is that of a --tun device")
    if tun is not None:
        return TunEnd(tun, options["address"])
    if kiss:
        return KissEnd(kiss, Station.max_payload) if is_station else KissEnd(kiss)
    if sends and not udp:
        raise click.UsageError("to send, give --udp the port that takes the datagrams")
    if receives and not sends and not udp_to:
        raise click.UsageError("to receive only, give --udp-to the port to deliver to")
    return UdpEnd(udp, udp_to)


def _status(traffic: Traffic, stats: LinkStatistics | None) -> Text:
    dropped = traffic.dropped_queue_full + traffic.dropped_too_long + traffic.dropped_unsent
    counts = (
        f"sent {traffic.sent}, dropped {dropped}; "
        f"received {traffic.delivered + traffic.undelivered}, lost {traffic.lost}"
    )
    return Text(f"{counts}\n{live_line(stats)}" if stats else counts)


def _summary(result: dict[str, Any]) -> str:
    return (
        "out      {sent} sent{link}; dropped: {dropped_queue_full} at a full queue, "
        "{dropped_too_long} too long, {dropped_unsent} never sent\n"
        "in       {delivered} delivered, {undelivered} not taken, "
        "{missed} missed by a slow client, {lost} lost on the air\n"
        "ignored  {own} of our own, {not_of_a_tunnel} not from a tunnel"
    ).format(link=f" in {show_link(result)}" if "mode" in result else "", **result)
