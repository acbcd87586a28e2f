"""Nets: building them, looking into them, and saving them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from . import _native
from ._arguments import Limits, Names, Path, listed, whole
from ._bnn import Learning
from ._errors import Error, require
from ._report import Marking, Report, picture_if_any
from ._work import run, warn

if TYPE_CHECKING:
    import networkx
    from typing_extensions import Unpack

# One place, several, or a number of tokens for each.
Tokens: TypeAlias = str | Iterable[str] | Mapping[str, int]

MOST_TOKENS = 2**32 - 2
ARC_KINDS = ("takes", "gives", "reads", "inhibitors")


class Place(NamedTuple):
    """A place, with its initial tokens."""

    name: str
    tokens: int
    label: str | None


class Transition(NamedTuple):
    """A transition, with the weight of each arc by its place, as `Net.transition` takes them."""

    name: str
    label: str | None
    silent: bool
    takes: dict[str, int]
    gives: dict[str, int]
    reads: dict[str, int]
    inhibitors: dict[str, int]


class Contents(NamedTuple):
    """All that a net is made of. Once listed, it follows each addition, so that looking at it in a loop is quick."""

    places: dict[str, Place]
    transitions: dict[str, Transition]
    final_markings: list[Marking]

    def set_place(self, name: str, tokens: int | None = None, label: str | None = None) -> None:
        place = self.places.get(name, Place(name, 0, None))
        label = place.label if label is None else _unless_name(label, name)
        self.places[name] = Place(name, place.tokens if tokens is None else tokens, label)

    def add_transition(self, name: str, label: str | None, silent: bool, arcs: list[list[tuple[str, int]]]) -> None:
        for of_one_kind in arcs:
            for place, _ in of_one_kind:
                self.set_place(place)
        takes, gives, reads, inhibitors = arcs
        self.transitions[name] = Transition(
            name, _unless_name(label, name), silent, _totals(takes), _totals(gives), dict(reads), dict(inhibitors)
        )


def _unless_name(label: str | None, name: str) -> str | None:
    return None if label == name else label


def _totals(tokens: list[tuple[str, int]]) -> dict[str, int]:
    totals: dict[str, int] = {}
    for place, count in tokens:
        if count:
            totals[place] = totals.get(place, 0) + count
    return totals


def _weighted(tokens: Tokens, what: str = "the weight of an arc", least: int = 1) -> list[tuple[str, int]]:
    # The usual case comes first, as the test for a mapping is slow.
    if isinstance(tokens, list | tuple):
        return [(place, 1) for place in tokens]
    if isinstance(tokens, Mapping):
        return [(place, whole(what, count, least, MOST_TOKENS)) for place, count in tokens.items()]
    return [(place, 1) for place in listed(tokens)]


class Net(Learning):
    """A Petri net, or a BNN. Start an empty one with `Net(name)`, or get one from `read`, `bnn` or `from_pm4py`.

    Nodes can be added at any time, and a report keeps the net as it was asked.
    """

    def __init__(self, name: str = "net") -> None:
        # The builder has the net from the first addition on. The model is then made anew when it is needed.
        self._built: _native.Model | None = _native.Model(name)
        self._builder: _native.Builder | None = None
        self._known_contents: Contents | None = None

    @staticmethod
    def _of(model: _native.Model, notes: Sequence[str] = ()) -> Net:
        net = Net()
        net._built, net._notes = model, notes
        return net

    def _model(self) -> _native.Model:
        if self._built is None:
            assert self._builder is not None
            self._built = self._builder.model()
        return self._built

    def _changing(self) -> _native.Builder:
        if self._builder is None:
            self._builder = _native.Builder(self._model())
        self._built = None
        return self._builder

    def _contents(self) -> Contents:
        if self._known_contents is None:
            places, transitions, ends = run({}, self._model().contents)
            by_name = {}
            for name, label, silent, arcs in transitions:
                by_name[name] = Transition(name, label, silent, *map(dict, arcs))
            self._known_contents = Contents(
                {place[0]: Place(*place) for place in places},
                by_name,
                [dict(end) for end in ends],
            )
        return self._known_contents

    def __repr__(self) -> str:
        name, places, transitions, arcs = self._model().heading()
        return f"<Net {name!r}: {places=:,} {transitions=:,} {arcs=:,}>"

    def __copy__(self) -> Net:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Net:
        return self.copy()

    def place(self, name: str, tokens: int | None = None, *, label: str | None = None) -> str:
        """Adds a place, or sets the tokens or the label of the one with this name. Returns the name."""
        tokens = None if tokens is None else whole("tokens", tokens, 0, MOST_TOKENS)
        self._changing().place(name, tokens, label)
        if self._known_contents is not None:
            self._known_contents.set_place(name, tokens, label)
        return name

    def transition(
        self,
        name: str,
        takes: Tokens = (),
        gives: Tokens = (),
        reads: Tokens = (),
        inhibitors: Tokens = (),
        *,
        label: str | None = None,
        silent: bool = False,
    ) -> str:
        """Adds a transition, and any of its places that are new. Returns the name.

        Each kind of arc is a place, a list of places, or a dictionary of weights. It needs the tokens that it `takes`
        and `reads`, and on each of its `inhibitors` fewer than the weight. Transitions with the same `label` are one
        activity, and a `silent` one is none.
        """
        arcs = [_weighted(takes), _weighted(gives), _weighted(reads), _weighted(inhibitors)]
        self._changing().transition(name, label, silent, arcs)
        if self._known_contents is not None:
            self._known_contents.add_transition(name, label, silent, arcs)
        return name

    def add_final_marking(self, tokens: Tokens) -> None:
        """Adds a marking at which the net is meant to end. The places that are not named are empty in it."""
        marking = _weighted(tokens, "a number of tokens", 0)
        self._changing().final_marking(marking)
        if self._known_contents is not None:
            self._known_contents.final_markings.append(_totals(marking))

    def copy(self) -> Net:
        """A net that is like this one, and is changed apart from it."""
        return Net._of(self._model(), self.notes)

    def without(self, *transitions: Names) -> Net:
        """A copy that lacks these transitions. A name may be a * pattern."""
        patterns = [pattern for names in transitions for pattern in listed(names)]
        return Net._of(self._model().changed([], patterns), self.notes)

    @property
    def name(self) -> str:
        """The net's name."""
        return self._model().heading()[0]

    @property
    def places(self) -> Mapping[str, Place]:
        """The places by their names. Those of a coloured net are its expansion's, and a capacity adds one."""
        return MappingProxyType(self._contents().places)

    @property
    def transitions(self) -> Mapping[str, Transition]:
        """The transitions by their names."""
        return MappingProxyType(self._contents().transitions)

    @property
    def initial_marking(self) -> Marking:
        """The tokens on each place that has some at the start."""
        return {place.name: place.tokens for place in self.places.values() if place.tokens}

    @property
    def final_markings(self) -> list[Marking]:
        """The markings at which the net is meant to end."""
        return [dict(marking) for marking in self._contents().final_markings]

    def write(self, path: Path, **limits: Unpack[Limits]) -> Report:
        """Saves the net as .pnml, .ll_net, .g, .work, .net, .lola or .dot, draws it as .svg, or saves a BNN as .v.

        It warns of what the format cannot hold, and replaces no file that the net was read from.
        """
        model = self._model()
        report = run(limits, lambda work: Report(model.convert(work, path)))
        for note in report.to_dict()["notes"]:
            warn(note)
        return report

    def svg(self, **limits: Unpack[Limits]) -> str:
        """The picture, as SVG. That of a large net shows its segments, or the nodes around its first tokens."""
        picture = run(limits, self._model().svg)
        if picture is None:
            raise Error(f"{self.name} is too large to build for a picture")
        return picture

    def _repr_svg_(self) -> str | None:
        return picture_if_any(self.svg)

    def to_networkx(self) -> networkx.MultiDiGraph[str]:
        """The net as a graph. A node's `kind` is "place" or "transition", and it has its `name` and any `label`.

        Places have `tokens`, and transitions `silent`. An edge has a `weight`, and its `kind` is "takes", "gives",
        "reads" or "inhibitors". The node of a transition with a place's name has a ' after that.
        """
        require("networkx")
        import networkx

        graph: networkx.MultiDiGraph[str] = networkx.MultiDiGraph(name=self.name)
        for place in self.places.values():
            graph.add_node(place.name, kind="place", name=place.name, tokens=place.tokens)
            graph.nodes[place.name].update({"label": place.label} if place.label else {})
        for transition in self.transitions.values():
            node = transition.name
            while node in graph or (node != transition.name and node in self.transitions):
                node += "'"
            graph.add_node(node, kind="transition", name=transition.name, silent=transition.silent)
            graph.nodes[node].update({"label": transition.label} if transition.label else {})
            for kind in ARC_KINDS:
                for name, weight in getattr(transition, kind).items():
                    ends = (node, name) if kind == "gives" else (name, node)
                    graph.add_edge(*ends, kind=kind, weight=weight)
        return graph

    def to_pm4py(self) -> tuple[Any, Any, Any]:
        """The net, its initial marking and its final marking, as pm4py has them. A read arc becomes a loop."""
        from ._pm4py import to_pm4py

        return to_pm4py(self)
