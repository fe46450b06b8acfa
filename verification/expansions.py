"""The sub-instances of Lemma 21 in a phase's H, and solutions to carry across its maps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, TypeAlias

import networkx as nx
import numpy as np

from bblp.problem import Instance, Route
from bblp.transforms.layering import SIDES
from bblp.transforms.tree_expansion import GroupSteinerTree
from bblp.verification.evidence import Evidence, proven
from bblp.verification.subproblems import expansion_of, solve_flow_model

if TYPE_CHECKING:
    from bblp.models import SolveResult

__all__: list[str] = []

Routes: TypeAlias = Sequence[Route | None]


@dataclass(frozen=True, eq=False)
class SubInstance:
    """One (H, T, v) with its group Steiner tree."""

    label: str
    forms: GroupSteinerTree


def sub_instances(evidence: Evidence) -> Iterator[SubInstance]:
    """Both sides of each phase's central root, with every terminal that reaches it."""
    for record in evidence.phases():
        root = record.central_root
        expansion = expansion_of(evidence, record, None if record.has_all_roots else (root,))
        for side in SIDES:
            forms = expansion.group_steiner((side, root))
            if forms.tree.requests:
                yield SubInstance(f"{record.label}, root {root}, {side}", forms)


def solve_group_steiner(evidence: Evidence, problem: SubInstance, *, relax: bool) -> "SolveResult":
    """The optimum on the tree, or the LP of Garg, Konjevod and Ravi."""
    tree = problem.forms.tree
    evidence.require_size(len(tree.requests) * tree.network.edge_count, "the group Steiner model")
    return evidence.solve("group-steiner" if relax else None, tree, relax=relax)


def some_solutions(evidence: Evidence, instance: Instance) -> Iterator[tuple[str, Routes]]:
    """Good and bad solutions, by name, to try a map on."""
    yield "greedy", evidence.run_of("greedy", instance).routes
    yield "random routes", _random_routes(instance, evidence.seed)
    yield "the optimum", _proven_routes(solve_flow_model(evidence, instance, relax=False))


def _random_routes(instance: Instance, seed: int) -> Routes:
    """Shortest paths under random weights, which also try the arcs that no good solution uses."""
    rng, graph = np.random.default_rng(seed), instance.network.to_networkx()
    routes: list[Route | None] = []
    for request in instance.requests:
        drawn = dict(enumerate(rng.random(instance.network.edge_count)))
        nx.set_edge_attributes(graph, {e: drawn[e[2]] for e in graph.edges(keys=True)}, "weight")
        paths = nx.multi_source_dijkstra_path(graph, list(request.sources))
        if nodes := paths.get(request.target):
            edges = (min(graph[u][v]) for u, v in pairwise(nodes))
            routes.append(Route(tuple(nodes), tuple(edges)))
        else:
            routes.append(None)
    return routes


def _proven_routes(result: "SolveResult") -> Routes:
    proven(result)
    return result.routes or ()
