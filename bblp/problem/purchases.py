"""Which edges and nodes are bought, and what one more path would cost."""

import numpy as np

from bblp.errors import UnreachableError
from bblp.problem.network import Network
from bblp.problem.paths import Path, shortest_path
from bblp.problem.request import Pair
from bblp.problem.values import BoolArray, FloatArray

__all__ = ["Purchases"]


class Purchases:
    """A growing set of bought edges and nodes, as masks by edge id and node index."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.edges: BoolArray = np.zeros(network.edge_count, dtype=bool)
        self.nodes: BoolArray = np.zeros(network.node_count, dtype=bool)

    def buy(self, path: Path) -> None:
        """Add the path's edges and nodes."""
        self.edges[list(path.edges)] = True
        self.nodes[list(path.nodes)] = True

    def weights(self, demand: float = 1.0) -> tuple[FloatArray, FloatArray]:
        """What `demand` more units would add on each edge and on each node."""
        network = self.network
        return (
            np.where(self.edges, 0.0, network.cost) + demand * network.length,
            np.where(self.nodes, 0.0, network.node_cost) + demand * network.node_length,
        )

    def marginal_cost(self, path: Path, demand: float = 1.0) -> float:
        """What sending `demand` along a simple path would add to the total."""
        return path.weight(*self.weights(demand))

    def cheapest(self, pair: Pair) -> tuple[Path | None, float]:
        """The cheapest way to settle `pair` now, and its cost. None means paying the penalty.

        Raises
        ------
        UnreachableError
            If the pair has neither a path nor a penalty.
        """
        weights = self.weights(pair.demand)
        path = shortest_path(self.network, pair.sources, pair.targets, *weights)
        cost = np.inf if path is None else path.weight(*weights)
        if pair.penalty is not None and pair.penalty < cost:
            return None, pair.penalty
        if path is None:
            raise unreachable(self.network, pair)
        return path, cost


def unreachable(network: Network, pair: Pair) -> UnreachableError:
    """The error for a pair that has no path."""
    sources, targets = (
        " or ".join(repr(network.labels[node]) for node in ends)
        for ends in (pair.sources, pair.targets)
    )
    return UnreachableError(f"{targets} is unreachable from {sources}: no path joins them")
