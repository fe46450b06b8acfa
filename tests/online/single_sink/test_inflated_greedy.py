from statistics import mean, stdev

import pytest

from bblp import Instance, Network
from tests.online.single_sink.support import costs

CABLES = [("u", "r", 0, 1), ("u", "r", 4, 0)]


def test_the_cable_is_bought_after_a_geometric_wait():
    # A terminal buys if W > 4, with probability 1/4, so three rent before it on average.
    instance = Instance(Network(CABLES), [("u", "r")] * 24, root="r")
    found = costs("inflated-greedy", instance, 120)
    assert abs(mean(found) - 7 * (1 - 0.75**24)) < 4 * stdev(found) / 120**0.5


@pytest.mark.parametrize("count", [64, 256])
def test_the_cost_on_the_cable_trap_does_not_grow_with_the_requests(count):
    instance = Instance(Network(CABLES), [("u", "r")] * count, root="r")
    assert costs("greedy", instance, 1) == [count]
    assert mean(costs("inflated-greedy", instance, 6)) < 12


def test_nor_does_it_with_distinct_terminals():
    # Following an earlier terminal's route, whatever it took, would cost about 44 here.
    network = Network(CABLES + [(leaf, "u", 1 / 64, 0) for leaf in range(63)])
    instance = Instance(network, [(start, "r") for start in ["u", *range(63)]], root="r")
    assert mean(costs("inflated-greedy", instance, 10)) < 12


def test_without_lengths_it_is_greedy_and_without_costs_shortest_paths():
    ring = [(node, (node + 1) % 7, 1 + node % 3) for node in range(7)]
    requests = [(node, 0) for node in (3, 5, 4, 3)]
    steiner = Instance(Network([(*edge, 0) for edge in ring]), requests, root=0)
    assert costs("inflated-greedy", steiner, 3) == [9] * 3
    lengths = Instance(Network([(u, v, 0, w) for u, v, w in ring]), requests, root=0)
    assert costs("inflated-greedy", lengths, 3) == [6 + 4 + 6 + 6] * 3
