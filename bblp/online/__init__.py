"""Online algorithms: the paper's, the baselines, and the seams for your own parts."""

from typing import TYPE_CHECKING

from bblp.algorithms import ALGORITHMS, OnlineAlgorithm
from bblp.lazy import lazy_names

if TYPE_CHECKING:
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
    "events": "Assignment Decision Phase RootArc Step",
    "flow": "ORACLES Flow FlowGraph FlowOracle FlowProblem",
    "junction": "Junction",
    "single_sink": "SINGLE_SINKS SingleSink Sink",
    "trace": "Trace",
}
__getattr__ = lazy_names(__name__, _HOMES)
