"""Starts the ``noncoherent`` command, also where the module itself cannot be imported.

It needs only the standard library, so that it can say what is wrong with everything else.
"""

import sys


def main() -> None:
    if sys.argv[1:2] == ["doctor"]:
        from .doctor import main as doctor

        sys.exit(doctor(sys.argv[2:]))
    try:
        from gnuradio.noncoherent._cli import main as commands
    except ImportError as error:
        print(f"Error: {error}\n`noncoherent doctor` checks the installation.", file=sys.stderr)
        sys.exit(2)
    commands()
