"""``noncoherent measure``: its options, and which of its forms they ask for."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from .._io.options import RadioOptions
from .._jobs.measure.plan import DEFAULT_LENGTH, DEFAULT_MODEM, MOST_ROUNDS
from .._jobs.measure.sending_end import DEFAULT_ROUNDS, LARGEST_CFO
from .._native import Link, SymbolLink
from .._protocol.timeout import DEFAULT_SECONDS
from .._text.limits import LIMITS
from . import measure_apart, measure_loop
from .options import (
    WRITABLE_FILE,
    Number,
    Seconds,
    Steps,
    check_outputs,
    json_option,
    link_options,
    to_target,
)
from .own_modems import import_option
from .radio_options import (
    channels_option,
    format_option,
    peak_option,
    radio_options,
    symbol_rate_option,
    tune_option,
)

_LOOP, _SENDING, _RECEIVING = "uhd:ARGS", "--to", "--from"
# The forms that each option belongs to. The others belong to all.
_FORMS = {
    **dict.fromkeys(
        ["mode", "fec", "single_antenna", "tx_gains", "tx_antenna", "packets"], (_LOOP,)
    ),
    **dict.fromkeys(["levels", "bursts", "cfo"], (_SENDING,)),
    **dict.fromkeys(["dc", "remove", "tune", "channels", "timeout"], (_RECEIVING,)),
    **dict.fromkeys(["length", "seed", "format_name"], (_SENDING, _RECEIVING)),
    **dict.fromkeys(["size", "csv_path", "plot", "save", "dc_correction"], (_LOOP, _RECEIVING)),
    "peak": (_LOOP, _SENDING),
}


class _Faults(click.ParamType):
    name = "faults"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> frozenset[str]:
        names = frozenset(value.lower().replace(",", " ").split()) - {"none"}
        if not names <= {"dc", "cfo"}:
            self.fail(f"must be dc, cfo, dc,cfo or none, not {value!r}", param, ctx)
        return names


@click.command()
@click.argument("device", metavar="[uhd:ARGS]", required=False)
@click.option("--to", "target", metavar="TARGET", help="Send to this radio or recording.")
@click.option("--from", "origin", metavar="SOURCE", help="Receive from this radio or recording.")
@link_options(
    by_default="none: phasor blocks with no code",
    modems_help="With --to and --from, give it once for each modem or detector, and the same at "
    f"both ends.  [default: the recording's, or {DEFAULT_MODEM}]",
)
@import_option
@click.option(
    "--levels",
    type=Steps("dB"),
    default="-24:0:2",
    show_default=True,
    metavar="FROM:TO:STEP",
    help="With --to: in dB, where 0 is as strong as --peak allows.",
)
@click.option(
    "--bursts",
    type=click.IntRange(1, MOST_ROUNDS),
    default=DEFAULT_ROUNDS,
    show_default=True,
    metavar="N",
    help="With --to: of each modem at each level.",
)
@click.option(
    "--cfo",
    type=Number(-LARGEST_CFO, LARGEST_CFO),
    default=0,
    help="With --to: adds this carrier offset, in cycles per symbol.",
)
@click.option(
    "--dc",
    type=Number(*LIMITS["dc"], "dB"),
    metavar="DB",
    help="With --from: adds DC that lies so far above the signal.",
)
@click.option(
    "--remove",
    type=_Faults(),
    default="none",
    show_default=True,
    metavar="dc,cfo",
    help="With --from: the faults that are taken out before the detectors.",
)
@click.option(
    "--length",
    type=click.IntRange(1, SymbolLink.max_length),
    metavar="N",
    help=f"Symbols in a burst; the same at both ends.  [default: {DEFAULT_LENGTH}]",
)
@click.option(
    "--seed",
    type=click.IntRange(0, 2**63 - 1),
    metavar="N",
    help="Of the bits; the same at both ends.  [default: 0]",
)
@click.option(
    "--timeout",
    type=Seconds(*LIMITS["timeout"]),
    metavar="S",
    help="With --from: end after so many seconds without a burst.  "
    f"[default on a radio: {DEFAULT_SECONDS}, once one has come]",
)
@symbol_rate_option
@radio_options
@format_option
@tune_option
@channels_option
@peak_option
@click.option(
    "--tx-gain",
    "tx_gains",
    type=Steps("dB"),
    metavar="FROM:TO:STEP",
    help="With one USRP, in dB.  [default: up from the lowest until two steps have no errors]",
)
@click.option(
    "--tx-antenna", metavar="NAME", help="With one USRP; --gain and --antenna are its receiver's."
)
@click.option(
    "--packets",
    type=click.IntRange(1, 10**6),
    default=200,
    show_default=True,
    metavar="N",
    help="With one USRP: at each gain.",
)
@click.option(
    "--size",
    type=click.IntRange(1, Link.max_payload),
    metavar="BYTES",
    help=f"With one USRP: of each packet.  [default: {measure_loop.DEFAULT_SIZE}]",
)
@click.option("--csv", "csv_path", type=WRITABLE_FILE, help="Write the table here.")
@click.option("--plot", type=WRITABLE_FILE, help="Draw it here: .png, .pdf, .svg or .eps.")
@click.option("--save", metavar="REC", help="Keep the samples in this SigMF recording.")
@json_option
def measure(
    device: str | None,
    target: str | None,
    origin: str | None,
    radio: RadioOptions,
    csv_path: Path | None,
    plot: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Measure error rates against Eb/N0.

    \b
    Bare modems between two radios, with DC and offset left in. Start the first, then the second:
      noncoherent measure --from uhd:serial=BBBB --freq 915M --remove cfo --plot ber.png
      noncoherent measure --to uhd:serial=AAAA --freq 915M

    \b
    The packet link on one USRP, whose TX/RX is joined to its RX2. Here --fec is none by default:
      noncoherent measure uhd: --freq 915M

    --from also analyses what either form has kept with --save.

    Transmit only through a cable and at least 30 dB of attenuation, or in a band that you may use.
    """
    _check_form({_LOOP: device, _SENDING: target, _RECEIVING: origin})
    check_outputs(csv_path, plot=plot)
    outputs = measure_loop.Outputs(csv_path, plot, as_json)
    if device is not None:
        measure_loop.run(device, radio, outputs, **options)
    elif target is not None:
        measure_apart.send(to_target(target), radio, as_json, **options)
    elif origin is not None:
        measure_apart.receive(origin, radio, outputs, **options)


def _check_form(given: dict[str, str | None]) -> None:
    context = click.get_current_context()
    forms = [form for form, value in given.items() if value is not None]
    if len(forms) != 1:
        raise click.UsageError(
            "give one of --to, --from and uhd:ARGS; each end is a run of its own"
        )
    for option in context.command.params:
        allowed = _FORMS.get(option.name or "", forms)
        is_given = context.get_parameter_source(option.name or "") != ParameterSource.DEFAULT
        if is_given and forms[0] not in allowed:
            raise click.UsageError(
                f"{option.opts[0]} goes with {' or '.join(allowed)}, and not with {forms[0]}"
            )
