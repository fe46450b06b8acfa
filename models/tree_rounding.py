"""Garg, Konjevod and Ravi's rounding of the group Steiner LP on a tree.

Let y_e be the least x on the path from e up to the root. One round goes down from the root, and
keeps an edge whose parent was kept with probability y_e / y_parent, so e is kept with
probability y_e.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from bblp.errors import InputError, NotApplicableError
from bblp.models.formulations import solve
from bblp.models.group_steiner import groups_and_root
from bblp.problem import Instance, Network, Path, Route, Solution, price
from bblp.problem.values import checked_amount, checked_count

__all__ = ["TreeRounding", "round_on_tree"]

_NAME = "the group Steiner rounding"


@dataclass(frozen=True)
class TreeRounding:
    """One run of the rounding.

    Attributes
    ----------
    solution
        Routes within the sampled edges.
    rounds
        The ids of the edges that each round kept. A round costs at most `fractional_cost` in
        expectation, and O(log N log k) rounds reach k groups of up to N nodes.
    """

    solution: Solution
    rounds: tuple[frozenset[int], ...] = field(repr=False)
    fractional_cost: float


def round_on_tree(
    instance: Instance, x: Mapping[int, float] | None = None, *, seed: int = 0
) -> TreeRounding:
    """Sample rounds until every group is joined to the root.

    Parameters
    ----------
    instance
        A group Steiner instance whose network is a tree, with costs on edges only.
    x
        A solution of the LP by edge id, such as `result.values["buy"]`; what is missing is 0.
        By default the LP is solved.

    Raises
    ------
    NotApplicableError
        If the network has a cycle, lengths or node costs, or a request has a penalty.
    InputError
        If `x` does not carry one unit from each group.
    """
    rng = np.random.default_rng(checked_count(seed, "seed"))
    network, rooted = instance.network, groups_and_root(instance, _NAME)
    if network.has_node_prices or any(pair.penalty is not None for pair in rooted.pairs):
        raise NotApplicableError(f"{_NAME} covers neither node costs nor penalties")
    if rooted.root is None:
        return TreeRounding(price(instance, []), (), 0.0)
    tree = _Tree(network if rooted.outward else network.reversed(), rooted.root)
    if x is None:
        x = solve(instance, "group-steiner", relax=True).values["buy"]
    share = _checked_shares(network, x)
    groups = [pair.targets if rooted.outward else pair.sources for pair in rooted.pairs]
    for number, group in enumerate(groups):
        if (carried := tree.flow_from(set(group), share)) < 1 - 1e-6:
            raise InputError(f"x carries only {carried:g} from the group of request {number}")
    rounds: list[frozenset[int]] = []
    reached = {rooted.root}
    while any(reached.isdisjoint(group) for group in groups):
        kept = tree.sample(share, rng)
        rounds.append(frozenset(tree.parent[node][1] for node in kept))
        reached.update(kept)
    routes = []
    for i, path in enumerate(tree.cheap_paths(groups, reached)):
        from_root = rooted.outward or i in rooted.turned
        routes.append(Route.from_path(network, path.reversed() if from_root else path))
    return TreeRounding(price(instance, routes), tuple(rounds), math.fsum(network.cost * share))


def _checked_shares(network: Network, x: Mapping[int, float]) -> list[float]:
    if not isinstance(x, Mapping):
        raise InputError(f"x must map edge ids to values, got a {type(x).__name__}")
    share = [0.0] * network.edge_count
    for edge, value in x.items():
        if checked_count(edge, "an edge id") >= network.edge_count:
            raise InputError(f"there is no edge {edge}")
        share[edge] = checked_amount(value, f"x of edge {edge}")
    return share


class _Tree:
    """What hangs from the root. `parent` maps a node to (parent, edge), parents first."""

    def __init__(self, network: Network, root: int) -> None:
        self.network, self.root = network, root
        self.parent: dict[int, tuple[int, int]] = {}
        arcs, order = network.arcs, [root]
        starts = np.searchsorted(arcs.tails, np.arange(network.node_count + 1))
        for node in order:
            for arc in range(starts[node], starts[node + 1]):
                child, edge = int(arcs.heads[arc]), int(arcs.edges[arc])
                if self.parent.get(node) == (child, edge):
                    continue
                if child == root or child in self.parent:
                    raise NotApplicableError(
                        f"{_NAME} needs a tree, and edge {edge} closes a cycle"
                    )
                self.parent[child] = node, edge
                order.append(child)

    def flow_from(self, group: set[int], share: list[float]) -> float:
        """The maximum flow from the group to the root."""
        arriving = dict.fromkeys(group, math.inf)
        for node, (parent, edge) in reversed(self.parent.items()):
            arriving[parent] = arriving.get(parent, 0.0) + min(share[edge], arriving.get(node, 0.0))
        return arriving.get(self.root, 0.0)

    def sample(self, share: list[float], rng: np.random.Generator) -> list[int]:
        """The nodes below the edges that one round keeps."""
        y = {self.root: 1.0}
        coins = rng.random(len(self.parent)).tolist()
        for (node, (parent, edge)), coin in zip(self.parent.items(), coins, strict=True):
            if parent in y and coin * y[parent] < min(share[edge], y[parent]):
                y[node] = min(share[edge], y[parent])
        return list(y)[1:]

    def cheap_paths(self, groups: list[tuple[int, ...]], reached: set[int]) -> list[Path]:
        """For each group in turn, the path to the root from the reached member that adds least."""
        cost, paths = self.network.cost.copy(), []
        for group in groups:
            choices = [self._path_up(node) for node in group if node in reached]
            paths.append(min(choices, key=lambda path: path.weight(cost)))
            cost[list(paths[-1].edges)] = 0
        return paths

    def _path_up(self, node: int) -> Path:
        nodes, edges = [node], []
        while nodes[-1] != self.root:
            parent, edge = self.parent[nodes[-1]]
            nodes.append(parent)
            edges.append(edge)
        return Path(tuple(nodes), tuple(edges))
