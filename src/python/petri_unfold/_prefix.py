"""A prefix of the unfolding, and walking it. Its events and conditions are made as they are asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, overload

from . import _native
from ._errors import require
from ._report import Drawn, Field, Json, record

if TYPE_CHECKING:
    import networkx

T = TypeVar("T")


class PrefixSize(NamedTuple):
    """The size of a prefix, for a snapshot test. The events include the cut-offs."""

    events: int
    conditions: int
    cutoffs: int
    complete: bool


class Node:
    """An event or a condition. Its `id` counts from 1, as in the prefix's files and its picture."""

    __slots__ = ("_prefix", "id")

    def __init__(self, prefix: Prefix, id: int) -> None:
        self._prefix = prefix
        self.id = id

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.id == self.id and other._prefix._native is self._prefix._native

    def __hash__(self) -> int:
        return hash((type(self), self.id))

    def _events(self, ids: Iterable[int]) -> list[Event]:
        return [Event(self._prefix, id) for id in ids]

    def _conditions(self, ids: Iterable[int]) -> list[Condition]:
        return [Condition(self._prefix, id) for id in ids]


class Event(Node):
    """One firing of a transition, with all its causes."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"<Event {self.id}: {self.transition}{', cut-off' if self.cutoff else ''}>"

    @property
    def transition(self) -> str:
        """The name of its transition."""
        return self._prefix._walk.event(self.id)[0]

    @property
    def preset(self) -> list[Condition]:
        """The conditions that it consumes."""
        return self._conditions(self._prefix._walk.event(self.id)[1])

    @property
    def postset(self) -> list[Condition]:
        """The conditions that it produces."""
        return self._conditions(self._prefix._walk.event(self.id)[2])

    @property
    def cutoff(self) -> bool:
        """Whether the prefix ends here, as a smaller history reaches the same marking."""
        return self._prefix._walk.event(self.id)[3] is not None

    @property
    def corresponding(self) -> Event | None:
        """For a cut-off, the event of that smaller history. There is none if the marking is the initial one."""
        other = self._prefix._walk.event(self.id)[3]
        return Event(self._prefix, other) if other else None

    def past(self) -> list[Event]:
        """Its local configuration: its causes and itself, in an order in which they can fire."""
        return self._events(self._prefix._walk.past(self.id))

    def cut(self) -> list[Condition]:
        """The conditions that hold once its local configuration has fired."""
        return self._conditions(self._prefix._walk.cut(self.id))


class Condition(Node):
    """One token on a place."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"<Condition {self.id}: {self.place}>"

    @property
    def place(self) -> str:
        """The name of its place. A place's complement is `!name`, and its copy for a reader `name@number`."""
        return self._prefix._walk.condition(self.id)[0]

    @property
    def producer(self) -> Event | None:
        """The event that produces it. There is none if it holds at the start."""
        producer = self._prefix._walk.condition(self.id)[1]
        return None if producer is None else Event(self._prefix, producer)

    @property
    def consumers(self) -> list[Event]:
        """The events that consume it, which are in conflict with each other."""
        return self._events(self._prefix._walk.consumers(self.id))


class Numbered(Sequence[T]):
    """The nodes with these `ids`, each made by `node`."""

    def __init__(self, ids: range, node: Callable[[int], T]) -> None:
        self._ids = ids
        self._node = node

    def __len__(self) -> int:
        return len(self._ids)

    @overload
    def __getitem__(self, position: int) -> T: ...

    @overload
    def __getitem__(self, position: slice) -> list[T]: ...

    def __getitem__(self, position: int | slice) -> T | list[T]:
        if isinstance(position, slice):
            return [self._node(id) for id in self._ids[position]]
        return self._node(self._ids[position])

    def __repr__(self) -> str:
        return f"[{', '.join([*map(repr, self[:10]), *['...'] * (len(self) > 10)])}]"


class Prefix(Drawn):
    """A prefix of a net's unfolding. `write` takes .mci, .json, .dot and .svg."""

    _part = _native.Part.PREFIX

    complete = Field[bool]("Whether it has every reachable marking.")
    reason = Field[str | None]("Why it is not complete.")

    @property
    def _fields(self) -> Json:
        fields: Json = self._json["prefix"]
        return fields

    @cached_property
    def _walk(self) -> _native.Prefix:
        return _native.Prefix(self._native)

    @property
    def size(self) -> PrefixSize:
        """Its numbers of events, conditions and cut-offs, and whether it is complete."""
        return record(PrefixSize, self._fields)

    @property
    def kind(self) -> str:
        """The net that it unfolds: "exact" for the user's own, or else "folded", "binary" or "skeleton"."""
        return next((kind for kind in ("skeleton", "binary", "folded") if self._fields.get(kind)), "exact")

    @property
    def events(self) -> Sequence[Event]:
        """Its events, each after its causes."""
        return Numbered(range(1, self.size.events + 1), lambda id: Event(self, id))

    @property
    def conditions(self) -> Sequence[Condition]:
        """Its conditions."""
        return Numbered(range(1, self.size.conditions + 1), lambda id: Condition(self, id))

    @property
    def initial_cut(self) -> list[Condition]:
        """The conditions of the initial marking."""
        return [Condition(self, id) for id in self._walk.cut(None)]

    def table(self) -> list[dict[str, Any]]:
        """A row for each event, as its JSON file has it, with ids for conditions and events."""
        rows = []
        for id in range(1, self.size.events + 1):
            transition, preset, postset, corresponding = self._walk.event(id)
            arcs = {"id": id, "transition": transition, "preset": preset, "postset": postset}
            rows.append({**arcs, "cutoff": corresponding is not None, "corresponding": corresponding})
        return rows

    def to_networkx(self) -> networkx.DiGraph[str]:
        """The occurrence net. Nodes such as "c1" have a `place`, and those such as "e1" `transition` and `cutoff`."""
        require("networkx")
        import networkx

        graph: networkx.DiGraph[str] = networkx.DiGraph()
        for condition in self.conditions:
            graph.add_node(f"c{condition.id}", kind="condition", place=condition.place)
        for row in self.table():
            event = f"e{row['id']}"
            graph.add_node(event, kind="event", transition=row["transition"], cutoff=row["cutoff"])
            graph.add_edges_from((f"c{id}", event) for id in row["preset"])
            graph.add_edges_from((event, f"c{id}") for id in row["postset"])
        return graph
