"""Where nets come from: files, the built-in nets and arrays. Also snapshots of the sizes of those in files."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _native
from ._arguments import Limits, Names, Order, Path, Source, answering, listed
from ._arrays import native_rows, native_weights
from ._errors import Error
from ._net import Net
from ._report import Field, Json, Judgement, Report, records
from ._work import run

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

    from ._arrays import Weights


def read(
    net: Path,
    *,
    net_id: str | None = None,
    mark: Names | Mapping[str, int] | None = None,
    without: Names = (),
    ignore_timing: bool = False,
    weights: Weights | None = None,
    lr: float | None = None,
    data: Path | None = None,
    **limits: Unpack[Limits],
) -> Net:
    """Reads a built-in net, a net file, or a BNN's .toml or .onnx file.

    net_id: which net of a PNML file that has several.
    mark: this initial marking in place of the file's, as places or as a number of tokens for each.
    without: remove these transitions.
    ignore_timing: read the net without its times and priorities.
    weights, lr: pin a BNN's initial weights, as `Net.with_weights` takes them, and its learning rate.
    data: a CSV file of rows for a BNN.
    """
    if isinstance(mark, Mapping):
        mark = [f"{place}:{tokens}" for place, tokens in mark.items()]
    marking, removed = [] if mark is None else listed(mark), listed(without)
    if mark is not None and not marking:
        raise Error("mark names no place")
    pinned, rate = native_weights(weights), None if lr is None else str(lr)
    if not isinstance(pinned, tuple):
        source = Source(net, net_id, marking, removed, ignore_timing, pinned, rate, data)
        return run(limits, lambda work: Net._of(_native.Model.read(work, source)))

    def read_and_pin_tensors(work: _native.Work) -> Net:
        model = _native.Model.read(work, Source(net, net_id, [], [], ignore_timing, None, rate, None))
        return Net._of(_native.Network(model).replaced(work, (pinned, None, data)).changed(marking, removed))

    return run(limits, read_and_pin_tensors)


def _toml(value: Any) -> str:
    """A number, a text, a truth value or a list of them, which TOML writes as JSON does."""
    return json.dumps(value, ensure_ascii=False, default=lambda array: array.tolist())


def bnn(
    layers: Sequence[int],
    inputs: Path | ArrayLike | None = None,
    labels: ArrayLike | None = None,
    *,
    weights: Weights | None = None,
    lr: float | None = None,
    name: str = "bnn",
    **keys: Any,
) -> Net:
    """A BNN with layers of these widths, from its inputs to its outputs.

    The rows are as `Net.with_data` takes them, and the weights and `lr` as `Net.with_weights` does. The other keywords
    are those of `Limits`, and the keys of a specification, such as `bias=True`, `threshold="quantiles"`,
    `output="argmax"`, `loss="multiclass"` or `frozen=True`.
    """
    limits: Any = {key: keys.pop(key) for key in Limits.__optional_keys__ if key in keys}
    rows = native_rows(inputs, labels)
    if rows is None and not keys.get("frozen"):
        raise Error("a BNN needs rows to learn from, unless it has frozen=True and its weights")
    if "data" in keys:
        raise Error("give the rows as inputs and labels, not as data")
    if isinstance(rows, tuple) and rows[3] is not None and len(rows[3][0]) == 1 and len(layers) and layers[-1] > 1:
        # A CSV file that is given later has its classes under the same name as these, or else after the inputs.
        header, width = rows[:2]
        keys.setdefault("classes", header[-1] if header and getattr(labels, "name", None) else width + 1)
    keys = {"version": 1, "layers": list(layers), **keys}
    text = "".join(f"{_toml(key)} = {_toml(value)}\n" for key, value in keys.items() if value is not None)
    replacements = (native_weights(weights), None if lr is None else str(lr), rows)
    return run(limits, lambda work: Net._of(_native.Network.specified(work, name, text, replacements)))


class BuiltinNets(Report):
    """The nets that `read` knows by name."""

    names = Field[list[str]]("Their names.", "nets", lambda nets: [net["name"] for net in nets])


def builtin_nets() -> BuiltinNets:
    """Lists the nets that `read` knows by name."""
    return BuiltinNets(_native.builtin_nets())


def size_estimates() -> Report:
    """The paper's estimates of the size of three networks, beside their exact sizes."""
    return Report(_native.size_estimates())


class Comparison(NamedTuple):
    """One net of a snapshot. Its `state` is "unchanged", "changed", "new" or "incomplete"."""

    net: str
    state: str
    differences: list[Json]
    sizes: Json | None
    reason: str | None


class Snapshot(Judgement):
    """How the sizes of some nets and their prefixes stand to those in a file. It is true if they are the same."""

    nets = Field[list[Comparison]]("The comparison for each net.", convert=records(Comparison))


def snapshot(
    file: Path,
    nets: Path | Iterable[Path] = (),
    *,
    update: bool = False,
    plain: bool = False,
    order: Order = "erv",
    **limits: Unpack[Limits],
) -> Snapshot:
    """Compares the sizes of `nets` and their prefixes with those in `file`, or with `update` records them there.

    The nets are files or built-in ones, and by default all that the file names.
    """
    paths = [nets] if isinstance(nets, str | os.PathLike) else nets
    sources = [Source(path, None, [], [], False, None, None, None) for path in paths]
    if not sources and (plain or order != "erv"):
        raise Error("plain and order need nets; those in the file are measured as they were recorded")
    how = answering({"plain": plain, "order": order})
    return run(limits, lambda work: Snapshot(_native.snapshot(work, file, sources, update, how)))
