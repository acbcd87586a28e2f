"""The reports on a net as a whole: relations, attractors, the reachability graph, its structure, size and runs."""

from __future__ import annotations

import json
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ._answers import Witness
from ._arguments import Limits, Path
from ._errors import Error, require
from ._native import Part
from ._report import Drawn, Field, Json, Judgement, Marking, Paged, Report, records

if TYPE_CHECKING:
    import networkx
    from typing_extensions import Unpack

CELLS = {"1": True, "0": False, "?": None}


class Relations(Drawn, Paged):
    """Tables of the orders among activities, or of the places that are marked together.

    The relations are before, precedes, may_precede, excludes, concurrent and reveals. Places have only concurrent.
    `write` takes .csv, .svg, .dot and .html.
    """

    names = Field[list[str]]("The activities or the places.")
    complete = Field[bool]("Whether every cell is settled.")
    reason = Field[str | None]("Why some are open.")

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    def _rows(self, relation: str) -> list[str]:
        tables: dict[str, list[str]] = self._json["relations"]
        if relation not in tables:
            raise Error(f"there is no table `{relation}`, but only {', '.join(tables)}")
        return tables[relation]

    def _position(self, name: str) -> int:
        if name not in self._positions:
            raise Error(f"the tables have no row `{name}`")
        return self._positions[name]

    def holds(self, relation: str, first: str, second: str) -> bool | None:
        """Whether `relation` holds from one name to another, or None if that is open."""
        return CELLS[self._rows(relation)[self._position(first)][self._position(second)]]

    def witness(self, relation: str, first: str, second: str) -> Witness | None:
        """The run that settles a cell, if a run does and it was kept."""
        found = self._native.witness(relation, self._position(first), self._position(second))
        return None if found is None else Witness(found[0], None, found[1] or None)

    def table(self, relation: str) -> dict[str, dict[str, bool | None]]:
        """One table, column by column as pandas takes it. So `table[b][a]` says whether it holds from a to b."""
        rows = dict(zip(self.names, self._rows(relation), strict=True))
        return {b: {a: CELLS[row[column]] for a, row in rows.items()} for column, b in enumerate(self.names)}

    def to_networkx(self, relation: str) -> networkx.DiGraph[str]:
        """The names, with an edge wherever `relation` is proved. The graph's attribute `open` lists the open cells."""
        require("networkx")
        import networkx

        graph: networkx.DiGraph[str] = networkx.DiGraph(open=[])
        graph.add_nodes_from(self.names)
        for first, row in zip(self.names, self._rows(relation), strict=True):
            for second, cell in zip(self.names, row, strict=True):
                if cell == "1":
                    graph.add_edge(first, second)
                elif cell == "?":
                    graph.graph["open"].append((first, second))
        return graph


class Attractor(NamedTuple):
    """Markings that no run leaves: a run into them, how many they are, and the transitions that commit to them."""

    trace: list[str]
    dead: bool
    markings: int | None
    always_marked: list[str] | None
    commits: list[str] | None


class Attractors(Report):
    """Where runs can end up."""

    attractors = Field[list[Attractor]]("Those that were found.", convert=records(Attractor))
    complete = Field[bool]("Whether it is proved that there is no other.")
    reason = Field[str | None]("Why something is unfinished.")


class State(NamedTuple):
    """A marking of the reachability graph. It is `open` if its firings were not all followed."""

    id: int
    tokens: Marking
    dead: bool
    open: bool
    attractor: int | None


class Step(NamedTuple):
    """A firing in the reachability graph, between the markings with these ids."""

    source: int
    transition: str
    target: int


class Graph(Drawn):
    """The reachability graph. `write` takes .svg, .dot, .aut and .json."""

    complete = Field[bool]("Whether it has every reachable marking.")
    reason = Field[str | None]("Why it has not.")

    @cached_property
    def _whole(self) -> Json:
        whole: Json = json.loads(self._render(Part.MAIN, "json", {}))
        return whole

    @cached_property
    def markings(self) -> list[State]:
        """The markings, from the initial one on. Each one's id is its position."""
        return records(State)(self._whole["markings"])

    @cached_property
    def firings(self) -> list[Step]:
        """The firings between them."""
        return [Step(each["from"], each["transition"], each["to"]) for each in self._whole["firings"]]

    def to_networkx(self) -> networkx.MultiDiGraph[int]:
        """The markings' ids, with the other fields of `State`. Each edge has its `transition`."""
        require("networkx")
        import networkx

        graph: networkx.MultiDiGraph[int] = networkx.MultiDiGraph()
        for state in self.markings:
            graph.add_node(state.id, tokens=state.tokens, dead=state.dead, open=state.open, attractor=state.attractor)
        for step in self.firings:
            graph.add_edge(step.source, step.target, transition=step.transition)
        return graph


class Structure(Report):
    """What follows from a net's arcs."""

    classes = Field[list[str]]('The classes of nets that it is in, such as "free-choice".')
    place_invariants = Field[list[dict[str, int]]]("Weights on places whose sum no firing changes.")
    place_invariant_totals = Field[list[int]]("Those sums.")
    signed_invariants = Field[list[dict[str, int]]]("Such weights with both signs.")
    signed_invariant_totals = Field[list[int]]("Their sums.")
    transition_invariants = Field[list[dict[str, int]]]("Numbers of firings that together change no place.")
    siphons = Field[list[list[str]]]("The minimal siphons.")
    traps = Field[list[list[str]]]("The minimal traps.")
    redundant_places = Field[list[str]]("Places that can all be left out with no change to the runs.")
    bounds = Field[dict[str, int]]("The most tokens that the invariants allow on each place.")
    implies = Field[list[str]]('What follows for the whole net, such as "safe".')
    unfinished = Field[list[str]]("The lists that a limit has cut short.")


class Stuck(NamedTuple):
    """The `step` of a trace, from 1, that cannot fire."""

    step: int
    transition: str
    reason: str


class Run(Report):
    """A random run."""

    trace = Field[list[str] | None]("The transitions that have fired, unless they were too many to keep.")
    steps = Field[int]("How many have fired.")
    marking = Field[Marking]("The tokens at the end.")
    dead = Field[bool]("Whether nothing can fire there.")
    stopped = Field[str | None]("The limit that has ended it.")

    def write_trace(self, path: Path, **limits: Unpack[Limits]) -> None:
        """Saves the run, for `Net.replay` or Workcraft."""
        self._write(Part.TRACE, path, limits)


class Replay(Judgement):
    """A trace, fired as far as it goes. It is true if all of it fires."""

    fired = Field[int]("How many steps have fired.")
    stuck = Field[Stuck | None]("The step that cannot.", convert=lambda stuck: Stuck(**stuck))
    repeats = Field[bool | None]("Whether its loop can repeat for ever.", "loop", lambda loop: loop["repeats"])
    marking = Field[Marking]("The tokens at the end.")
    dead = Field[bool]("Whether nothing can fire there.")


class Segment(NamedTuple):
    """The size of one segment, or of all the `instances` of one kind."""

    name: str
    instances: int | None
    places: int
    transitions: int
    arcs: int


class Size(Report):
    """The numbers of places, transitions and arcs. A BNN is not built for them."""

    places = Field[int]("The number of places.", "net", lambda net: net["places"])
    transitions = Field[int]("The number of transitions.", "net", lambda net: net["transitions"])
    arcs = Field[int]("The number of arcs. A read arc counts once.", "net", lambda net: net["arcs"])
    segments = Field[list[Segment]]("The same for each segment.", convert=records(Segment))


def _names(nodes: list[Json]) -> list[str]:
    return [node["name"] for node in nodes]


class Nodes(Report):
    """The names that match a pattern."""

    places = Field[list[str]]("Those of places.", convert=_names)
    transitions = Field[list[str]]("Those of transitions.", convert=_names)
