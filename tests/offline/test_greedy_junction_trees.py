import itertools
import math

import networkx as nx
import numpy as np
import pytest

import bblp
from bblp import Instance, Network, TooLargeError, UnreachableError
from bblp.offline.density_lp import Pairs, least_density
from tests.support import brute_force, random_instance

NAME = "greedy-junction-trees"


def all_lengths(network):
    return nx.floyd_warshall_numpy(network.to_networkx(), weight="length")


def densest(network, pairs, root):
    best = math.inf
    for copies in itertools.product(*(range(count + 1) for count in pairs.count)):
        requests = [
            (end, root, times * demand)
            for ends, demand, times in zip(pairs.ends.tolist(), pairs.demand, copies, strict=True)
            for end in ends
            if times
        ]
        try:
            if requests:
                best = min(best, brute_force(Instance(network, requests)) / sum(copies))
        except UnreachableError:
            continue
    return best


@pytest.mark.parametrize("seed", range(8))
def test_the_lp_bounds_the_densest_tree_whatever_the_limit(seed):
    network, rng = random_instance(seed, edges=7).network, np.random.default_rng(seed)
    ends = np.array([rng.choice(5, 2, replace=False) for _ in range(3)])
    pairs = Pairs(ends, rng.choice([0.5, 1, 3], 3), np.array([1, 2, seed % 2]))
    for root in range(3):
        best = densest(network, pairs, root)
        for limit in (3.0, 12.0, 1000.0):
            bound, y = least_density(network, all_lengths(network), pairs, root, limit)
            assert bound <= min(best, limit) + 1e-7
            assert pairs.count @ y == pytest.approx(1 if bound < limit else 0)


def test_the_lp_is_exact_on_a_star():
    # Three pairs share the trunk of cost 30, and each pays a leaf of 2 and a length of 1.
    network = Network([("r", "hub", 30, 1), *((leaf, "hub", 2, 0) for leaf in range(3))])
    pairs = Pairs(np.array([[0, 2], [0, 3], [0, 4]]), np.ones(3), np.ones(3, dtype=int))
    bound, y = least_density(network, all_lengths(network), pairs, 0, 100.0)
    assert [bound, *y] == pytest.approx([13, 1 / 3, 1 / 3, 1 / 3])


def test_pairs_with_their_own_cheaper_edges_are_moved_to_a_shared_trunk():
    edges = [("a", "b", 5, 0), *((f"s{i}", f"t{i}", 2, 1) for i in range(10))]
    edges += [edge for i in range(10) for edge in [(f"s{i}", "a", 0, 1), (f"t{i}", "b", 0, 1)]]
    instance = Instance(Network(edges), [(f"s{i}", f"t{i}") for i in range(10)])
    assert bblp.run(instance, "greedy").cost == 30
    assert bblp.run(instance, NAME).cost == 25


def test_separate_components_get_separate_trees():
    instance = Instance(Network([(0, 1, 3, 1), (2, 3, 500, 2)]), [(0, 1), (2, 3, 4), (1, 0)])
    assert bblp.run(instance, NAME).cost == 5 + 508


def test_too_little_memory_is_said_at_once(monkeypatch):
    monkeypatch.setenv("BBLP_MEMORY_GB", "1e-7")
    with pytest.raises(TooLargeError, match="charikar-karagiozova"):
        bblp.run(random_instance(0), NAME)
