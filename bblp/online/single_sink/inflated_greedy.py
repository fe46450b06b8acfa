"""Greedy single-sink algorithms."""

from collections.abc import Sequence

from bblp.online.single_sink.interface import Sink
from bblp.problem import Pair, Path, shortest_path
from bblp.problem.purchases import unreachable
from bblp.registry import described

__all__ = ["GreedySink", "InflatedGreedySink"]


@described(
    "Marginal-cost path with lengths inflated by a random W, P[W >= w] = 1/w",
    scope="every variant",
    guarantee=(
        "O(log^4 k) in expectation if undirected, with edge costs and no groups (argued); "
        "a heuristic otherwise"
    ),
)
class InflatedGreedySink:
    """Randomly inflated greedy, in the style of Meyerson and of Charikar and Karagiozova.

    One terminal in w acts as if w units would follow it, so a cable that pays off at load w is
    bought after about w terminals.
    """

    def __init__(self, sink: Sink) -> None:
        self._sink = sink
        # Drawn ahead, so that a rejected terminal uses up no randomness.
        self._uniform = sink.rng.random()

    def connect(self, terminals: Sequence[int]) -> Path:
        """The shortest path under unbought cost + W * length."""
        path = _marginal_path(self._sink, terminals, 1 / (1 - self._uniform))
        self._uniform = self._sink.rng.random()
        return path


@described(
    "Path of least marginal cost",
    scope="every variant",
    guarantee="none: with it, junction is a heuristic",
)
class GreedySink:
    """Plain greedy, for experiments on what the single-sink algorithm contributes."""

    def __init__(self, sink: Sink) -> None:
        self._sink = sink

    def connect(self, terminals: Sequence[int]) -> Path:
        """The shortest path under unbought cost + length."""
        return _marginal_path(self._sink, terminals, 1.0)


def _marginal_path(sink: Sink, terminals: Sequence[int], inflation: float) -> Path:
    weights = sink.bought.weights(inflation * sink.demand)
    path = shortest_path(sink.network, terminals, [sink.root], *weights)
    if path is None:
        raise unreachable(sink.network, Pair(tuple(terminals), (sink.root,)))
    return path
