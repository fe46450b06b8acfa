from statistics import mean

import pytest

import bblp
from bblp import Instance, Network, Request
from tests.online.single_sink.support import Driver, costs, rooted_instance


@pytest.mark.parametrize("seed", range(20))
def test_the_routes_cost_no_more_than_the_tree_solution(seed):
    instance = rooted_instance(seed, nodes=9, edges=14, requests=6, groups=True, lengths=False)
    driver = Driver("embedded-group-steiner", instance.network, 0, seed)
    assert driver.cost(instance) <= driver.algorithm.tree.cost + 1e-9


def test_it_finds_the_member_that_all_groups_share():
    network = Network([("shared", "r", 2, 0), *((own, "r", 1, 0) for own in range(60))])
    requests = [Request(sources=[own, "shared"], target="r") for own in range(60)]
    instance = Instance(network, requests, root="r")
    assert costs("greedy", instance, 1) == [60]
    assert mean(costs("embedded-group-steiner", instance, 5)) < 20


def test_a_group_is_no_shortcut_between_its_members():
    network = Network([("a", "b", 1, 0), ("b", "c", 100, 0), ("c", "d", 1, 0)])
    instance = Instance(network, [Request(sources=["b", "c"], target="a"), Request("a", "d")])
    result = bblp.run(instance, "junction")
    assert "embedded-group-steiner" in result.details["single_sink"]
    assert result.cost == 102
