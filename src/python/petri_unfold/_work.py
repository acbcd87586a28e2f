"""Running one request: its limits, its line of progress, its warnings and Ctrl-C."""

from __future__ import annotations

import os
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, cast

from . import _native
from ._arguments import Limits, positive, refuse_others, whole
from ._errors import Error, Interrupted, UnfoldWarning

if TYPE_CHECKING:
    from ._report import Report

T = TypeVar("T")

QUIET_SECONDS = 1.0
SECONDS_BETWEEN_LINES = 0.25


class Noted:
    """A result that keeps the command's notes."""

    _notes: Sequence[str] = ()

    @property
    def notes(self) -> list[str]:
        """What the command would note beside it, such as how a file was understood."""
        return list(self._notes)


class Progress:
    """Shows the latest line of progress, once the work has taken a while."""

    def __init__(self, wanted: bool | Callable[[str], object] | None) -> None:
        self.wanted = wanted
        self.start = time.monotonic()
        self.due = self.start + QUIET_SECONDS
        self.show: Callable[[str], object] | None = None

    def __call__(self, line: str) -> None:
        now = time.monotonic()
        if now < self.due:
            return
        self.due = now + SECONDS_BETWEEN_LINES
        self.show = self.show or self.display()
        self.show(f"{now - self.start:.0f} s: {line or 'working'}")

    def display(self) -> Callable[[str], object]:
        if callable(self.wanted):
            return self.wanted
        if self.wanted is not False and is_in_notebook():
            handle = sys.modules["IPython.display"].display({"text/plain": ""}, raw=True, display_id=True)
            return lambda line: handle.update({"text/plain": line}, raw=True)
        if self.wanted or (self.wanted is None and sys.stderr is not None and sys.stderr.isatty()):
            return overwrite_line
        return lambda _: None

    def clear(self) -> None:
        if self.show is not None and not callable(self.wanted):
            self.show("")


def is_in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None) is not None


def overwrite_line(line: str) -> None:
    import shutil

    width = shutil.get_terminal_size().columns - 1
    print(f"\r{line[:width]:{width}}", end="" if line else "\r", file=sys.stderr, flush=True)


def warn(message: str) -> None:
    """Warns at the line that has called the package."""
    frame: Any = sys._getframe()
    level = 1
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UnfoldWarning, stacklevel=level)


def run(limits: Limits, request: Callable[[_native.Work], T], known: frozenset[str] = Limits.__optional_keys__) -> T:
    """Calls `request` with the `limits`, which may have only the `known` keywords."""
    refuse_others(limits, known)
    max_events, max_memory = limits.get("max_events"), limits.get("max_memory")
    progress = Progress(limits.get("show_progress"))
    work = _native.Work(
        limits.get("timeout"),
        None if max_events is None else whole("max_events", max_events),
        None if max_memory is None else str(max_memory),
        positive("threads", limits.get("threads")),
        progress,
    )
    try:
        result = request(work)
    except Error as error:
        # Ctrl-C may have come in an earlier step of the request, which still gave its result.
        raise (work.interruption() or error) from None
    finally:
        progress.clear()
    if isinstance(result, Noted):
        result._notes = result.notes + work.notes()
    interruption = work.interruption()
    if isinstance(interruption, KeyboardInterrupt) and hasattr(result, "to_dict"):
        raise Interrupted(cast("Report", result)) from interruption
    if interruption is not None:
        raise interruption
    for message in work.warnings():
        warn(message)
    return result
