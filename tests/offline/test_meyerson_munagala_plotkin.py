import math

import numpy as np
import pytest

import bblp
from bblp import Instance, Network, NotApplicableError
from bblp.offline.meyerson_munagala_plotkin import single_sink_edges

NAME = "meyerson-munagala-plotkin"


def test_the_survivor_is_drawn_by_demand():
    network = Network([(0, 1, 1, 0), (0, 2, 10, 0), (1, 2, 10, 0)])
    rng, trials = np.random.default_rng(0), 200
    bought = np.array([single_sink_edges(network, 2, [(0, 3), (1, 1)], rng) for _ in range(trials)])
    assert bought[:, 0].all()
    assert (bought[:, 1] != bought[:, 2]).all()
    assert abs(bought[:, 1].mean() - 0.75) < 4 * math.sqrt(0.75 * 0.25 / trials)


def test_distinct_terminals_merge_until_the_cable_pays():
    edges = [("u", "r", 0, 1), ("u", "r", 4, 0), *((leaf, "u", 1 / 64, 0) for leaf in range(32))]
    instance = Instance(Network(edges), [(leaf, "r") for leaf in range(32)])
    assert bblp.run(instance, NAME).cost == 4.5


def test_the_shared_end_may_be_the_source_or_change_sides():
    network = Network([(0, 1, 2, 1), (1, 2, 2, 1), (1, 3, 2, 1)])
    assert bblp.run(Instance(network, [(0, 2, 0.5), (3, 0, 3), (1, 1)]), NAME).cost == 6 + 1 + 6


def test_pairs_without_a_shared_end_are_refused():
    instance = Instance(Network([(0, 1, 1, 1), (2, 3, 1, 1)]), [(0, 1), (2, 3)])
    with pytest.raises(NotApplicableError, match="no node is an end of every request"):
        bblp.run(instance, NAME)
