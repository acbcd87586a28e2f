"""The commands `unfold` and `unfold-mpsat`. The first is also `python -m petri_unfold`."""

import signal
import sys

from . import _native


def _run(*command: str) -> int:
    # The command sets its own handler of Ctrl-C, and only where there is none.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command([*command, *sys.argv[1:]])


def main() -> int:
    """Runs the command line of this process, and gives its exit status."""
    return _run("unfold")


def mpsat() -> int:
    """Runs the command line of this process as that of MPSat."""
    return _run("unfold", "mpsat")


if __name__ == "__main__":
    sys.exit(main())
