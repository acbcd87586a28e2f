"""What all reports share: the command's text and JSON, files, and drawing in a notebook."""

from __future__ import annotations

import json
import struct
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeAlias, TypeVar

from . import _native
from ._arguments import Limits, Path
from ._errors import Error, Unknown
from ._native import Part
from ._work import Noted, run

if TYPE_CHECKING:
    from typing_extensions import Unpack

T = TypeVar("T")
Json: TypeAlias = dict[str, Any]
Marking: TypeAlias = dict[str, int]


class Field(Generic[T]):
    """An attribute of a report that comes from its JSON. It is None where the JSON has no such `key`."""

    def __init__(self, doc: str, key: str | None = None, convert: Callable[[Any], T] | None = None) -> None:
        self.__doc__ = doc
        self.key = key
        self.convert = convert

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, report: Report | None, owner: type) -> T:
        value: Any = self
        if report is not None:
            value = report._fields.get(self.key or self.name)
            if value is not None and self.convert is not None:
                value = self.convert(value)
            report.__dict__[self.name] = value
        return value  # type: ignore[no-any-return]


def record(kind: type[T], fields: Mapping[str, Any]) -> T:
    """The named tuple of this `kind` with these `fields`, and None for those that are missing."""
    return kind(*map(fields.get, kind._fields))  # type: ignore[attr-defined]


def records(kind: type[T]) -> Callable[[list[Json]], list[T]]:
    """Converts a list of JSON objects to named tuples of this `kind`."""
    return lambda items: [record(kind, item) for item in items]


def number(pattern: str) -> float:
    """The binary32 with these bits, as in "0x3e6b851f"."""
    return float(struct.unpack(">f", bytes.fromhex(pattern[2:]))[0])


def numbers(patterns: list[str]) -> list[float]:
    """As `number`, for each of a list."""
    return [number(pattern) for pattern in patterns]


def truth(holds: bool | None, reason: str | None) -> bool:
    """A verdict as a truth value. An unknown one has none."""
    if holds is None:
        raise Unknown(f"the answer is unknown, so it is neither true nor false: {reason or 'see its text'}")
    return holds


def picture_if_any(draw: Callable[[], str]) -> str | None:
    """What `draw` gives, or None if there is too much to draw. A notebook then shows the text."""
    try:
        return draw()
    except Error:
        return None


class Page:
    """An HTML page that needs no network. A notebook shows it in a frame, and `str` gives its source."""

    def __init__(self, source: str) -> None:
        self._source = source

    def __str__(self) -> str:
        return self._source

    def _repr_html_(self) -> str:
        import html

        style = "width: 100%; height: 40em; border: 0; resize: vertical"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self._source)}"></iframe>'


class Report(Noted):
    """The result of a request. Printing it gives the command's text."""

    def __init__(self, native: _native.Report) -> None:
        self._native = native

    def __repr__(self) -> str:
        return run({}, self._native.text).rstrip("\n")

    def to_dict(self) -> Json:
        """The JSON that the command prints, as a new dictionary."""
        document: Json = json.loads(run({}, self._native.json))
        return document

    @cached_property
    def _json(self) -> Json:
        return self.to_dict()

    @property
    def _fields(self) -> Json:
        """The part of the JSON that each `Field` is looked up in."""
        return self._json

    def _write(self, part: Part, path: Path, limits: Limits) -> None:
        run(limits, lambda work: self._native.write(work, part, path))

    def _render(self, part: Part, extension: str, limits: Limits) -> str:
        return run(limits, lambda work: self._native.render(work, part, f"report.{extension}"))


class Judgement(Report):
    """A report on some claims. It is true if all hold, and false if one fails. If that is unknown, asking raises."""

    @property
    def holds(self) -> bool | None:
        """True if every claim holds, False if one fails, and else None."""
        return self._native.holds()

    def __bool__(self) -> bool:
        holds = self.holds
        return truth(holds, self._fields.get("reason") if holds is None else None)


class Drawn(Report):
    """A report that draws itself in a notebook."""

    _part: ClassVar[Part] = Part.MAIN

    def write(self, path: Path, **limits: Unpack[Limits]) -> None:
        """Saves the report as the type of file that the extension of `path` stands for."""
        self._write(self._part, path, limits)

    def svg(self, **limits: Unpack[Limits]) -> str:
        """The picture, as SVG. It raises `Error` if there is too much to draw."""
        return self._render(self._part, "svg", limits)

    def _repr_svg_(self) -> str | None:
        return picture_if_any(self.svg)


class Paged(Report):
    """A report that has a page on which it can be explored."""

    def page(self, **limits: Unpack[Limits]) -> Page:
        """The page, which a notebook shows."""
        return Page(self._render(Part.MAIN, "html", limits))
