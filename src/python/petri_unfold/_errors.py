"""What the package raises and warns of."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._report import Report


class Error(Exception):
    """Bad input, with the command's message. `file` and `line` say where the fault is, if that is known."""

    def __init__(self, message: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(message)
        self.file = file
        self.line = line

    def to_dict(self) -> dict[str, Any]:
        """The JSON that the command prints for this error."""
        fields = {"schema": 1, "error": str(self), "file": self.file, "line": self.line}
        return {key: value for key, value in fields.items() if value is not None}


class Unknown(Error):
    """A limit has come before there was anything to report, or an unknown answer was used as a truth value."""


class Impossible(Error):
    """What was to be shown is proved not to exist, such as the chain of a transition that never fires."""


class InternalError(Error):
    """A fault in unfold itself."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C has stopped some work. `report` has what was known by then, such as the weights trained so far."""

    def __init__(self, report: Report) -> None:
        super().__init__("the attribute `report` of this exception has what was known")
        self.report = report


class UnfoldWarning(UserWarning):
    """Something that was probably not meant."""


def require(package: str) -> None:
    """Fails with advice unless an optional package can be imported."""
    try:
        import_module(package)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        raise ModuleNotFoundError(f"this needs {package}: pip install {package}", name=package) from None
