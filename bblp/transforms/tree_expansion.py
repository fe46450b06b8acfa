"""Section 4: the tree expansion H of the layered graphs, and the way back to routes in G.

For each root r, H has a tree T_r^up with one vertex for each path from r in G_up, and likewise
T_r^down. A free arc joins the two roots, and free arcs join each pair's own source and target
to the leaves that are copies of its ends. The online algorithm never builds H whole.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias, cast

import numpy as np

from bblp.errors import InputError
from bblp.memory import require_memory
from bblp.problem import Instance, Network, Pair, Path, Request, Route, price
from bblp.problem.values import BoolArray, Label, checked_count
from bblp.transforms.group_steiner_tree import GroupSteinerTree, group_steiner_tree
from bblp.transforms.layering import SIDES, Arc, LayeredGraph, Layers, Side

__all__ = ["GroupSteinerTree", "TreeExpansion", "expand"]

_Edge: TypeAlias = tuple[Label, Label, float, float]
_Chain: TypeAlias = tuple[int, ...]

_BYTES_PER_ARC = 1000
_TERMINAL = {"up": "source", "down": "target"}


@dataclass(frozen=True, eq=False, repr=False)
class TreeExpansion:
    """The paper's instance (H, X). `expand` makes one.

    Attributes
    ----------
    instance
        A directed instance like any other. Its nodes are ("up", r, v_1, ..., v_j) and
        ("down", r, v_1, ..., v_j), in node indices of G, and request i leads from ("source", i)
        to ("target", i), with its pair's demand and penalty.
    arcs
        By edge id: the (root, side, arc) that the edge copies, which is also its key in the
        online algorithm's events. None for the free arcs.
    """

    layers: Layers
    pairs: tuple[Pair, ...]
    instance: Instance
    arcs: tuple[tuple[int, Side, Arc] | None, ...]

    def route(self, request: int, up: Sequence[int], down: Sequence[int]) -> Route:
        """Lemma 19: the route in H that copies one path of G_up and one of G_down.

        Both are given by their nodes from level h, a source or a target, to the root at level 0.
        """
        rising, falling = (
            [(side, *stops[::-1][:size]) for size in range(len(stops), 0, -1)]
            for side, stops in (("up", tuple(up)), ("down", tuple(down)))
        )
        nodes = [("source", request), *rising, *falling[::-1], ("target", request)]
        steps = list(pairwise(nodes))
        for tail, head in steps:
            if (tail, head) not in self._edge_ids:
                raise InputError(f"H has no arc from {tail} to {head}")
        return Route(tuple(nodes), tuple(self._edge_ids[step] for step in steps))

    def walks(self, routes: Iterable[Route | None]) -> list[tuple[Path, Path] | None]:
        """Lemmas 17 and 18: for each route of H, its walks in G to its root and on from there."""
        checked = price(self.instance, routes).routes
        return [None if route is None else self._walks(route) for route in checked]

    def original_routes(self, routes: Iterable[Route | None]) -> list[Route | None]:
        """Lemma 18: routes in G that cost no more than these routes of H."""
        network = self.layers.up.network
        return [
            walks and Route.from_path(network, walks[0].then(walks[1]))
            for walks in self.walks(routes)
        ]

    def group_steiner(
        self, vertex: Label, requests: Iterable[int] | None = None, *, side: Side | None = None
    ) -> GroupSteinerTree:
        """Lemma 21: a single-sink sub-instance (H, T, v), as group Steiner tree on a tree.

        Parameters
        ----------
        vertex
            v, a vertex of one of the trees, such as ("up", r).
        requests
            The numbers of the requests whose terminals make T. By default all that reach v.
        side
            "up" joins their sources to v, and "down" joins v to their targets. By default the
            side of v's own tree.
        """
        network = self.instance.network
        own_side = cast(tuple[str, ...], network.labels[network.index(vertex)])[0]
        if own_side not in SIDES:
            raise InputError(f"{vertex} is a terminal, and not a vertex of one of the trees")
        if side not in (None, *SIDES):
            raise InputError(f'side must be "up" or "down", got {side!r}')
        side = side or own_side
        numbers = range(len(self.pairs))
        chosen = numbers if requests is None else [checked_count(i, "a request") for i in requests]
        if len(set(chosen) & set(numbers)) < len(chosen):
            raise InputError(f"requests must be distinct and below {len(numbers)}, got {chosen}")
        return group_steiner_tree(
            network if side == "up" else network.reversed(),
            vertex,
            {(_TERMINAL[side], i): self.pairs[i].demand for i in chosen},
            others={(_TERMINAL[side], i) for i in set(numbers).difference(chosen)},
            required=requests is not None,
        )

    @cached_property
    def _edge_ids(self) -> dict[tuple[Label, Label], int]:
        return {edge[:2]: number for number, edge in enumerate(self.instance.network.edges())}

    def _walks(self, route: Route) -> tuple[Path, Path]:
        leaves = cast(Sequence[_Chain], (route.nodes[1], route.nodes[-2]))
        up, down = (
            self.layers[side].walk(leaf[:0:-1]) for side, leaf in zip(SIDES, leaves, strict=True)
        )
        return up, down.reversed()

    def __repr__(self) -> str:
        network = self.instance.network
        size = f"{network.node_count} vertices, {network.edge_count} arcs"
        return f"<TreeExpansion: height {self.layers.height}, {size}, {len(self.pairs)} pairs>"


def expand(
    layers: Layers,
    pairs: Iterable[Pair],
    *,
    roots: Iterable[int] | None = None,
    whole: bool = False,
) -> TreeExpansion:
    """Build H, as in `expand(layer(instance.network, height=2), instance.pairs)`.

    Parameters
    ----------
    roots
        The node indices that get a pair of trees. By default all.
    whole
        Keep the vertices that no pair can use, as the paper does: about 2 n^(h+1) in all.

    Raises
    ------
    TooLargeError
        If H would not fit in memory. Nothing has been built by then.
    """
    if not isinstance(layers, Layers):
        raise InputError(f"expected the Layers that `layer` returns, got {layers!r}")
    n = layers.up.network.node_count
    checked = tuple(_checked_pair(pair, n) for pair in pairs)
    chosen = range(n) if roots is None else sorted({_checked_node(root, n) for root in roots})
    forests = [_Forest(layers[side], side, checked, whole) for side in SIDES]
    size = len(chosen) + sum(forest.arc_count(chosen) for forest in forests)
    require_memory(
        (_BYTES_PER_ARC + 16 * layers.height) * size,
        f"the tree expansion H ({size:.3g} arcs, on {n} nodes at height {layers.height})",
        "use a smaller height (--height, or a larger --epsilon), or fewer roots",
    )
    built: list[tuple[_Edge, tuple[int, Side, Arc] | None]] = []
    for root in chosen:
        built.append(((("up", root), ("down", root), 0.0, 0.0), None))
        built += [entry for forest in forests for entry in forest.edges(root)]
    requests = [
        Request(("source", i), ("target", i), pair.demand, pair.penalty)
        for i, pair in enumerate(checked)
    ]
    terminals = [end for request in requests for end in (request.source, request.target)]
    nodes = dict.fromkeys([*terminals, *(end for edge, _ in built for end in edge[:2])])
    network = Network((edge for edge, _ in built), nodes=nodes, directed=True)
    return TreeExpansion(layers, checked, Instance(network, requests), tuple(k for _, k in built))


class _Forest:
    """The trees of one side."""

    def __init__(self, graph: LayeredGraph, side: Side, pairs: Sequence[Pair], whole: bool) -> None:
        self._graph, self._side = graph, side
        self._requests_at: list[list[int]] = [[] for _ in range(graph.network.node_count)]
        for i, pair in enumerate(pairs):
            for node in dict.fromkeys(pair.sources if side == "up" else pair.targets):
                self._requests_at[node].append(i)
        kept = np.array([whole or bool(at) for at in self._requests_at], dtype=np.bool_)
        # [level - 1][tail, head]: the arcs that H copies.
        self._copied: list[BoolArray] = []
        for cost in graph.cost[::-1]:
            self._copied.insert(0, np.isfinite(cost) & kept[:, None])
            kept = self._copied[0].sum(axis=0) > 0

    def arc_count(self, roots: Sequence[int]) -> float:
        """How many arcs `edges` would give for these roots."""
        copies, total = np.zeros(len(self._requests_at)), 0.0
        copies[list(roots)] = 1
        for copied in self._copied:
            copies = copied @ copies
            total += float(copies.sum())
        return total + float(copies @ np.array([len(at) for at in self._requests_at]))

    def edges(self, root: int) -> Iterator[tuple[_Edge, tuple[int, Side, Arc] | None]]:
        """The arcs of one tree, and those between its leaves and the terminals."""
        side = self._side
        chains: list[_Chain] = [(root,)]
        for level, copied in enumerate(self._copied, 1):
            tails = {head: np.flatnonzero(copied[:, head]).tolist() for head in _ends(chains)}
            chains = [(*chain, tail) for chain in chains for tail in tails[chain[-1]]]
            for chain in chains:
                arc = Arc(level, chain[-1], chain[-2], chain[1:-2])
                prices = self._graph.prices(arc)
                yield self._edge((side, *chain), (side, *chain[:-1]), *prices), (root, side, arc)
        for chain in chains:
            for i in self._requests_at[chain[-1]]:
                yield self._edge((_TERMINAL[side], i), (side, *chain), 0.0, 0.0), None

    def _edge(self, lower: Label, upper: Label, cost: float, length: float) -> _Edge:
        return (lower, upper, cost, length) if self._side == "up" else (upper, lower, cost, length)


def _ends(chains: Iterable[_Chain]) -> set[int]:
    return {chain[-1] for chain in chains}


def _checked_pair(pair: Pair, n: int) -> Pair:
    if not isinstance(pair, Pair):
        raise InputError(f"expected pairs in node indices, as in instance.pairs, got {pair!r}")
    for node in (*pair.sources, *pair.targets):
        _checked_node(node, n)
    return pair


def _checked_node(node: int, n: int) -> int:
    if checked_count(node, "a node index") >= n:
        raise InputError(f"there is no node index {node}: the layers have {n} nodes")
    return int(node)
