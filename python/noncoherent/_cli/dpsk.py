"""``noncoherent dpsk``."""

import json

import click

from .._base import log
from .._io.options import RadioOptions
from .._io.ports import port_named
from .._io.streams import Source
from .._jobs.dpsk_frames import Frame, Signal, frame_receiver
from .._protocol.timeout import Timeout
from .interrupt import stop_on_signals
from .native_output import native_output_to_stderr
from .options import Quantity, json_option
from .radio_options import format_option, radio_options


@click.command()
@click.argument("origin", metavar="SOURCE")
@click.option(
    "--baud",
    type=Quantity(1, 1e9),
    required=True,
    metavar="HZ",
    help="The symbol rate, to within 3%.",
)
@click.option(
    "--carrier",
    type=Quantity(-1e10, 1e10),
    metavar="HZ",
    help="A hint of where the signal lies in the samples, in case there are several.",
)
@click.option(
    "--framing",
    type=click.Choice(["ax25", "ax25-g3ruh", "none"], case_sensitive=False),
    default="ax25",
    show_default=True,
)
@click.option(
    "--order",
    type=click.Choice(["2", "4", "8"]),
    default="2",
    show_default=True,
    help="Above 2, only without framing.",
)
@click.option(
    "--window",
    type=click.IntRange(2, 1024),
    metavar="N",
    help="Detect differentially, so many symbols at a time; 2 is the conventional way.  "
    "[default: coherent detection, or 16 without framing]",
)
@click.option(
    "--repair",
    is_flag=True,
    help="Try a frame that fails its check with its least reliable symbols changed. "
    "Such frames are marked, as some are wrong: the weaker the signal, the larger their share.",
)
@radio_options
@format_option
@json_option
def dpsk(
    origin: str,
    baud: float,
    carrier: float | None,
    framing: str,
    order: str,
    window: int | None,
    repair: bool,
    radio: RadioOptions,
    format_name: str | None,
    as_json: bool,
) -> None:
    """Decode a DPSK or BPSK signal, and print its frames in hex, one a line.

    SOURCE is a recording of audio or of I and Q, - for standard input, uhd:ARGS or soapy:ARGS.
    """
    signal, tally = Signal(baud, framing, int(order), window, repair), _Tally()
    with native_output_to_stderr(), stop_on_signals() as stop:
        time_limit = Timeout(is_stopped=stop.is_set)
        opening = frame_receiver(
            port_named(origin, radio, format_name), signal, carrier, time_limit
        )
        with opening as (source, decoder, frames):
            for frame in frames:
                click.echo(_as_json(frame) if as_json else _as_text(frame))
                tally.add(frame)
    if source.fault:
        log.info("%s", tally)
        raise source.fault
    if not tally.frames:
        advice = _advice(decoder.carrier_seen(), signal) + _format_advice(source)
        log.warning("no frame was found%s", advice)
        raise click.exceptions.Exit(1)
    if not decoder.sightings and framing == "none":
        log.warning("no PSK signal was seen, so these bits are noise")
    log.info("%s", tally)


def _as_text(frame: Frame) -> str:
    return frame.payload.hex() + (" repaired" if frame.repaired else "")


def _as_json(frame: Frame) -> str:
    def rounded(value: float | None, digits: int) -> float | None:
        return None if value is None else round(value, digits) + 0  # which turns -0 into 0

    return json.dumps(
        {
            "frame": frame.payload.hex(),
            "seconds": rounded(frame.seconds, 4),
            "carrier_hz": rounded(frame.carrier_hz, 1),
            "baud": rounded(frame.baud, 1),
            "repaired": frame.repaired,
        }
    )


class _Tally:
    def __init__(self) -> None:
        self.frames = self._repaired = 0
        # The first and the latest frames that were measured.
        self._ends: list[Frame] = []

    def add(self, frame: Frame) -> None:
        self.frames += 1
        self._repaired += frame.repaired
        if frame.baud:
            self._ends[1:] = [frame]

    def __str__(self) -> str:
        text = f"{self.frames} frame{'s' * (self.frames != 1)}"
        if self._repaired:
            text += f", {self._repaired} repaired"
        if not self._ends:
            return text
        carriers = dict.fromkeys(str(round(frame.carrier_hz or 0)) for frame in self._ends)
        return f"{text}; carrier {' to '.join(carriers)} Hz, {self._ends[-1].baud:.1f} Bd"


def _advice(carrier: float | None, signal: Signal) -> str:
    if carrier is None:
        return ", and no PSK signal. Check --baud and, for raw samples, --rate and --format"
    other = "ax25" if signal.framing == "ax25-g3ruh" else "ax25-g3ruh"
    return (
        f" in the signal at {round(carrier)} Hz. Check --baud, try --framing {other}, "
        "or point to another signal with --carrier"
    )


def _format_advice(source: Source) -> str:
    if not (source.is_raw and source.is_complex):
        return ""
    return (
        ". The samples were read as I and Q; for one channel of audio give --format ri16_le, "
        "or rf32_le for floats, or ru8 or ri8 for bytes"
    )
