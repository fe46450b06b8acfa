import math
from statistics import mean

import pytest

from bblp import Instance, Network, NotApplicableError
from tests.online.single_sink.support import Driver, costs, rooted_instance
from tests.support import brute_force


@pytest.mark.parametrize("seed", range(25))
def test_facility_location_is_within_the_spider_bound_and_ignores_the_coins(seed):
    instance = rooted_instance(seed, nodes=7, edges=10, node_prices=True, lengths=False)
    drivers = [Driver("node-steiner", instance.network, 0, coins) for coins in (0, 1)]
    for driver in drivers:
        driver.cost(instance)
    cover, twin = (driver.algorithm.cover for driver in drivers)
    spiders = 2 * math.ceil(math.log2(len(instance.requests) + 1)) * brute_force(instance)
    assert cover.lower_bound <= spiders + 1e-9
    assert cover.cost <= 2 * math.log(8) * cover.lower_bound
    assert vars(cover) == vars(twin)


def test_it_opens_the_hub_that_both_greedy_algorithms_miss():
    ways = [way for i in range(60) for way in [(i, "hub"), (i, f"p{i}"), (f"p{i}", "r")]]
    network = Network(
        [(*way, 0, 0) for way in [*ways, ("hub", "r")]],
        node_cost={"hub": 2} | {f"p{i}": 1 for i in range(60)},
    )
    instance = Instance(network, [(i, "r") for i in range(60)], root="r")
    assert costs("greedy", instance, 1) == costs("inflated-greedy", instance, 1) == [60]
    assert mean(costs("node-steiner", instance, 5)) < 10


def test_a_path_pays_each_node_once():
    network = Network([(i, i + 1, 1, 0) for i in range(4)], node_cost=dict.fromkeys(range(5), 10))
    assert costs("node-steiner", Instance(network, [(2, 0), (4, 0), (3, 0)], root=0), 3) == [54] * 3


def test_a_group_is_refused():
    driver = Driver("node-steiner", Network([(0, 1, 1, 0), (1, 2, 1, 0)]), 0)
    with pytest.raises(NotApplicableError, match="group"):
        driver.connect(1, 2)
    assert driver.connect(2, 2).nodes == (2, 1, 0)
