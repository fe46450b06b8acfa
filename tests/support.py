"""Test oracles that share no code with the product, and the optional benchmark files."""

import itertools
import math
import os
import random
from pathlib import Path

import networkx as nx
import pytest

from bblp import Instance, Network, Request, UnreachableError

CHECKOUT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("BBLP_DATA", CHECKOUT.parent / "shared" / "data"))
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="no benchmark files; set BBLP_DATA")


def brute_force(instance):
    """The optimum, by trying every simple path, or the penalty, for every request."""
    network = instance.network
    graph = nx.MultiDiGraph() if network.directed else nx.MultiGraph()
    graph.add_nodes_from(range(network.node_count))
    for edge, ends in enumerate(zip(network.tails.tolist(), network.heads.tolist(), strict=True)):
        graph.add_edge(*ends, key=edge)
    fixed = [*network.cost.tolist(), *network.node_cost.tolist()]
    per_unit = [*network.length.tolist(), *network.node_length.tolist()]

    best = {frozenset(): 0.0}  # items bought -> least length and penalty cost so far
    for request in instance.requests:
        options = [] if request.penalty is None else [(frozenset(), request.penalty)]
        for ends in itertools.product(request.sources, request.targets):
            source, target = map(network.labels.index, ends)
            for path in (
                [[]] if source == target else nx.all_simple_edge_paths(graph, source, target)
            ):
                nodes = [source, *(head for _, head, _ in path)]
                items = [edge for *_, edge in path] + [network.edge_count + node for node in nodes]
                options.append((frozenset(items), request.demand * sum(per_unit[i] for i in items)))
        extended = {}
        for (bought, paid), (items, pay) in itertools.product(best.items(), options):
            extended[bought | items] = min(extended.get(bought | items, math.inf), paid + pay)
        best = extended
    return min(paid + sum(fixed[item] for item in bought) for bought, paid in best.items())


def random_instance(
    seed, *, nodes=5, edges=8, requests=4, directed=False, node_prices=False, penalties=False,
    demands=False, groups=False, lengths=True,
):  # fmt: skip
    """A small multigraph with loops, parallel edges and zero prices, and feasible requests."""
    rng = random.Random(seed)

    def amount(scale=1):
        return scale * rng.choice([0, 1, 1, 2, 3, 5, 8])

    def end():
        return rng.sample(range(nodes), min(nodes, rng.choice([1, 2]) if groups else 1))

    network = Network(
        [
            (rng.randrange(nodes), rng.randrange(nodes), amount(2), amount(lengths))
            for _ in range(edges)
        ],
        nodes=range(nodes),
        directed=directed,
        node_cost={node: amount(node_prices) for node in range(nodes)},
        node_length={node: amount(node_prices * lengths / 2) for node in range(nodes)},
    )
    chosen = []
    while len(chosen) < requests:
        request = Request(
            sources=end(),
            targets=end(),
            demand=rng.choice([0.3, 1, 2, 7]) if demands else 1,
            penalty=rng.choice([None, amount(3)]) if penalties else None,
        )
        try:
            Instance(network, [request])
        except UnreachableError:
            continue
        chosen.append(request)
    return Instance(network, chosen, f"random-{seed}")


VARIANTS = {
    "plain": {},
    "steiner": {"lengths": False},
    "directed": {"directed": True, "edges": 11},
    "node-weighted": {"node_prices": True},
    "node-steiner": {"node_prices": True, "lengths": False},
    "prize-collecting": {"penalties": True},
    "demands": {"demands": True},
    "groups": {"groups": True},
    "group-steiner": {"groups": True, "lengths": False},
    "all-undirected": dict.fromkeys(["node_prices", "penalties", "demands", "groups"], True),
    "all": dict.fromkeys(["directed", "node_prices", "penalties", "demands", "groups"], True),
}
