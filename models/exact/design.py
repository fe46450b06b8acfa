"""Every variant as one problem: fixed-charge design on a directed graph."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bblp.memory import require_memory
from bblp.models.exact.reductions import Link
from bblp.problem import Network, Pair
from bblp.problem.values import BoolArray, FloatArray, IntArray

__all__: list[str] = []

Entry = tuple[int, int, float, int]  # an arc seen from its head: tail, item, length, arc


@dataclass(frozen=True, eq=False)
class Design:
    """Send each commodity along one path, and pay once for each item under the arcs used.

    Attributes
    ----------
    tails, heads, length, item
        By arc. The two arcs of an undirected edge share an item.
    cost, parts
        By item: its price, and the edges and nodes that it buys, numbered as in `Link.parts`.
    sources, targets, demands
        By commodity.
    allowed
        Commodity by arc: whether the reductions have left that arc to that commodity.
    """

    node_count: int
    tails: IntArray
    heads: IntArray
    length: FloatArray
    item: IntArray
    cost: FloatArray
    parts: Sequence[tuple[int, ...]]
    sources: IntArray
    targets: IntArray
    demands: FloatArray
    allowed: BoolArray

    @cached_property
    def entries(self) -> list[list[Entry]]:
        """The arcs into each node, as plain Python values for the loops that walk them."""
        entries: list[list[Entry]] = [[] for _ in range(self.node_count)]
        rows = zip(
            self.tails.tolist(),
            self.item.tolist(),
            self.length.tolist(),
            range(len(self.tails)),
            strict=True,
        )
        for head, entry in zip(self.heads.tolist(), rows, strict=True):
            entries[head].append(entry)
        return entries

    @cached_property
    def size(self) -> int:
        """The number of flow variables that a model would have."""
        return int(np.count_nonzero(self.allowed))

    def bought(self, items: Iterable[int]) -> list[int]:
        """The edges and nodes of the network that these items stand for."""
        return [part for item in items for part in self.parts[item]]

    def on_arcs(self, kept: BoolArray) -> "Design":
        """The design without the other arcs, and without the nodes that this leaves unused."""
        columns = (self.tails[kept], self.heads[kept], self.sources, self.targets)
        used = np.zeros(self.node_count, dtype=bool)
        used[np.concatenate(columns)] = True
        number = np.cumsum(used) - 1
        tails, heads, sources, targets = (number[column] for column in columns)
        return replace(
            self,
            node_count=int(used.sum()),
            tails=tails,
            heads=heads,
            length=self.length[kept],
            item=self.item[kept],
            sources=sources,
            targets=targets,
            allowed=self.allowed[:, kept],
        )

    def restricted(self, allowed: BoolArray) -> "Design":
        """The design with fewer choices."""
        return replace(self, allowed=allowed).on_arcs(np.asarray(allowed.any(axis=0)))


def build_design(network: Network, links: Sequence[Link], pairs: Sequence[Pair]) -> Design:
    """Node prices, groups and penalties all become arcs."""
    graph = _Builder(network)
    # From one source some optimum is a tree, which crosses no edge both ways. Each direction can
    # then be an item of its own: the bidirected formulation, whose bound is far better.
    bidirected = len({pair.sources for pair in pairs}) == 1
    for link in links:
        item = graph.new_item(link.cost, link.parts)
        graph.arcs.append((graph.exit[link.tail], link.head, link.length, item))
        if not network.directed:
            item = graph.new_item(link.cost, link.parts) if bidirected else item
            graph.arcs.append((graph.exit[link.head], link.tail, link.length, item))
    ends = [graph.ends(pair) for pair in pairs]
    require_memory(
        3.0 * len(pairs) * len(graph.arcs),
        f"solving {len(pairs)} distinct requests on {len(graph.arcs)} arcs",
        "use fewer requests",
    )
    arcs = np.array(graph.arcs, dtype=np.float64).reshape(-1, 4)
    tails, heads, item = (arcs[:, column].astype(np.int64) for column in (0, 1, 3))
    sources, targets = np.array(ends, dtype=np.int64).T
    demands = np.array([pair.demand for pair in pairs])
    allowed = np.ones((len(pairs), len(arcs)), dtype=bool)
    cost = np.array(graph.cost)
    design = Design(
        graph.node_count, tails, heads, arcs[:, 2], item, cost, graph.parts,
        sources, targets, demands, allowed,
    )  # fmt: skip
    return design.on_arcs(np.ones(len(arcs), dtype=bool))


class _Builder:
    """A node with a price is entered at its own index and left at `exit`, an arc further on."""

    def __init__(self, network: Network) -> None:
        self.node_count = network.node_count
        self.arcs: list[tuple[int, int, float, int]] = []
        self.cost: list[float] = []
        self.parts: list[tuple[int, ...]] = []
        self.exit = list(range(network.node_count))
        self._free = self.new_item(0.0)
        self._group_source: dict[tuple[int, ...], int] = {}
        for node in np.flatnonzero(network.node_cost + network.node_length).tolist():
            self.exit[node] = self._new_node()
            item = self.new_item(network.node_cost[node], (network.edge_count + node,))
            self.arcs.append((node, self.exit[node], network.node_length[node], item))

    def new_item(self, cost: float, parts: tuple[int, ...] = ()) -> int:
        self.cost.append(cost)
        self.parts.append(parts)
        return len(self.cost) - 1

    def _new_node(self) -> int:
        self.node_count += 1
        return self.node_count - 1

    def ends(self, pair: Pair) -> tuple[int, int]:
        """A new source has no arc in and a new target none out, so neither is a short cut."""
        source = self._source(pair.sources)
        if len(pair.targets) == 1 and pair.penalty is None:
            return source, self.exit[pair.targets[0]]
        target = self._new_node()
        self.arcs += [(self.exit[node], target, 0.0, self._free) for node in pair.targets]
        if pair.penalty is not None:
            self.arcs.append((source, target, 0.0, self.new_item(pair.penalty)))
        return source, target

    def _source(self, nodes: tuple[int, ...]) -> int:
        if len(nodes) == 1:
            return nodes[0]
        if nodes not in self._group_source:
            source = self._group_source[nodes] = self._new_node()
            self.arcs += [(source, node, 0.0, self._free) for node in nodes]
        return self._group_source[nodes]
