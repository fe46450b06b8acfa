import itertools
import math
from statistics import mean

import pytest

from bblp import Instance, Network, TooLargeError
from bblp.transforms.layering import Arc, layer
from tests.online.single_sink.support import Driver, costs, rooted_instance


def tree_optimum(instance, height):
    """The best choice of one root path for each request, when only common prefixes are shared."""
    layered, n = layer(instance.network, height).up, instance.network.node_count

    def arcs(stops):
        return {
            stops[: level + 1]: layered.prices(Arc(level, stops[level], stops[level - 1]))
            for level in range(1, height + 1)
        }

    inner = list(itertools.product(range(n), repeat=height - 1))
    choices = [
        [arcs((0, *between, source)) for between in inner for source in request.sources]
        for request in instance.requests
    ]
    return min(
        sum({arc: cost for path in paths for arc, (cost, _) in path.items()}.values())
        + sum(length for path in paths for _, length in path.values())
        for paths in itertools.product(*choices)
    )


@pytest.mark.parametrize("height", [1, 2, 3])
@pytest.mark.parametrize("seed", range(6))
def test_the_tree_problem_is_that_of_lemma_21(seed, height):
    variant = {"directed": True, "node_prices": seed % 2, "groups": height < 3}
    instance = rooted_instance(seed, nodes=4, edges=12, requests=3, **variant)
    driver = Driver("tree-group-steiner", instance.network, 0, seed, height)
    cost, tree = driver.cost(instance), driver.algorithm.tree
    optimum = tree_optimum(instance, height)
    assert tree.cover.lower_bound <= optimum + 1e-9
    assert max(cost, optimum) <= tree.cost + 1e-9
    assert tree.cover.cost <= 2 * math.log1p(2 * 4 ** (height - 1)) * optimum + 1e-9


def test_it_finds_the_hub_that_both_greedy_algorithms_miss():
    edges = [("hub", "r", 2, 0)]
    edges += [edge for i in range(60) for edge in [(i, "r", 1, 0), (i, "hub", 0, 0)]]
    instance = Instance(Network(edges, directed=True), [(i, "r") for i in range(60)], root="r")
    assert costs("greedy", instance, 1) == costs("inflated-greedy", instance, 1) == [60]
    assert mean(costs("tree-group-steiner", instance, 3)) < 20


def test_it_buys_a_directed_cable():
    network = Network([("u", "r", 0, 1), ("u", "r", 4, 0)], directed=True)
    instance = Instance(network, [("u", "r")] * 100, root="r")
    assert mean(costs("tree-group-steiner", instance, 3, horizon=100)) < 20


def test_leaves_are_built_only_for_terminals_that_came():
    ring = Network([(node, (node + 1) % 10, 1, 1) for node in range(10)], directed=True)
    driver = Driver("tree-group-steiner", ring, 0, height=3)
    assert len(driver.algorithm.tree) == 1 + 10 + 100
    driver.connect(4)
    driver.connect(4)
    assert len(driver.algorithm.tree) == 1 + 10 + 100 + 100


def test_a_tree_too_large_is_refused_with_its_size(monkeypatch):
    ring = Network([(node, (node + 1) % 30, 1, 1) for node in range(30)], directed=True)
    monkeypatch.setenv("BBLP_MEMORY_GB", "0.01")
    with pytest.raises(TooLargeError, match=r"27,931 nodes.*--height"):
        Driver("tree-group-steiner", ring, 0, height=6)
