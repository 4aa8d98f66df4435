"""What ``noncoherent tunnel`` has for ``--station``: its options, and its figures in words."""

import functools
import json
import sys
import time
from collections.abc import Callable
from typing import Any, cast

import click

from .._io.outlet import MessageOutlet
from .._jobs.station_tunnel import Sharing
from .._protocol.station.callsign import INTERVAL_SECONDS, check_callsign
from .._text.limits import LIMITS
from .._text.units import show_quantity
from .options import Command, Number, authenticate_only_option, key_option, whole_number

_JSON_SECONDS = 1


def station_options(command: Command) -> Command:
    """Passes the command `sharing`, which is None without --station."""

    @click.option(
        "--station",
        type=whole_number("address"),
        metavar="N",
        help="Be the station of this address: take turns, send again what is lost, and choose the "
        "mode for each peer.",
    )
    @click.option(
        "--peer",
        type=whole_number("address"),
        metavar="N",
        help="The station for packets that name none.  [default: the only other, or else all]",
    )
    @key_option
    @authenticate_only_option
    @click.option(
        "--duty",
        type=Number(*LIMITS["duty"], "%"),
        metavar="PERCENT",
        help="The station's largest share of the air time.",
    )
    @click.option(
        "--callsign",
        metavar="TEXT",
        help=f"Sent in the clear, every {INTERVAL_SECONDS} s for as long as the station transmits.",
    )
    @functools.wraps(command)
    def with_station(station: int | None, **options: Any) -> Any:
        names = ("peer", "key", "authenticate_only", "duty", "callsign")
        given = {name: value for name in names if (value := options.pop(name)) not in (None, False)}
        return command(sharing=_sharing(station, given), **options)

    return cast(Command, with_station)


def _sharing(station: int | None, given: dict[str, Any]) -> Sharing | None:
    if station is None:
        if given:
            raise click.UsageError(f"--{next(iter(given)).replace('_', '-')} needs --station")
        return None
    if given.get("peer") == station:
        raise click.UsageError(f"--peer must be another station's address, not our own, {station}")
    encrypt = not given.pop("authenticate_only", False)
    if not (encrypt or "key" in given):
        raise click.UsageError("--authenticate-only needs --key")
    check_callsign(given.get("callsign"))
    return Sharing(station, encrypt=encrypt, **given)


class JsonLines:
    """One a second. A reader that stalls misses some, since the station must not wait."""

    def __init__(self) -> None:
        self._outlet = MessageOutlet(sys.stdout.fileno(), lambda: True, closefd=False)
        self._due = time.monotonic() + _JSON_SECONDS

    def offer(self, counts: Callable[[], dict[str, Any]]) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _JSON_SECONDS
            self._outlet.write(f"{json.dumps(counts())}\n".encode())


def peer_lines(counts: dict[str, Any]) -> list[str]:
    lines = [f"peer {address:<4}{_figures(peer)}" for address, peer in counts["peers"].items()]
    refused = "ignored  {wrong_key} with a wrong key, {replays} replayed".format(**counts)
    return lines + [refused] * bool(counts["wrong_key"] or counts["replays"])


def _figures(peer: dict[str, Any]) -> str:
    if peer["snr_db"] is None:
        return f"has not answered; {peer['given_up']} given up"
    out, back = (float(f"{peer[key]:.3g}") for key in ("tx_rate", "rx_rate"))
    return (
        f"{peer['mode'] or 'no mode yet'}, SNR {peer['snr_db']:.1f} dB, {peer['retries']} retries "
        f"({peer['collided']} collided), {peer['given_up']} given up, "
        f"{show_quantity(out, 'bit/s')} out, {show_quantity(back, 'bit/s')} in"
    )


def summary(result: dict[str, Any]) -> str:
    totals = (
        "out      {sent} sent, {given_up} of them given up; dropped: {dropped_queue_full} at a "
        "full queue, {dropped_too_long} too long, {dropped_unsent} never sent\n"
        "in       {delivered} delivered, {undelivered} not taken, {missed} missed by a slow client"
    )
    return "\n".join([totals.format(**result), *peer_lines(result)])
