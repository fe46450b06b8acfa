"""The default flow oracle: HiGHS, driven directly."""

from collections.abc import Iterator, Sequence
import os
import highspy
import numpy as np

from bblp.errors import SolverError
from bblp.online.flow import SINK, SOURCE, Flow, FlowGraph, FlowProblem
from bblp.registry import described

__all__ = ["HighsOracle"]

_BATCH_ARCS = int(os.environ.get("BATCH", 2000))
_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 0,
    **eval(os.environ.get("OPTS", "{}"))
}
STATS = [0,0,0,0,0]


@described("HiGHS through highspy, warm-started", scope="every variant", guarantee="exact")
class HighsOracle:
    def __init__(self) -> None:
        self._graphs: list[FlowGraph] = []
        self._batches: list[_Batch] = []

    def solve(self, problems: Sequence[FlowProblem]) -> list[Flow]:
        graphs = [problem.graph for problem in problems]
        if graphs != self._graphs:
            self._graphs, self._batches = graphs, [_Batch(graphs[span], span) for span in _spans(graphs)]
        return [flow for batch in self._batches for flow in batch.solve(problems[batch.span])]


def _spans(graphs: list[FlowGraph]) -> Iterator[slice]:
    start, arcs = 0, 0
    for stop, graph in enumerate(graphs, 1):
        arcs += len(graph.tails)
        if arcs >= _BATCH_ARCS or stop == len(graphs):
            yield slice(start, stop)
            start, arcs = stop, 0


class _Batch:
    def __init__(self, graphs, span):
        self.span = span
        sizes = np.array([len(g.tails) for g in graphs])
        nodes = np.array([g.node_count for g in graphs])
        first = np.cumsum(nodes) - nodes
        shift = np.repeat(first, sizes)
        self.m = int(sizes.sum())
        self.tails = np.concatenate([g.tails for g in graphs]) + shift
        self.heads = np.concatenate([g.heads for g in graphs]) + shift
        self.lengths = np.concatenate([g.lengths for g in graphs])
        self.first, self.shift, self.rows = first, shift, int(nodes.sum())
        self.cuts = [0, *np.cumsum(sizes).tolist()]
        self.highs = highspy.Highs()
        for k, v in _OPTIONS.items():
            self.highs.setOptionValue(k, v)
        self.unit = None

    def build(self, unit):
        # the sink's row is redundant and holds the budget
        from scipy import sparse
        m, k = self.m, len(self.first)
        cols = np.arange(m)
        inner = self.heads != self.shift + SINK
        a = sparse.csc_matrix((np.r_[np.ones(m), -np.ones(inner.sum()), np.minimum(self.lengths/unit, 1e9), -np.ones(2*k)], (np.r_[self.tails, self.heads[inner], self.shift+SINK, self.first, self.first+SINK], np.r_[cols, cols[inner], cols, m+np.arange(k), m+np.arange(k)])), shape=(self.rows, m+k))
        lo, up = np.zeros(self.rows), np.zeros(self.rows)
        lo[self.first+SINK] = -np.inf
        self.highs.passModel(m+k, self.rows, a.nnz, 1, 1, 0.0, np.r_[np.zeros(m), -np.ones(k)], np.zeros(m+k), np.ones(m+k), lo, up, a.indptr, a.indices, a.data, np.zeros(m+k, np.int32))
        self.unit = unit
        self.cols = np.arange(m+k, dtype=np.int32); self.zeros = np.zeros(m+k)

    def solve(self, problems):
        dt = problems[0].dt
        if self.unit is None or (dt and not 1e-3 < dt / self.unit < 1e3):
            self.build(dt or 1.0)
        upper = np.concatenate([*(p.capacity for p in problems), [p.limit for p in problems]])
        upper[:self.m][self.lengths > 1e5 * dt] = 0
        h = self.highs
        h.changeColsBounds(len(upper), self.cols, self.zeros, upper)
        for j, row in enumerate((self.first + SINK).tolist()):
            h.changeCoeff(row, self.m + j, -dt / self.unit)
            h.changeRowBounds(row, -np.inf, dt / self.unit if dt else np.inf)
        h.run()
        if h.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise SolverError(str(h.getModelStatus()))
        x = np.array(h.getSolution().col_value)
        STATS[0] += 1; STATS[1] += len(problems); STATS[2] += self.m; STATS[3] += h.getInfoValue("simplex_iteration_count")[1]; STATS[4] += np.count_nonzero(x)
        return [Flow(x[self.m + j], x[self.cuts[j]:self.cuts[j+1]]) for j in range(len(problems))]
