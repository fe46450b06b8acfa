"""Online algorithms: the paper's, the baselines, and the seams for your own parts."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bblp.algorithms import ALGORITHMS, OnlineAlgorithm
    from bblp.online.events import Assignment, Decision, Phase, RootArc, Step
    from bblp.online.flow import ORACLES, Flow, FlowGraph, FlowOracle, FlowProblem
    from bblp.online.junction import Junction
    from bblp.online.single_sink import SINGLE_SINKS, SingleSink, Sink
    from bblp.online.trace import Trace

__all__ = [
    "ALGORITHMS",
    "ORACLES",
    "SINGLE_SINKS",
    "Assignment",
    "Decision",
    "Flow",
    "FlowGraph",
    "FlowOracle",
    "FlowProblem",
    "Junction",
    "OnlineAlgorithm",
    "Phase",
    "RootArc",
    "SingleSink",
    "Sink",
    "Step",
    "Trace",
]

# Names load on first use, so that running greedy does not load the engine.
_HOMES = {
    "bblp.algorithms": "ALGORITHMS OnlineAlgorithm",
    "bblp.online.events": "Assignment Decision Phase RootArc Step",
    "bblp.online.flow": "ORACLES Flow FlowGraph FlowOracle FlowProblem",
    "bblp.online.junction": "Junction",
    "bblp.online.single_sink": "SINGLE_SINKS SingleSink Sink",
    "bblp.online.trace": "Trace",
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
