"""The ``noncoherent`` command."""

import logging
import sys
from typing import Any

import click
from gnuradio import gr

from .._base import log
from .._native import version
from .._text.printable import printable
from .ber import ber
from .dpsk import dpsk
from .figures import figures
from .interrupt import abort_on_signals, stop
from .loopback import loopback
from .measure import measure
from .monitor import monitor
from .progress import say
from .receive import receive
from .send import send
from .standard_streams import replace_standard_streams
from .tunnel import tunnel


class _BadInput(click.ClickException):
    exit_code = 2

    def __init__(self, message: str) -> None:
        super().__init__(printable(message, keep="\n"))


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        say(prefix + record.getMessage())


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        """Turns every refusal of a setting or a file into one line and status 2."""
        try:
            return super().invoke(ctx)
        except click.ClickException as error:
            error.message = printable(error.message, keep="\n")
            raise
        except BrokenPipeError:
            raise  # click ends quietly on this
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            raise _BadInput(f"{where}{error.strerror or error}") from error
        except ValueError as error:
            raise _BadInput(str(error)) from error
        except MemoryError as error:
            raise _BadInput("this input needs more memory than there is") from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(version, prog_name="noncoherent")
def main() -> None:
    """Move data through DC offset, carrier offset and unknown phase.

    Exit status: 0 success, 1 data not wholly recovered, 2 bad usage or input.
    """
    abort_on_signals()
    replace_standard_streams(stop.is_set)
    log.addHandler(_ToStandardError())
    log.setLevel(logging.INFO)
    # GNU Radio's notes read like faults, such as that a new user has no preferences yet.
    gr.logging().set_default_level(gr.log_levels.warn)


@main.command(add_help_option=False, context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1)
def doctor(arguments: tuple[str, ...]) -> None:
    """Check the installation, and give the cure for each fault."""
    from _noncoherent_start import doctor

    sys.exit(doctor.main(list(arguments)))


for _command in (loopback, send, receive, tunnel, monitor, measure, dpsk, ber, figures):
    main.add_command(_command)
