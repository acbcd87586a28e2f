"""The requests that only a BNN takes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias

from . import _native
from ._arguments import Limits, Path, whole
from ._arrays import native_rows, native_weights, tensors
from ._asking import MOST_SEED, Asking
from ._errors import Error
from ._learning import Faults, Predictions, Training, Verification
from ._work import Noted, run

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

    from ._arrays import Array, NativeRows, Weights
    from ._net import Net

# The number of one row, from 1, or a range of such numbers.
Rows: TypeAlias = int | range


def _positions(rows: Rows | None) -> tuple[int, int] | None:
    if rows is None:
        return None
    if not isinstance(rows, range):
        rows = range(rows, rows + 1)
    if rows.step != 1 or rows.start < 1 or not rows:
        raise Error("rows is the number of a row, from 1, or a range of them, such as range(1, 51)")
    return rows.start - 1, whole("rows", rows.stop - 1)


class Learning(Asking, Noted):
    """The requests that only a BNN takes. For any other net they raise `Error`."""

    @staticmethod
    def _of(model: _native.Model, notes: Sequence[str] = ()) -> Net:
        raise NotImplementedError

    def _network(self) -> _native.Network:
        return _native.Network(self._model())

    def _on_rows(self, work: _native.Work, rows: NativeRows | None) -> _native.Network:
        network = self._network()
        return network if rows is None else _native.Network(network.replaced(work, (None, None, rows)))

    @property
    def layers(self) -> list[int] | None:
        """The widths of a BNN's layers, from its inputs to its outputs."""
        shape = self._network().shape()
        return None if shape is None else shape[0]

    @property
    def weights(self) -> dict[str, Array] | None:
        """A BNN's pinned weights: "fc1.weight", which is outputs by inputs, perhaps "fc1.bias", and so on."""
        network = self._network()
        weights, shape = network.weights(), network.shape()
        return None if weights is None or shape is None else tensors(weights, *shape)

    def with_weights(self, weights: Weights, *, lr: float | None = None, **limits: Unpack[Limits]) -> Net:
        """This BNN with its initial weights pinned, and perhaps its learning rate.

        The weights are a .safetensors file, arrays by name as in a `state_dict`, a list with a matrix for each layer,
        or one list of all the numbers.
        """
        network, replacements = self._network(), (native_weights(weights), None if lr is None else str(lr), None)
        return run(limits, lambda work: self._of(network.replaced(work, replacements), self.notes))

    def with_data(self, inputs: Path | ArrayLike, labels: ArrayLike | None = None, **limits: Unpack[Limits]) -> Net:
        """This BNN with other rows: a CSV file, or `inputs` with a row for each example.

        `labels` has each row's class, or its label for each output, which is 1, or else -1 or 0. With no labels the
        weights must be pinned, and the network is frozen. The columns of a DataFrame name the inputs.
        """
        network, replacements = self._network(), (None, None, native_rows(inputs, labels))
        return run(limits, lambda work: self._of(network.replaced(work, replacements), self.notes))

    def train(
        self,
        epochs: int = 100,
        *,
        seed: int = 1,
        test: Path | None = None,
        csv: Path | None = None,
        **limits: Unpack[Limits],
    ) -> Training:
        """Trains the BNN by firing its net, as `unfold validate` does. The report's `net` has the new weights.

        `seed` draws any weights and rate that are not pinned. The rows in the file `test` are predicted afterwards,
        and the file `csv` gets every value of every step.
        """
        network, untrained = self._network(), self._of(self._model(), self.notes)
        epochs, seed = whole("epochs", epochs, 0, 1_000_000_000), whole("seed", seed, 0, MOST_SEED)
        return run(limits, lambda work: Training(network.train(work, epochs, seed, test, csv), untrained))

    def predict(
        self,
        inputs: Path | ArrayLike | None = None,
        labels: ArrayLike | None = None,
        *,
        rows: Rows | None = None,
        **limits: Unpack[Limits],
    ) -> Predictions:
        """Predicts the BNN's own rows, or those given as for `with_data`. `rows` picks some, counted from 1."""
        data, positions = native_rows(inputs, labels), _positions(rows)

        def predict(work: _native.Work) -> Predictions:
            network = self._on_rows(work, data)
            return Predictions(network.predict(work, positions), network.classes())

        return run(limits, predict)

    def faults(
        self,
        inputs: Path | ArrayLike | None = None,
        labels: ArrayLike | None = None,
        *,
        flip: Literal["inputs", "weights"] = "inputs",
        up_to: int = 1,
        count: bool = False,
        rows: Rows | None = None,
        **limits: Unpack[Limits],
    ) -> Faults:
        """Finds the flips that change each prediction, or proves that none does. The rows are as for `predict`.

        It flips `up_to` so many inputs together, or the sign of each weight by itself. With `count`, it also counts the
        sets of inputs that change a prediction.
        """
        data, positions, up_to = native_rows(inputs, labels), _positions(rows), whole("up_to", up_to, 1)
        return run(limits, lambda work: Faults(self._on_rows(work, data).faults(work, flip, up_to, count, positions)))

    def verify(self, *, certify: bool = False, **limits: Unpack[Limits]) -> Verification:
        """Checks each segment, each component and the whole BNN, for all weights and rates."""
        network = self._network()
        return run(limits, lambda work: Verification(network.verify(work, certify)))
