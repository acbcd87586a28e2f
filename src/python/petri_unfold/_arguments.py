"""The keywords that many calls share, and the records in which arguments go to the native module."""

from __future__ import annotations

import operator
import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, TypedDict

from ._errors import Error

if TYPE_CHECKING:
    from typing_extensions import Unpack

Path: TypeAlias = str | os.PathLike[str]
Names: TypeAlias = str | Iterable[str]
Order: TypeAlias = Literal["erv", "mcmillan"]


class Limits(TypedDict, total=False):
    """The keywords that every request takes.

    timeout: stop after so many seconds, and report what is known.
    max_events: stop when a prefix has so many events.
    max_memory: stop when the whole process has so many bytes, or a size such as "8G". The default is 3/4 of all.
    threads: all cores by default. The verdicts are the same for any number.
    show_progress: whether work that takes over a second shows a line of progress, as it does by default in a
        notebook or a terminal. A function is called with that line instead.
    """

    timeout: float | None
    max_events: int | None
    max_memory: int | str | None
    threads: int | None
    show_progress: bool | Callable[[str], object] | None


class Qualifiers(TypedDict, total=False):
    """The keywords that qualify a query.

    final: a dead marking that satisfies this expression is a proper end.
    syntax: the language of the expressions.
    weak_fair, strong_fair: count only the runs that are fair to each of these transitions.
    weak_fair_group, strong_fair_group: the same for groups, each a pattern or a list of transitions.
    """

    final: str | None
    syntax: Literal["plain", "reach"] | None
    weak_fair: Names
    strong_fair: Names
    weak_fair_group: str | Iterable[Names]
    strong_fair_group: str | Iterable[Names]


class Options(Limits, Qualifiers, total=False):
    """The keywords that every query takes: those of `Limits` and `Qualifiers`, and these.

    shortest: give a witness with the fewest firings.
    witnesses: give runs to so many different markings, or to "all".
    certify: count an answer only once the checker accepts its evidence.
    certificate: as `certify`, and keep the evidence for `Net.recheck`.
    prefix: keep the prefix, as `Answer.prefix`.
    method: use only these methods, such as "prefix" or "state-search".
    plain: build the textbook prefix, and use no other method.
    order: the adequate order.
    """

    shortest: bool
    witnesses: int | Literal["all"] | None
    certify: bool
    certificate: bool
    prefix: bool
    method: Names
    plain: bool
    order: Order


def refuse_others(given: Mapping[str, object], known: frozenset[str]) -> None:
    """Raises what Python does for a keyword that a function does not take."""
    for keyword in given:
        if keyword not in known:
            raise TypeError(f"unexpected keyword argument {keyword!r}; the shared ones are {', '.join(sorted(known))}")


def whole(name: str, value: int, least: int = 0, most: int = 2**63 - 1) -> int:
    """`value` as a plain number, if it is in the range of the argument `name`."""
    number = operator.index(value)
    if not least <= number <= most:
        raise Error(f"{name} is a whole number from {least} to {most:,}, not {number}")
    return number


def positive(name: str, value: int | None, most: int = 2**63 - 1) -> int | None:
    """As `whole`, for an argument that counts from 1 and may be left out."""
    return None if value is None else whole(name, value, 1, most)


def listed(names: Names) -> list[str]:
    """One name or several as a list. A set is sorted, so that results repeat."""
    if isinstance(names, str):
        return [names]
    return sorted(names) if isinstance(names, set | frozenset) else list(names)


def _groups(groups: str | Iterable[Names]) -> list[str]:
    return [",".join(listed(group)) for group in ([groups] if isinstance(groups, str) else groups)]


class Query:
    """One query, for `Net.check` to answer together with others, as in `Query("ltl", "G F eat1", weak_fair="*")`.

    `kind` is the name of the method of `Net` that asks it alone, and the arguments and `Qualifiers` are that method's.
    """

    def __init__(self, kind: str, *arguments: Path | Iterable[str], **qualifiers: Unpack[Qualifiers]) -> None:
        refuse_others(qualifiers, Qualifiers.__optional_keys__)
        self.kind = kind
        self.arguments: list[str] = []
        for argument in arguments:
            self.arguments += listed(os.fspath(argument) if isinstance(argument, os.PathLike) else argument)
        self._qualifiers = qualifiers
        self.final = qualifiers.get("final")
        self.syntax = qualifiers.get("syntax")
        self.weak_fair = listed(qualifiers.get("weak_fair", ()))
        self.strong_fair = listed(qualifiers.get("strong_fair", ()))
        self.weak_fair_group = _groups(qualifiers.get("weak_fair_group", ()))
        self.strong_fair_group = _groups(qualifiers.get("strong_fair_group", ()))

    def __repr__(self) -> str:
        keywords = [f"{keyword}={value!r}" for keyword, value in self._qualifiers.items()]
        return f"Query({', '.join([repr(self.kind), *map(repr, self.arguments), *keywords])})"

    def _within(self, shared: Query) -> Query:
        """This query with the fairness of `shared` added, and with its end and syntax unless it has its own."""
        return Query(
            self.kind,
            self.arguments,
            final=shared.final if self.final is None else self.final,
            syntax=self.syntax or shared.syntax,
            weak_fair=shared.weak_fair + self.weak_fair,
            strong_fair=shared.strong_fair + self.strong_fair,
            weak_fair_group=shared.weak_fair_group + self.weak_fair_group,
            strong_fair_group=shared.strong_fair_group + self.strong_fair_group,
        )


def queries_of(claims: Iterable[Query | str | Iterable[Query | str]], options: Options) -> list[Query]:
    """The queries that `claims` stand for, each with the qualifiers among `options`."""
    qualifiers: Any = {key: value for key, value in options.items() if key in Qualifiers.__optional_keys__}
    shared = Query("check", **qualifiers)
    queries = []
    for group in claims:
        for claim in [group] if isinstance(group, str | Query) else group:
            if isinstance(claim, Query):
                queries.append(claim._within(shared))
            else:
                queries += [Query("check", word.strip())._within(shared) for word in claim.split(",")]
    return queries


class Answering(NamedTuple):
    """How queries are answered, and what comes with the answers."""

    plain: bool
    order: str
    method: list[str]
    certify: bool
    certificate: bool
    shortest: bool
    witnesses: int | None
    prefix: bool


def answering(options: Options) -> Answering:
    """What `options` say of how to answer."""
    witnesses = options.get("witnesses")
    return Answering(
        plain=options.get("plain", False),
        order=options.get("order", "erv"),
        method=[word.strip() for words in listed(options.get("method", ())) for word in words.split(",")],
        certify=options.get("certify", False),
        certificate=options.get("certificate", False),
        shortest=options.get("shortest", False),
        witnesses=2**64 - 1 if witnesses == "all" else positive("witnesses", witnesses),
        prefix=options.get("prefix", False),
    )


class Source(NamedTuple):
    """Where a net comes from, and how it is read."""

    net: Path
    net_id: str | None
    mark: list[str]
    without: list[str]
    ignore_timing: bool
    weights: Path | list[float] | None
    lr: str | None
    data: Path | None


class Subject(NamedTuple):
    """What a chain is about."""

    weight: str | None
    event: str | None
    row: int | None
    flip: list[str]
    step: int | None
    since: str
    occurrence: int
    always: bool
    future: bool
    steps: int | None
    sufficient: bool
    seed: int
