import random
from collections import Counter

import pytest

from bblp import InputError, Instance, Network, NotApplicableError, Request
from bblp.models import round_on_tree, solve
from tests.models.instances import cycle
from tests.support import brute_force

EDGES = [("r", "u", 4, 0), ("r", "v", 4, 0), ("u", "a", 1, 0), ("u", "b", 1, 0), ("v", "c", 1, 0)]
FORK = Instance(Network(EDGES), [Request(sources=["a", "b", "c"], target="r")])
X = {0: 0.5, 1: 0.5, 2: 0.2, 3: 0.3, 4: 0.9}


def test_a_round_keeps_an_edge_with_the_least_x_above_it():
    samples = 1500
    rounds = [round_on_tree(FORK, X, seed=seed).rounds[0] for seed in range(samples)]
    kept = Counter(edge for edges in rounds for edge in edges)
    # Four standard deviations of a frequency are at most 2 / sqrt(samples).
    assert [kept[edge] / samples for edge in range(5)] == pytest.approx(
        [0.5, 0.5, 0.2, 0.3, 0.5], abs=2 / samples**0.5
    )
    assert all(0 in edges for edges in rounds if edges & {2, 3})


@pytest.mark.parametrize("shape", ["undirected", "towards the root", "away from the root"])
@pytest.mark.parametrize("seed", range(3))
def test_routes_use_sampled_edges_and_follow_the_seed(shape, seed):
    rng, outward = random.Random(seed), shape == "away from the root"
    ends = [(v, rng.randrange(v))[:: -1 if outward else 1] for v in range(1, 12)]
    network = Network([(*e, rng.randint(1, 9), 0) for e in ends], directed=shape != "undirected")
    requests = []
    for i in range(4):
        group = rng.sample(range(1, 12), 3)
        from_root = outward or (shape == "undirected" and i % 2)
        requests.append(
            Request(0, targets=group) if from_root else Request(sources=group, target=0)
        )
    instance = Instance(network, requests)
    rounding = round_on_tree(instance, seed=seed)
    assert rounding == round_on_tree(instance, seed=seed)
    assert rounding.solution.bought_edges <= frozenset().union(*rounding.rounds)
    lp = solve(instance, "group-steiner-cuts", relax=True).objective
    assert rounding.fractional_cost == pytest.approx(lp)
    assert lp - 1e-9 <= brute_force(instance) <= rounding.solution.cost


def test_no_requests_take_no_rounds():
    assert round_on_tree(FORK.with_requests([])).rounds == ()


@pytest.mark.parametrize(
    ("instance", "x", "error", "message"),
    [
        (cycle(4), None, NotApplicableError, "closes a cycle"),
        (FORK.with_requests([("a", "r", 1, 5)]), None, NotApplicableError, "penalties"),
        (FORK, {0: 0.5, 2: 0.5}, InputError, "only 0.5 from the group of request 0"),
        (FORK, {9: 1}, InputError, "no edge 9"),
        (FORK, {0: float("nan")}, InputError, "x of edge 0"),
    ],
)
def test_refusals(instance, x, error, message):
    with pytest.raises(error, match=message):
        round_on_tree(instance, x)
