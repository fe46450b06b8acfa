import pytest

from bblp import InputError, Instance, Network, Request, Route, price

NETWORK = Network(
    [("a", "b", 4, 1), ("b", "c", 10, 2), ("a", "b", 0, 3)],
    node_cost={"a": 100, "b": 20},
    node_length={"b": 0.5},
)


def test_fixed_costs_count_once_and_lengths_for_each_unit():
    requests = [("a", "c", 2), ("b", "a"), ("b", "b"), Request("a", "c", penalty=7)]
    routes = [Route(("a", "b", "c"), (0, 1)), Route(("b", "a"), (0,)), Route(("b",)), None]
    solution = price(Instance(NETWORK, requests), routes)
    assert solution.fixed_cost == 4 + 10 + 100 + 20
    assert solution.length_cost == 2 * 3.5 + 1.5 + 0.5
    assert solution.marginal_costs == (141, 1.5, 0.5, 7)
    assert (solution.cost, solution.dropped, solution.bought_edges) == (150, 1, {0, 1})


def test_parallel_edges_are_priced_apart():
    routes = [Route(("a", "b"), (0,)), Route(("a", "b"), (2,))]
    assert price(Instance(NETWORK, [("a", "b")] * 2), routes).cost == 120 + 4 + 1.5 + 3.5


@pytest.mark.parametrize(
    ("route", "message"),
    [
        (None, "has no penalty"),
        (Route(("a", "b"), (0,)), "does not serve"),
        (Route(("c", "b", "a"), (1, 0)), "does not serve"),
        (Route(("a", "b", "c"), (1, 0)), "edge 1 does not lead"),
        (Route(("a", "b", "c"), (0, 9)), "no edge 9"),
        (Route(("a", "b", "c"), (0,)), "do not fit"),
        (Route(("a", "b", "a", "b", "c"), (0, 2, 0, 1)), "twice"),
        (Route(("a", "x"), (0,)), "unknown node"),
        (["a", "b", "c"], "expected a bblp.Route"),
    ],
)
def test_a_wrong_route_is_refused(route, message):
    with pytest.raises(InputError, match=message):
        price(Instance(NETWORK, [("a", "c")]), [route])


def test_an_arc_cannot_be_crossed_backwards():
    instance = Instance(Network([(0, 1, 1, 1), (1, 0, 1, 1)], directed=True), [(1, 0)])
    with pytest.raises(InputError, match="edge 0 does not lead from 1 to 0"):
        price(instance, [Route((1, 0), (0,))])
