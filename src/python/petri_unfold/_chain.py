"""Causal chains."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from ._errors import require
from ._report import Drawn, Field, Json, Paged, number, numbers, records

if TYPE_CHECKING:
    import networkx

# The position of the winning output, the sign of the only output, or the sign of each.
Prediction: TypeAlias = int | list[int]


class Firing(NamedTuple):
    """One event of a chain. Its `id` is its position. In a fault's chain, it may give a value with and without that."""

    id: int
    transition: str
    segment: str | None
    value: float | None
    faulty_value: float | None


def _changed_weights(weights: list[Json]) -> dict[str, tuple[float, float]]:
    return {each["weight"]: (number(each["after"]), number(each["faulty_after"])) for each in weights}


class Chain(Drawn, Paged):
    """Some events in their causal order. `write` takes .json, .dot, .svg and .html.

    An attribute that is for another kind of chain is None.
    """

    events = Field[list[Firing]]("The events, each after its causes.", convert=records(Firing))
    edges = Field[list[tuple[int, int]]](
        "Each direct cause with its effect, by their ids.", convert=lambda edges: list(map(tuple, edges))
    )
    depth = Field[int]("The most events that follow each other.")
    step = Field[int | None]("The training step, from 1.")
    row = Field[int | None]("The row of the data, from 1.")
    before = Field[float | None]("The weight before its update.", convert=number)
    after = Field[float | None]("The weight after its update.", convert=number)
    initial_weights = Field[list[float] | None]("The weights that the training has started from.", convert=numbers)
    rate = Field[float | None]("The learning rate.")
    prediction = Field[Prediction | None]("What the network predicts for the row.")
    faulty_prediction = Field[Prediction | None]("What it predicts with the fault.")
    changed_weights = Field[dict[str, tuple[float, float]] | None](
        "Each weight that ends the step different, without the fault and with it.", "weights", _changed_weights
    )
    sufficient = Field[list[str] | None]("The inputs whose values alone force the prediction.")
    minimal = Field[bool | None]("Whether it is proved that none of those inputs can be left out.")
    trace = Field[list[str] | None]("The run in which a future is followed.")
    open = Field[list[str] | None]("With `always`, what may or may not come first in every run.")
    reason = Field[str | None]("With `always`, why something is open.")

    @cached_property
    def values(self) -> dict[str, float]:
        """The inputs, sums, gradients and other values that lead to an update or a prediction, by name."""
        return {name: int(value) if value.is_integer() else value for name, value in self._native.values()}

    def to_networkx(self) -> networkx.DiGraph[int]:
        """The causal order, with a node for each event's id. The nodes have the other fields of `Firing`."""
        require("networkx")
        import networkx

        graph: networkx.DiGraph[int] = networkx.DiGraph()
        for event in self._json["events"]:
            fields = {key: value for key, value in event.items() if value is not None}
            graph.add_node(fields.pop("id"), **fields)
        graph.add_edges_from(self.edges)
        return graph
