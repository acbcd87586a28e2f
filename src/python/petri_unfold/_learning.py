"""The reports on a BNN: its training, its predictions, its faults and its verification."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from . import _native
from ._arguments import Limits, Path
from ._arrays import array, class_values, tensors
from ._chain import Prediction
from ._errors import Unknown
from ._native import Part
from ._report import Drawn, Field, Judgement, Paged, Report, numbers, records

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._arrays import Array
    from ._net import Net


class Training(Judgement, Drawn):
    """A BNN's training by firing its net. It is true if it has ended, with every value as the reference trainer has it.

    Its picture is the running error rate, and `write` takes .svg.
    """

    steps = Field[int]("The rows that were trained on, over all epochs.")
    errors_per_epoch = Field[list[int]]("How many rows were predicted wrong in each epoch.")
    rate = Field[float | None]("The learning rate.")
    mismatches = Field[int]("How many values differ from the reference trainer's.")
    test_accuracy = Field[float | None]("The share of the test rows that are predicted right.")
    stopped = Field[str | None]("The limit that has ended it.")
    advice = Field[str | None]("What to try, if it has not learned.")

    def __init__(self, native: _native.Report, untrained: Net) -> None:
        super().__init__(native)
        self._untrained = untrained

    def _listed(self, key: str) -> list[float]:
        if not self._json[key]:
            raise Unknown(f"the net has not yet set its weights: {self.stopped}")
        return numbers(self._json[key])

    def _tensors(self, key: str) -> dict[str, Array]:
        shape = self._untrained._network().shape()
        assert shape is not None
        return tensors(self._listed(key), *shape)

    @property
    def weights(self) -> dict[str, Array]:
        """The final weights, as `Net.weights` has them."""
        return self._tensors("weights")

    @property
    def initial_weights(self) -> dict[str, Array]:
        """The weights that it has started from."""
        return self._tensors("initial_weights")

    @cached_property
    def net(self) -> Net:
        """The network with the final weights, to predict with, to ask about or to train further."""
        return self._untrained.with_weights(self._listed("weights"))

    def write_weights(self, path: Path) -> None:
        """Saves the final weights as a .safetensors file, with any thresholds of the data's columns."""
        self._write(Part.WEIGHTS, path, {})


class PredictedRow(NamedTuple):
    """The prediction for a `row`, from 1. A prediction or a label is an output's position, or the outputs' signs."""

    row: int
    prediction: Prediction | None
    label: Prediction | None


class Predictions(Report):
    """What a trained BNN predicts, found by firing its net."""

    rows = Field[list[PredictedRow]]("Each row, with None where a limit has come first.", convert=records(PredictedRow))
    accuracy = Field[float | None]("The share of the rows that are right, if they have labels.")
    reason = Field[str | None]("Why some rows are not predicted.")
    confusion = Field["Array | None"](
        "How many rows with each label, in a row, get each prediction, in a column.",
        convert=lambda confusion: array(confusion["counts"]),
    )

    def __init__(self, native: _native.Report, classes: list[str] | None) -> None:
        super().__init__(native)
        self._classes = classes

    @property
    def values(self) -> Array:
        """For each row, the winning output's class, or its position if the data has no classes.

        If the outputs predict signs, it is -1 or 1, with a column for each of several outputs.
        """
        if self.reason is not None:
            raise Unknown(f"some rows are not predicted: {self.reason}")
        predictions = array([row.prediction for row in self.rows])
        if self._classes is None or predictions.ndim > 1:
            return predictions
        classes = dict(enumerate(class_values(self._classes)))
        return array([classes.get(winner) for winner in predictions.tolist()])


class FaultRow(NamedTuple):
    """How one `row`, from 1, stands up to the faults.

    It `holds` if no fault changes its prediction, and provably `withstands` so many flips. `flips` is a least set of
    inputs that changes it, and `some_flips` the smallest found if that is open. `weights` are the `critical` ones.
    """

    row: int
    prediction: Prediction | None
    label: Prediction | None
    holds: bool | None
    withstands: int
    flips: list[str] | None
    some_flips: list[str] | None
    faulty_prediction: Prediction | None
    counts: list[int | None] | None
    critical: int | None
    weights: list[str] | None
    reason: str | None


class Faults(Judgement, Paged):
    """The faults that change a trained BNN's predictions. It is true if it is proved that none does."""

    rows = Field[list[FaultRow]]("The finding for each row.", convert=records(FaultRow))
    accuracy = Field[float | None]("The share of the rows that are right with no fault.")
    verified_accuracy = Field[float | None]("The share that are right, and provably stay so under any of the faults.")

    def write(self, path: Path, **limits: Unpack[Limits]) -> None:
        """Saves the page, as .html."""
        self._write(Part.MAIN, path, limits)


class Check(NamedTuple):
    """One `property` of a segment, a component or the whole BNN."""

    level: str
    subject: str
    property: str
    holds: bool | None
    method: str
    certified: bool | None
    events: int | None
    reason: str | None
    trace: list[str] | None


class Verification(Judgement):
    """The paper's claims about each segment, each component and the whole BNN."""

    results = Field[list[Check]]("Each claim.", convert=records(Check))
