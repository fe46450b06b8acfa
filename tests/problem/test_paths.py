import numpy as np
import pytest

import bblp
from bblp.problem import Path, distances, shortest_path
from tests.support import VARIANTS, brute_force, random_instance


def test_parallel_edges_are_not_added_up_and_zero_is_still_an_edge():
    network = bblp.Network([(0, 1, 5, 0), (0, 1, 3, 0), (1, 2, 0, 0)], nodes=range(4))
    assert distances(network, [0], network.cost).tolist() == [0, 3, 3, np.inf]
    assert shortest_path(network, [0], [2], network.cost) == Path((0, 1, 2), (1, 2))
    assert shortest_path(network, [0], [3], network.cost) is None


def test_erasing_loops_keeps_the_ends():
    walk = Path((0, 1, 2, 1, 3, 4, 3), (10, 11, 12, 13, 14, 15))
    assert walk.without_loops() == Path((0, 1, 3), (10, 13))


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("algorithm", ["greedy", "shortest-path"])
def test_a_single_request_is_served_optimally(algorithm, variant):
    for seed in range(8):
        instance = random_instance(seed, **VARIANTS[variant], requests=1)
        assert bblp.run(instance, algorithm).cost == pytest.approx(brute_force(instance))


def test_only_greedy_reuses_what_is_bought():
    network = bblp.Network([("a", "b", 10, 0), ("b", "c", 1, 0), ("a", "c", 10.5, 0)])
    instance = bblp.Instance(network, [("a", "b"), ("a", "c")])
    assert bblp.run(instance, "greedy").cost == 11
    assert bblp.run(instance, "shortest-path").cost == 20.5
