"""Which graph the composite LP runs on, and which single-sink algorithm follows it."""

import math
from dataclasses import dataclass

from bblp.errors import InputError
from bblp.memory import require_memory
from bblp.problem import Network
from bblp.problem.values import checked_amount
from bblp.transforms.layering import MAX_HEIGHT, default_height

__all__: list[str] = []

_DEFAULT_EPSILON = 0.5
_BYTES_PER_ARC = 600


@dataclass(frozen=True)
class Pipeline:
    """One use of Theorem 2. `tree` says that the LP runs on the tree expansion H."""

    name: str
    tree: bool
    single_sink: str

    def height(self, node_count: int, height: int | None, epsilon: float | None) -> int:
        """`height` if given; else ceil(1 / epsilon); else the default for this graph."""
        if height is not None:
            return height
        if epsilon is None and not self.tree:
            return default_height(node_count)
        return math.ceil(round(1 / (epsilon or _DEFAULT_EPSILON), 9))

    def require_memory(self, node_count: int, root_count: int, height: int) -> None:
        """Refuse a tree expansion whose part for one request would not fit."""
        if self.tree:
            arcs = 2 * root_count * sum(node_count ** min(j, height - 1) for j in range(1, height + 1))
            require_memory(
                _BYTES_PER_ARC * float(min(arcs, 10**300)),
                f"the tree expansion H ({min(arcs, 10**300):.3g} arcs for one request, on "
                f"{node_count} nodes at height {height})",
                "use a larger --epsilon or a smaller --height",
            )


def choose_pipeline(network: Network, *, groups: bool) -> Pipeline:
    """The polynomial pipeline where there is one, and else Section 4's, which covers anything."""
    nodes, lengths = network.has_node_prices, network.has_lengths
    if network.directed:
        return Pipeline("directed", True, "tree-group-steiner")
    if groups and (nodes or lengths):
        return Pipeline("group", True, "tree-group-steiner")
    if groups:
        return Pipeline("group-steiner-forest", False, "embedded-group-steiner")
    if nodes and lengths:
        return Pipeline("node-weighted", True, "tree-group-steiner")
    if nodes:
        return Pipeline("node-weighted-steiner-forest", False, "node-steiner")
    return Pipeline("undirected", False, "inflated-greedy")


def checked_epsilon(epsilon: float | None, height: int | None) -> float | None:
    """`epsilon`, if it gives a usable height."""
    if epsilon is None:
        return None
    if height is not None:
        raise InputError("give either height or epsilon, not both: height = ceil(1 / epsilon)")
    if not 1 / MAX_HEIGHT <= checked_amount(epsilon, "epsilon") <= 1:
        raise InputError(f"epsilon must lie between 1/{MAX_HEIGHT} and 1, got {epsilon}")
    return float(epsilon)


def demand_class(network: Network, demand: float) -> int:
    """Footnote 6: the j with 2^(j-1) < demand <= 2^j. Without lengths, demands do not matter."""
    mantissa, exponent = math.frexp(demand)
    return exponent - (mantissa == 0.5) if network.has_lengths else 0
