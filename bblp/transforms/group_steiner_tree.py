"""Lemma 21: a single-sink sub-instance of H and its group Steiner tree, with the maps between.

The tree is the sub-instance with each terminal split into one copy for each of its arcs. So
both have the same edge ids: a terminal's arc to a leaf becomes the dangling edge at that leaf.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bblp.errors import InputError, UnreachableError
from bblp.problem import Instance, Network, Request, Route, price
from bblp.problem.values import FloatArray, IntArray, Label, read_only

__all__ = ["GroupSteinerTree"]

# How far below 1 a solver's unit flow may fall.
_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class GroupSteinerTree:
    """Two instances whose solutions correspond one to one, at equal cost.

    `TreeExpansion.group_steiner` makes one. In both, every edge points towards v.

    Attributes
    ----------
    single_sink
        (H, T, v) on the part of H that leads to v, reversed if v is the single source.
    tree
        The group Steiner instance, without lengths. Its j-th group is the j-th request of
        `single_sink`. An edge weighs its arc's cost, and a dangling edge weighs its request's
        demand times the length from its leaf to v.
    edges_in_expansion
        By edge id: the id of that edge in H.
    group_of
        By edge id: the group of a dangling edge, and -1 for the others.
    depth
        The most edges between v and a vertex of `tree`.
    """

    single_sink: Instance
    tree: Instance
    edges_in_expansion: IntArray
    group_of: IntArray
    depth: int

    def to_tree(self, routes: Iterable[Route | None]) -> list[Route]:
        """The solution of `tree` that corresponds to routes of `single_sink`."""
        return _carried(routes, self.single_sink, self.tree)

    def from_tree(self, routes: Iterable[Route | None]) -> list[Route]:
        """The inverse of `to_tree`."""
        return _carried(routes, self.tree, self.single_sink)

    def fractional_to_tree(self, x: ArrayLike, flows: ArrayLike) -> FloatArray:
        """From the SS-BaB LP's x[edge] and flows[request, edge] to the group Steiner LP's x."""
        shape = len(self.tree.requests), len(self.group_of)
        capacity, flow = _checked(x, shape[1:], "x"), _checked(flows, shape, "flows")
        dangling = np.flatnonzero(self.group_of >= 0)
        capacity[dangling] = flow[self.group_of[dangling], dangling]
        return capacity

    def fractional_from_tree(self, x: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """From the group Steiner LP's x to the SS-BaB LP's x[edge] and flows[request, edge].

        It is the inverse of `fractional_to_tree` if each group's dangling edges sum to 1.
        A larger sum pays for more than the flow uses, and the result is then cheaper.
        """
        capacity = _checked(x, (len(self.group_of),), "x")
        groups = range(len(self.tree.requests))
        flows = np.array([self._unit_flow(group, capacity) for group in groups])
        return capacity, flows.reshape(len(groups), len(capacity))

    def _unit_flow(self, group: int, capacity: FloatArray) -> FloatArray:
        """Vertex 0 is v, edge e leaves vertex e + 1, and parents come before their children."""
        heads = self.tree.network.heads.tolist()
        offered = np.r_[0.0, np.where(self.group_of == group, np.inf, 0.0)]
        most = np.zeros(len(heads))
        for edge in reversed(range(len(heads))):
            most[edge] = min(capacity[edge], offered[edge + 1])
            offered[heads[edge]] += most[edge]
        if offered[0] < 1 - _TOLERANCE:
            raise InputError(f"x is infeasible: group {group} can send only {offered[0]:.6g}")
        through = np.r_[1.0, np.zeros(len(heads))]
        for edge in np.flatnonzero(most).tolist():
            through[edge + 1] = through[heads[edge]] * most[edge] / offered[heads[edge]]
        flow: FloatArray = through[1:]
        return flow

    def __repr__(self) -> str:
        size = f"{len(self.group_of)} edges, depth {self.depth}"
        return f"<GroupSteinerTree at {self.tree.root}: {size}, {len(self.tree.requests)} groups>"


def group_steiner_tree(
    network: Network,
    vertex: Label,
    demands: Mapping[Label, float],
    *,
    others: Collection[Label],
    required: bool,
) -> GroupSteinerTree:
    """Unfold what leads to `vertex` in H, or in H reversed.

    `demands` has the terminals of T and `others` those left out. Unless `required`, a terminal
    with no path is left out too.
    """
    arcs, into = network.edges(), dict[Label, list[int]]()
    for edge, (tail, head, _, _) in enumerate(arcs):
        if tail not in others:
            into.setdefault(head, []).append(edge)
    edges: list[int] = []
    weighted: list[tuple[Label, Label, float, float]] = []
    members: dict[Label, list[Label]] = {terminal: [] for terminal in demands}
    frontier, depth = {vertex: 0.0}, 0
    while level := [edge for head in frontier for edge in into.get(head, ())]:
        to_vertex, frontier, depth = frontier, {}, depth + 1
        for edge in level:
            tail, head, cost, length = arcs[edge]
            if tail in demands:
                members[tail].append((tail, head))
                weighted.append(((tail, head), head, demands[tail] * to_vertex[head], 0.0))
            else:
                frontier[tail] = to_vertex[head] + length
                weighted.append((tail, head, cost, 0.0))
        edges += level
    if required and (cut_off := [terminal for terminal in demands if not members[terminal]]):
        raise UnreachableError(f"no path of H joins {cut_off[0]} and {vertex}")
    groups = {end: number for number, end in enumerate(end for end in demands if members[end])}
    kept = [arcs[edge] for edge in edges]
    return GroupSteinerTree(
        _towards(vertex, kept, [Request(end, vertex, demands[end]) for end in groups]),
        _towards(
            vertex, weighted, [Request(sources=members[end], target=vertex) for end in groups]
        ),
        read_only(edges, np.int64),
        read_only([groups.get(tail, -1) for tail, *_ in kept], np.int64),
        depth,
    )


def _towards(
    vertex: Label, edges: list[tuple[Label, Label, float, float]], requests: list[Request]
) -> Instance:
    nodes = dict.fromkeys([vertex, *(tail for tail, *_ in edges)])
    return Instance(Network(edges, nodes=nodes, directed=True), requests, root=vertex)


def _carried(routes: Iterable[Route | None], origin: Instance, to: Instance) -> list[Route]:
    """The same edges, which differ only in where the first one starts."""
    labels, tails = to.network.labels, to.network.tails
    return [
        Route((labels[tails[route.edges[0]]], *route.nodes[1:]), route.edges)
        for route in price(origin, routes).routes
        if route is not None
    ]


def _checked(values: ArrayLike, shape: tuple[int, ...], name: str) -> FloatArray:
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers with the shape {shape}") from None
    if array.shape != shape:
        raise InputError(f"{name} must have the shape {shape}, got {array.shape}")
    if not (np.isfinite(array) & (array >= -_TOLERANCE)).all():
        raise InputError(f"{name} must be finite and not negative")
    return np.maximum(array, 0.0)
