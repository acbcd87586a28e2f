"""The answers to queries, and their certificates."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from . import _native
from ._arguments import Limits, Path
from ._native import Part
from ._prefix import Prefix
from ._report import Drawn, Field, Json, Judgement, Marking, Paged, numbers, record, records, truth

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _tokens(bound: int | str) -> float:
    return math.inf if isinstance(bound, str) else bound


class Witness(NamedTuple):
    """A run, the marking at its end, and the steps that then repeat for ever, if any do."""

    trace: list[str]
    marking: Marking | None
    loop: list[str] | None


class Result(NamedTuple):
    """The answer to one claim. Its fields are those of `Answer`, and so is its truth."""

    property: str
    arguments: str | None
    holds: bool | None
    method: str | None
    certified: bool
    explanation: str | None
    reason: str | None
    bound: float | None
    trace: list[str] | None
    loop: list[str] | None
    marking: Marking | None

    def __bool__(self) -> bool:
        return truth(self.holds, self.reason)


class Answer(Judgement, Drawn, Paged):
    """The answer to one claim or several. `write` takes .svg and .html.

    Of several claims, the attributes describe the first that fails, or else the first that is unknown, or else the
    first. `results` has them all.
    """

    method = Field[str | None]('How it was settled, such as "prefix".')
    explanation = Field[str | None]("What was proved or found, in words.")
    reason = Field[str | None]("Why it is unknown, and what to try.")
    trace = Field[list[str] | None]("The names of the transitions in the witness, which has been replayed on the net.")
    loop = Field[list[str] | None]("The transitions that repeat for ever after the trace.")
    marking = Field[Marking | None]("The tokens at the end of the trace.")
    other_trace = Field[list[str] | None]("The second run of a conflict in an STG.")
    no_return = Field[list[str] | None]("The firings by which a goal is lost.")
    dead = Field[list[str] | None]("The transitions that never fire.")
    bound = Field[float | None]("The most tokens, which is `math.inf` if there is no bound.", convert=_tokens)
    witnesses = Field[list[Witness] | None]("The runs that `witnesses=` has asked for.", convert=records(Witness))
    input = Field[list[int | None] | None]("What the witness has chosen for each input of a frozen BNN.")
    weights = Field[list[float] | None]("The weights that the witness has chosen for a free BNN.", convert=numbers)
    rate = Field[float | None]("The learning rate that the witness has chosen for a free BNN.")

    def __init__(self, native: _native.Report, has_prefix: bool = False) -> None:
        super().__init__(native)
        self._has_prefix = has_prefix

    @cached_property
    def _fields(self) -> Json:
        rank = {False: 0, None: 1, True: 2}
        results: list[Json] = self._json["results"]
        return min(results, key=lambda result: rank[result["holds"]], default={})

    @cached_property
    def results(self) -> list[Result]:
        """The answer to each claim, in the order of asking."""
        results = []
        for fields in self._json["results"]:
            bound = _tokens(fields["bound"]) if "bound" in fields else None
            results.append(record(Result, {"certified": False, **fields, "bound": bound}))
        return results

    @property
    def trace_labels(self) -> list[str] | None:
        """The trace with each transition's label, or its name where it has none."""
        labels: list[str] | None = self._fields.get("trace_labels", self.trace)
        return labels

    @property
    def certified(self) -> bool:
        """Whether the checker has accepted the evidence for every claim."""
        return all(result.certified for result in self.results)

    @property
    def prefix(self) -> Prefix | None:
        """The prefix that has answered, if the query had `prefix=True`."""
        return Prefix(self._native) if self._has_prefix else None

    def write_trace(self, path: Path, **limits: Unpack[Limits]) -> None:
        """Saves the first witness, for `Net.replay` or Workcraft."""
        self._write(Part.TRACE, path, limits)

    def write_certificate(self, path: Path, **limits: Unpack[Limits]) -> None:
        """Saves the evidence for `Net.recheck`, if the query had `certificate=True`."""
        self._write(Part.CERTIFICATE, path, limits)


class Claim(NamedTuple):
    """What a certificate says of a `property`, and whether the checker has `accepted` that."""

    property: str
    title: str
    holds: bool
    accepted: bool
    reason: str | None
    claim: str
    bound: int | None


class Recheck(Judgement):
    """The checker's judgement of a certificate. It is true if every claim is accepted, whatever that claim says."""

    results = Field[list[Claim]]("Each claim of the certificate.", convert=records(Claim))
