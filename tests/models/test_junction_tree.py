from functools import cache
from itertools import product

import pytest

from bblp import InputError, Instance, Network, Request, UnreachableError
from bblp.models import solve
from tests.models.instances import TRUNK
from tests.support import VARIANTS, brute_force, random_instance


def best_partition(instance):
    """Opt_junc by its definition: every choice of roots, and each side by brute force."""
    network, requests = instance.network, instance.requests

    @cache
    def junction_cost(root, members):
        own = [requests[i] for i in members]
        up = [Request(sources=r.sources, target=root, demand=r.demand) for r in own]
        down = [Request(root, targets=r.targets, demand=r.demand) for r in own]
        try:
            both = brute_force(Instance(network, up)) + brute_force(Instance(network, down))
        except UnreachableError:
            return float("inf")
        demand = sum(r.demand for r in own)
        return both - network.node_cost[root] - demand * network.node_length[root]

    def cost(roots):
        parts = {root: tuple(i for i, own in enumerate(roots) if own == root) for root in roots}
        penalties = sum(requests[i].penalty for i in parts.pop(None, ()))
        return penalties + sum(junction_cost(*part) for part in parts.items())

    choices = [[*network.labels, *([] if r.penalty is None else [None])] for r in requests]
    return min(map(cost, product(*choices)))


@pytest.mark.parametrize("seeds", [range(1), pytest.param(range(1, 15), marks=pytest.mark.slow)])
@pytest.mark.parametrize("variant", VARIANTS)
def test_the_integer_form_is_the_best_partition(variant, seeds):
    for seed in seeds:
        instance = random_instance(
            seed, **{"nodes": 4, "edges": 6, "requests": 3} | VARIANTS[variant]
        )
        result = solve(instance, "junction-tree")
        assert result.objective == pytest.approx(best_partition(instance))
        assert brute_force(instance) - 1e-9 <= result.solution.cost <= result.objective + 1e-9
        assert not result.bounds_optimum


@pytest.mark.parametrize("layered", [False, True])
def test_a_complete_bipartite_middle_costs_q_squared_plus_q(layered):
    q = range(2)
    arcs = [(("s", i), ("a", i), 1, 0) for i in q] + [(("b", j), ("t", j), 1, 0) for j in q]
    arcs += [(("a", i), ("b", j), 0, 0) for i in q for j in q]
    instance = Instance(Network(arcs, directed=True), [(("s", i), ("t", j)) for i in q for j in q])
    result = solve(instance, "junction-tree", layered=layered)
    assert (result.objective, result.solution.cost, result.proven) == (6, 4, False)


def test_a_height_asks_for_the_layered_graphs():
    path = Network([(v, v + 1, 1, 0) for v in range(3)], directed=True)
    instance = Instance(path, [(v, 3) for v in range(3)])
    assert solve(instance, "junction-tree").objective == 3
    # With one level, nothing is shared on the way to a root.
    assert solve(instance, "junction-tree", height=1).objective == 4
    with pytest.raises(InputError, match="only when it is layered"):
        solve(TRUNK, "junction-tree", layered=False, height=2)
