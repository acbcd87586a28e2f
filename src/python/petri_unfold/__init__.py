"""A Petri net unfolder and concurrency analyzer.

    >>> import petri_unfold as pu
    >>> answer = pu.read("philosophers").check("deadlock")
    >>> answer.holds, len(answer.trace)
    (False, 5)

Get a `Net` from `read`, `bnn` or `from_pm4py`, or build one. Its methods are named as the flags and subcommands of the
command `unfold`. Each gives a `Report`, whose text and `to_dict()` are the command's.
"""

from ._answers import Answer, Claim, Recheck, Result, Witness
from ._arguments import Limits, Options, Qualifiers, Query
from ._chain import Chain, Firing
from ._errors import Error, Impossible, InternalError, Interrupted, UnfoldWarning, Unknown
from ._learning import Check, FaultRow, Faults, PredictedRow, Predictions, Training, Verification
from ._native import VERSION as __version__
from ._net import Net, Place, Transition
from ._pm4py import from_pm4py
from ._prefix import Condition, Event, Prefix, PrefixSize
from ._report import Page, Report
from ._sources import BuiltinNets, Comparison, Snapshot, bnn, builtin_nets, read, size_estimates, snapshot
from ._views import (
    Attractor,
    Attractors,
    Graph,
    Nodes,
    Relations,
    Replay,
    Run,
    Segment,
    Size,
    State,
    Step,
    Structure,
    Stuck,
)

__all__ = [
    "Answer",
    "Attractor",
    "Attractors",
    "BuiltinNets",
    "Chain",
    "Check",
    "Claim",
    "Comparison",
    "Condition",
    "Error",
    "Event",
    "FaultRow",
    "Faults",
    "Firing",
    "Graph",
    "Impossible",
    "InternalError",
    "Interrupted",
    "Limits",
    "Net",
    "Nodes",
    "Options",
    "Page",
    "Place",
    "PredictedRow",
    "Predictions",
    "Prefix",
    "PrefixSize",
    "Qualifiers",
    "Query",
    "Recheck",
    "Relations",
    "Replay",
    "Report",
    "Result",
    "Run",
    "Segment",
    "Size",
    "Snapshot",
    "State",
    "Step",
    "Structure",
    "Stuck",
    "Training",
    "Transition",
    "UnfoldWarning",
    "Unknown",
    "Verification",
    "Witness",
    "__version__",
    "bnn",
    "builtin_nets",
    "from_pm4py",
    "read",
    "size_estimates",
    "snapshot",
]
