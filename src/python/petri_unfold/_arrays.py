"""Rows and weights, between NumPy's arrays and the native module. NumPy is imported only when an array is needed."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from ._arguments import Path
from ._errors import Error, require

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    Array: TypeAlias = NDArray[Any]
    # A file; one number for each weight; a matrix for each layer; or tensors by their names, as a `state_dict`.
    Weights: TypeAlias = Path | ArrayLike | Mapping[str, ArrayLike]
    NativeWeights: TypeAlias = Path | list[float] | tuple[tuple[str, list[int], bytes], ...]
    NativeRows: TypeAlias = Path | tuple[list[str] | None, int, bytes, list[list[str]] | None]


def array(values: Any, dtype: str | None = None) -> Array:
    require("numpy")
    import numpy

    return numpy.asarray(values, dtype=dtype)


def _numbers(what: str, values: ArrayLike) -> Array:
    try:
        return array(values, "<f8")
    except (TypeError, ValueError) as error:
        raise Error(f"{what} must be an array of numbers: {error}") from None


def native_weights(weights: Weights | None) -> NativeWeights | None:
    if weights is None or isinstance(weights, str | os.PathLike):
        return weights
    given: Any = weights
    if not isinstance(given, Mapping):
        if all(isinstance(weight, int | float) or getattr(weight, "ndim", None) == 0 for weight in given):
            return [float(weight) for weight in given]
        given = {f"fc{layer}.weight": matrix for layer, matrix in enumerate(given, 1)}
    tensors = [(name, _numbers(f"`{name}`", tensor)) for name, tensor in given.items()]
    return tuple((name, list(tensor.shape), tensor.tobytes()) for name, tensor in tensors)


def native_rows(inputs: Path | ArrayLike | None, labels: ArrayLike | None) -> NativeRows | None:
    if inputs is None or isinstance(inputs, str | os.PathLike):
        if labels is not None:
            raise Error("labels go with an array of inputs; a file has them in its own columns")
        return inputs
    rows = _numbers("the inputs", inputs)
    if rows.ndim < 2 or rows.size == 0:
        raise Error(f"the inputs need a row for each example, and have the shape {rows.shape}")
    cells = None if labels is None else _cells(labels, len(rows))
    header: list[str] | None = None
    columns = list(getattr(inputs, "columns", [None]))
    if all(isinstance(column, str) for column in columns):
        label_names = getattr(labels, "columns", [getattr(labels, "name", None) or "label"])
        header = columns + [str(name) for name in label_names]
    return header, rows.size // len(rows), rows.tobytes(), cells


def _cells(labels: ArrayLike, count: int) -> list[list[str]]:
    table = array(labels)
    if table.ndim not in (1, 2) or len(table) != count or table.size == 0:
        raise Error(f"the labels need a class or a row for each of {count} examples, and have the shape {table.shape}")
    cells = [[str(label) for label in row] for row in table.reshape(count, -1).tolist()]
    for number, row in enumerate(cells, 1):
        # The text of a missing value would be taken for a class.
        if {"nan", "None", "<NA>"}.intersection(row) and table.dtype.kind not in "US":
            raise Error(f"row {number} has no label")
    return cells


def tensors(weights: list[float], layers: list[int], has_bias: bool) -> dict[str, Array]:
    """The weights under PyTorch's names. In the list, each neuron's follow each other, with its bias last."""
    rest = array(weights, "float32")
    named = {}
    for layer in range(1, len(layers)):
        inputs, count = layers[layer - 1], layers[layer] * (layers[layer - 1] + has_bias)
        matrix, rest = rest[:count].reshape(layers[layer], -1), rest[count:]
        named[f"fc{layer}.weight"] = matrix[:, :inputs].copy()
        if has_bias:
            named[f"fc{layer}.bias"] = matrix[:, inputs].copy()
    return named


def class_values(names: list[str]) -> list[Any]:
    """The classes as whole numbers, or else as any numbers, or else as text."""
    for kind in (int, float):
        try:
            return [kind(name) for name in names]
        except ValueError:
            continue
    return list(names)
