"""The requests that any net takes. Each is named as the command's flag or subcommand."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, overload

from . import _native
from ._answers import Answer, Recheck
from ._arguments import (
    Limits,
    Names,
    Options,
    Order,
    Path,
    Query,
    Subject,
    answering,
    listed,
    positive,
    queries_of,
    whole,
)
from ._chain import Chain
from ._errors import Error
from ._prefix import Prefix
from ._views import Attractors, Graph, Nodes, Relations, Replay, Run, Size, Structure
from ._work import run

if TYPE_CHECKING:
    from typing_extensions import Unpack

MOST_MARKINGS = 2_000_000_000
MOST_SEED = 2**64 - 1

# Each argument of `chain` that is for only some chains, and the arguments of which it needs one.
CHAIN_NEEDS = {
    "flip": ("row", "step"),
    "step": ("weight", "flip"),
    "occurrence": ("event",),
    "always": ("event",),
    "future": ("event",),
    "steps": ("future",),
    "sufficient": ("row",),
}
CHAIN_CONFLICTS = {
    "weight": ("event", "row", "flip"),
    "event": ("row", "flip"),
    "row": ("step",),
    "always": ("occurrence", "future"),
    "sufficient": ("flip",),
}


def _check_chain(**arguments: object) -> None:
    given = {name for name, value in arguments.items() if value is not None and value is not False and value != []}
    if given.isdisjoint(("weight", "event", "row", "flip")):
        raise Error("a chain needs a weight, an event, a row or a flip")
    for name, others in CHAIN_CONFLICTS.items():
        for other in others:
            if {name, other} <= given:
                raise Error(f"{name} cannot be used with {other}")
    for name, needs in CHAIN_NEEDS.items():
        if name in given and given.isdisjoint(needs):
            raise Error(f"{name} needs {' or '.join(needs)}")


class Asking:
    """The requests that any net takes."""

    def _model(self) -> _native.Model:
        raise NotImplementedError

    def check(self, *claims: str | Query | Iterable[str | Query], **options: Unpack[Options]) -> Answer:
        """Answers some claims together, on one prefix where it can. See `Options` for the keywords.

        A claim is a `Query`, or one of "deadlock", "safe", "bounded", "dead-transitions", "reversible", "live" and
        "sound". Each holds if all is well, so "deadlock" holds if there is none. An STG also takes "stg" for its
        essentials, "csc", "usc", "normalcy", "consistency", "output-persistency", "output-determinacy",
        "input-properness", "mutex-protocol", "self-triggering" and "di-interface".
        """
        queries = queries_of(claims, options)
        if not queries:
            raise Error('name a claim to check, such as "deadlock"')
        model, how = self._model(), answering(options)
        return run(options, lambda work: Answer(model.check(work, queries, how), how.prefix), Options.__optional_keys__)

    def reach(self, expression: str, **options: Unpack[Options]) -> Answer:
        """Claims that some reachable marking satisfies an expression, such as "a & !b" or "count(eat*) > 2"."""
        return self.check(Query("reach", expression), **options)

    def never(self, expression: str, **options: Unpack[Options]) -> Answer:
        """Claims that no reachable marking satisfies an expression."""
        return self.check(Query("never", expression), **options)

    def home(self, expression: str, **options: Unpack[Options]) -> Answer:
        """Claims that a marking that satisfies an expression always stays reachable."""
        return self.check(Query("home", expression), **options)

    def ltl(self, formula: str, **options: Unpack[Options]) -> Answer:
        """Claims that every run satisfies a formula, such as "G (wait -> F served)"."""
        return self.check(Query("ltl", formula), **options)

    def cover(self, *places: Names, **options: Unpack[Options]) -> Answer:
        """Claims that some reachable marking has all these places marked. A name may be a * pattern."""
        return self.check(Query("cover", *places), **options)

    def mutex(self, *places: Names, **options: Unpack[Options]) -> Answer:
        """Claims that at most one of these places is ever marked."""
        return self.check(Query("mutex", *places), **options)

    def bound(self, *places: Names, **options: Unpack[Options]) -> Answer:
        """Finds the most tokens that these places hold together, as the answer's `bound`."""
        return self.check(Query("bound", *places), **options)

    def progress(self, *transitions: Names, **options: Unpack[Options]) -> Answer:
        """Claims that every run fires one of these transitions again and again."""
        return self.check(Query("progress", *transitions), **options)

    def precedes(self, first: str, second: str, **options: Unpack[Options]) -> Answer:
        """Claims that the first transition always fires before the second does, and between any two of its firings."""
        return self.check(Query("precedes", first, second), **options)

    def concurrent(self, one: str, other: str, **options: Unpack[Options]) -> Answer:
        """Claims that some reachable marking lets two transitions fire side by side."""
        return self.check(Query("concurrent", one, other), **options)

    def automaton(self, path: Path, **options: Unpack[Options]) -> Answer:
        """Claims that no run is accepted by the Büchi automaton in a .hoa file."""
        return self.check(Query("automaton", path), **options)

    def properties(self, path: Path, **options: Unpack[Options]) -> Answer:
        """Answers the formulas in an .xml file of the Model Checking Contest."""
        return self.check(Query("properties", path), **options)

    def predicate(self, path: Path, **options: Unpack[Options]) -> Answer:
        """Claims that no reachable state satisfies the REACH predicate in a file."""
        return self.check(Query("predicate", path), **options)

    def queries(self, path: Path, **options: Unpack[Options]) -> Answer:
        """Answers the queries in a file that has one on each line, written as for the command."""
        return self.check(Query("queries", path), **options)

    @overload
    def recheck(self, certificate: Path | Answer, /, **limits: Unpack[Limits]) -> Recheck: ...

    @overload
    def recheck(
        self, certificate: Path | Answer, claim: str | Query, /, *claims: str | Query, **limits: Unpack[Limits]
    ) -> Answer: ...

    def recheck(
        self, certificate: Path | Answer, /, *claims: str | Query, **limits: Unpack[Limits]
    ) -> Recheck | Answer:
        """Has the checker alone judge a certificate, from its file or from an answer with `certificate=True`.

        With `claims`, as `check` takes them, it answers those by what the checker has accepted.
        """
        model, queries = self._model(), queries_of(claims, {})
        evidence = certificate._native if isinstance(certificate, Answer) else certificate
        kind: type[Answer | Recheck] = Answer if queries else Recheck
        return run(limits, lambda work: kind(model.recheck(work, evidence, queries)))

    def prefix(self, *, plain: bool = False, order: Order = "erv", **limits: Unpack[Limits]) -> Prefix:
        """Builds the complete prefix, as far as the limits allow. With `plain` it is the textbook's."""
        model, how = self._model(), answering({"plain": plain, "order": order})
        return run(limits, lambda work: Prefix(model.check(work, [], how)))

    def chain(
        self,
        event: str | None = None,
        *,
        occurrence: int | None = None,
        always: bool = False,
        future: bool = False,
        steps: int | None = None,
        weight: str | None = None,
        step: int | None = None,
        since: Literal["row", "start"] = "row",
        row: int | None = None,
        sufficient: bool = False,
        flip: Names = (),
        seed: int = 1,
        detail: Literal["summary", "events"] = "summary",
        **limits: Unpack[Limits],
    ) -> Chain:
        """Finds the causes or the effects of something. Occurrences, steps and rows count from 1.

        event: the causes of this `occurrence` of a transition. With `always`, what comes before it in every run. With
            `future`, its effects in a run that goes on for `steps` firings.
        weight: the causes of a BNN's update of this weight, such as "h0.w0", in a training `step`. By default that is
            the first to change it. The chain goes back to the step's row, or `since` the start.
        row: the causes of a trained BNN's prediction for this row. With `sufficient`, also inputs that force it.
        flip: the effects of these faults in a `row` or a `step`: an input "a12", a weight's sign "h3.w40", or a bit.
        seed: seeds the weights and the rate that are not pinned, or the run of `future`.
        detail: how much the text and the picture show.
        """
        flip = [name for names in listed(flip) for name in names.split(",")]
        _check_chain(
            event=event,
            occurrence=occurrence,
            always=always,
            future=future,
            steps=steps,
            weight=weight,
            step=step,
            row=row,
            sufficient=sufficient,
            flip=flip,
        )
        subject = Subject(
            weight=weight,
            event=event,
            row=positive("row", row),
            flip=flip,
            step=positive("step", step),
            since=since,
            occurrence=positive("occurrence", occurrence, 100_000) or 1,
            always=always,
            future=future,
            steps=None if steps is None else whole("steps", steps, 0, 5_000_000),
            sufficient=sufficient,
            seed=whole("seed", seed, 0, MOST_SEED),
        )
        model = self._model()
        return run(limits, lambda work: Chain(model.chain(work, subject, detail)))

    def relations(
        self, of: Names = (), *, places: bool = False, runs: bool = True, **limits: Unpack[Limits]
    ) -> Relations:
        """Finds the orders among all activities, or with `places` the places that can be marked together.

        Each name or * pattern in `of` is one activity, and by default each label is. Without `runs`, no witnesses are
        kept, which saves memory.
        """
        model, activities = self._model(), listed(of)
        if places and activities:
            raise Error("places cannot be used with of")
        return run(limits, lambda work: Relations(model.relations(work, activities, places, runs)))

    def attractors(
        self, *, max_items: int = 10_000, max_markings: int | None = None, **limits: Unpack[Limits]
    ) -> Attractors:
        """Lists where runs can end up, and searches up to `max_markings` for what commits to each."""
        model, markings = self._model(), positive("max_markings", max_markings, MOST_MARKINGS)
        return run(limits, lambda work: Attractors(model.attractors(work, markings, whole("max_items", max_items, 1))))

    def graph(self, *, max_markings: int | None = None, **limits: Unpack[Limits]) -> Graph:
        """Explores the reachability graph, by default up to a million markings."""
        model, markings = self._model(), positive("max_markings", max_markings, MOST_MARKINGS)
        return run(limits, lambda work: Graph(model.graph(work, markings)))

    def structure(self, *, max_items: int = 1000, **limits: Unpack[Limits]) -> Structure:
        """Finds the net's classes, invariants, siphons, traps and redundant places, up to `max_items` of each."""
        model = self._model()
        return run(limits, lambda work: Structure(model.structure(work, whole("max_items", max_items, 1))))

    def simulate(self, steps: int = 1000, *, seed: int = 1, keep_trace: bool = False, **limits: Unpack[Limits]) -> Run:
        """Fires up to `steps` transitions at random. Over 100,000 are kept only with `keep_trace`."""
        model, steps, seed = self._model(), whole("steps", steps), whole("seed", seed, 0, MOST_SEED)
        return run(limits, lambda work: Run(model.simulate(work, steps, seed, keep_trace)))

    def replay(
        self, trace: Path | Iterable[str], loop: Iterable[str] | None = None, **limits: Unpack[Limits]
    ) -> Replay:
        """Fires a list of transitions and then their `loop`, or the trace in a file."""
        steps: Path | tuple[list[str], list[str]]
        if not isinstance(trace, str | os.PathLike):
            steps = list(trace), listed(loop or ())
        elif loop is None:
            steps = trace
        else:
            raise Error("a loop goes with a list of transitions; a file has its own")
        model = self._model()
        return run(limits, lambda work: Replay(model.replay(work, steps)))

    def size(self, *, can_fire: bool = False, estimate: bool = False, **limits: Unpack[Limits]) -> Size:
        """Counts places, transitions and arcs. `can_fire` and `estimate` add the command's further tables."""
        model = self._model()
        return run(limits, lambda work: Size(model.size(work, can_fire, estimate)))

    def nodes(self, pattern: str | None = None, **limits: Unpack[Limits]) -> Nodes:
        """Lists the names that match a * pattern, or else have it in them. A large BNN is not built for this."""
        model = self._model()
        return run(limits, lambda work: Nodes(model.nodes(work, pattern)))
