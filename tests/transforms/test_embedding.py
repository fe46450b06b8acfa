import itertools
import math

import networkx as nx
import numpy as np
import pytest

from bblp import InputError, Network, NotApplicableError
from bblp.problem.solution import check_walk
from bblp.transforms.embedding import embed
from tests.support import random_instance


@pytest.mark.parametrize("seed", range(15))
def test_distances_never_shrink_and_each_walk_weighs_its_distance(seed):
    network = random_instance(seed, nodes=9, edges=10, requests=0).network
    tree = embed(network, network.cost, seed=seed)
    true = dict(nx.all_pairs_dijkstra_path_length(network.to_networkx(), weight="cost"))
    for source, target in itertools.product(range(9), repeat=2):
        distance = tree.distance(source, target)
        if target not in true[source]:
            assert distance == math.inf
            continue
        walk = tree.walk(source, target)
        check_walk(network, walk)
        assert (walk.nodes[0], walk.nodes[-1]) == (source, target)
        assert true[source][target] <= distance == walk.weight(network.cost)
        assert true[source][target] or not distance


def test_every_edge_of_a_cycle_has_logarithmic_expected_stretch():
    # Any one tree stretches some edge by at least n / 3 - 1.
    n, samples = 400, 12
    cycle = Network([(node, (node + 1) % n, 1, 0) for node in range(n)])
    trees = [embed(cycle, cycle.cost, seed=seed) for seed in range(samples)]
    stretch = np.array([[tree.distance(v, (v + 1) % n) for v in range(n)] for tree in trees])
    assert stretch.max(axis=1).min() >= n / 3 - 1
    assert stretch.mean() <= 12 / math.log(2) * sum(1 / j for j in range(1, n + 1))
    assert len({int(row.argmax()) for row in stretch}) > samples / 2


def test_the_size_does_not_grow_with_the_range_of_the_prices():
    path = Network([(node, node + 1, 10.0 ** (40 * node - 80), 0) for node in range(5)])
    assert len(embed(path, path.cost).parent) <= 2 * 6 - 1


@pytest.mark.parametrize("count", [0, 1, 3])
def test_nodes_without_edges_are_trees_of_their_own(count):
    assert embed(Network(nodes=range(count)), np.zeros(0)).parent.tolist() == [-1] * count


def test_bad_input_is_refused():
    network = Network([(0, 1, 1, 0)], nodes=range(3))
    with pytest.raises(NotApplicableError, match="undirected"):
        embed(Network([(0, 1, 1, 0)], directed=True), np.ones(1))
    for weights in ([1, 1], [-1], [math.nan]):
        with pytest.raises(InputError, match="1 finite edge weights"):
            embed(network, weights)
    with pytest.raises(InputError, match="different components"):
        embed(network, network.cost).walk(0, 2)
    with pytest.raises(InputError, match="no node of index 3"):
        embed(network, network.cost).distance(0, 3)
