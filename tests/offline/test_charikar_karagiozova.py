import pytest

import bblp
from bblp import Instance, Network


@pytest.mark.parametrize("count", [3, 5, 50])
def test_the_first_request_stands_for_all(count):
    cables = Instance(Network([(0, 1, 0, 1), (0, 1, 4, 0)]), [(0, 1)] * count)
    penalties = Instance(Network([(0, 1, 4, 0)]), [(0, 1, 1, 1)] * count)
    for instance in (cables, penalties):
        assert bblp.run(instance, "charikar-karagiozova").cost == min(count, 4)


def test_the_order_is_random_and_the_second_of_two_is_not_inflated():
    # Each link is worth buying at load 2, so only the request that comes first buys its own.
    links = [(leaf, "r", *cable) for leaf in "ab" for cable in [(0, 1), (1.5, 0)]]
    instance = Instance(Network(links), [("a", "r"), ("b", "r")])
    runs = [bblp.run(instance, "charikar-karagiozova", seed=seed) for seed in range(12)]
    assert {run.solution.marginal_costs for run in runs} == {(1.5, 1), (1, 1.5)}
