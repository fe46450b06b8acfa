import itertools
import math
import pickle
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import bblp
from bblp import InputError, InputWarning, Instance, Network, Request, TooLargeError, price
from bblp.transforms.cost_functions import CableTable, PowerLaw, convert
from tests.support import brute_force, random_instance

LINK = Instance(Network([("a", "b", 0, 1)]), [("a", "b")])


def steps_of_15(load):
    return math.ceil(load / 15)


# Each with the factor that its kind is promised, less epsilon.
FUNCTIONS = {
    "square root": (PowerLaw(0.5, 3), 1),
    "nearly flat": (PowerLaw(0.01), 1),
    "nearly linear": (PowerLaw(0.99), 1),
    "cables": (CableTable([(1, 1), (4, 2), (15, 5), (3, 9)]), 2),
    "steps": (steps_of_15, 2),
    "logarithm": (np.log1p, 2),
    "rent or buy": (lambda load: min(load, 40), 2),
    "fixed charge": (lambda load: 7 if load else 0, 2),
    "linear": (lambda load: 0.1 * load, 2),
    "free": (lambda load: 0, 2),
}


def lowest_line(conversion, loads):
    network = conversion.instance.network
    return (network.cost + np.outer(loads, network.length)).min(axis=1)


@pytest.mark.parametrize("epsilon", [0.02, 1])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_lines_lie_above_the_function_and_within_the_factor(name, epsilon):
    function, factor = FUNCTIONS[name]
    conversion = convert(LINK, function, epsilon=epsilon, min_load=0.01, max_load=1e4)
    inside = np.r_[np.geomspace(0.01, 1e4, 60), 1:61, 15 + 1e-9, 30 + 1e-9]
    loads = np.r_[inside, 1e-6, 1e7]
    values, lines = np.array([function(load) for load in loads]), lowest_line(conversion, loads)
    assert conversion.factor <= factor + epsilon
    assert (values <= lines * (1 + 1e-12)).all()
    assert (lines <= conversion.factor * values * (1 + 1e-12))[: len(inside)].all()


@pytest.mark.parametrize(("exponent", "edge"), [(0, (2, 0)), (1, (0, 2))])
def test_a_fixed_charge_and_a_linear_price_are_exact(exponent, edge):
    conversion = convert(LINK, PowerLaw(exponent, 2))
    assert (conversion.instance.network.edges(), conversion.factor) == ([("a", "b", *edge)], 1)


@pytest.mark.parametrize("seed", range(6))
def test_the_two_optima_are_within_the_factor_of_each_other(seed):
    instance = random_instance(seed, nodes=4, edges=4, requests=3, demands=True)
    table, weights = CableTable([(1, 2), (5, 5)]), np.arange(1.0, 5.0)
    graph = instance.network.to_networkx()

    def true_cost(paths):
        loads = Counter()
        for request, path in zip(instance.requests, paths, strict=True):
            loads.update({edge: request.demand for *_, edge in path})
        return sum(weights[edge] * table(round(load, 9)) for edge, load in loads.items())

    ways = [list(nx.all_simple_edge_paths(graph, r.source, r.target)) for r in instance.requests]
    optimum = min(map(true_cost, itertools.product(*ways)))
    conversion = convert(instance, table, weight=weights)
    assert optimum <= brute_force(conversion.instance) + 1e-9 <= 2 * optimum + 2e-9

    result = bblp.run(conversion.instance, "greedy")
    routes = conversion.original_routes(result.routes)
    paid = true_cost([[(edge,) for edge in route.edges] for route in routes])
    assert conversion.original_cost(result.routes) == pytest.approx(paid)
    assert paid <= result.cost + 1e-9
    assert price(conversion.instance, conversion.converted_routes(routes)).cost <= 2 * paid + 1e-9


def test_each_edge_may_have_its_own_function_and_the_rest_keeps_its_price():
    network = Network(
        [(0, 1, 99, 99), (1, 1, 99, 99), (1, 2, 99, 99)],
        nodes=range(4),
        directed=True,
        node_cost={1: 100},
        node_length={2: 0.5},
    )
    requests = [Request(0, 2, 9), Request(0, 1, 7), Request(0, 3, penalty=1000)]
    conversion = convert(Instance(network, requests), [PowerLaw(0.5), math.sqrt, steps_of_15])
    routes = bblp.run(conversion.instance, "greedy").routes
    assert conversion.loads(routes) == {0: 16, 2: 9}
    assert conversion.original_cost(routes) == 4 + 1 + 100 + 4.5 + 1000
    assert conversion.factor == 2.1


def test_both_directions_of_an_edge_add_up_and_decimal_demands_do_so_exactly():
    instance = LINK.with_requests([("a", "b", 0.1), ("b", "a", 0.2)])
    conversion = convert(instance, CableTable([(0.3, 1)]))
    assert conversion.original_cost(bblp.run(conversion.instance, "greedy").routes) == 1


@pytest.mark.parametrize(
    ("edge", "weight", "expected"),
    [
        ((5, 3), None, 3),
        ((5, 0), None, 5),
        ((0, 0), None, 1),
        ((5, 3), "cost", 5),
        ((5, 3), [0], 0),
    ],
)
def test_the_weight_scales_the_function(edge, weight, expected):
    conversion = convert(Instance(Network([(0, 1, *edge)])), PowerLaw(0.5), weight=weight)
    assert conversion.edge_cost(0, 16) == 4 * expected


def test_an_edge_that_the_default_weight_makes_free_is_warned_of():
    with pytest.warns(InputWarning, match="edge 1"):
        convert(Instance(Network([(0, 1, 1, 1), (1, 2, 9, 0)])), PowerLaw(0.5))


def test_the_network_does_not_depend_on_the_requests():
    more = LINK.with_requests([("a", "b", 500)] * 9)
    assert convert(LINK, math.sqrt).instance.network == convert(more, math.sqrt).instance.network


def test_loads_out_of_range_void_the_factor_but_not_the_price():
    conversion = convert(LINK, PowerLaw(0.5), max_load=10)
    with pytest.warns(InputWarning, match="no factor is guaranteed"):
        heavy = conversion.with_requests([Request("a", "b", 400)])
    assert heavy.factor == math.inf
    assert heavy.original_cost(bblp.run(heavy.instance, "greedy").routes) == 20


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: x * x, r"not sub-additive: f\(2\) = 4 exceeds f\(1\) \+ f\(1\) = 2"),
        (lambda x: x and 1 / x, r"not monotone: f\(1\) = 1 exceeds f\(2\) = 0.5"),
        (lambda x: x // 3, r"not sub-additive: f\(4\) = 1 exceeds f\(2\) \+ f\(2\) = 0"),
        (
            lambda x: x if x < 5000 else 3 * x,
            r"not sub-additive: f\(8192\) = 24576 exceeds f\(4096",
        ),
        (lambda x: x / 2 if 700 < x < 900 else x, "not monotone"),
        (lambda x: x + 1, r"f\(0\) must be 0"),
        (lambda x: -x, "negative"),
        (lambda x: x and math.inf, "finite"),
        (lambda x: "dear", "must be a number"),
        (math.log, r"f\(0\) raised ValueError"),
    ],
)
def test_a_bad_function_is_refused_with_the_loads_that_show_it(function, message):
    with pytest.raises(InputError, match=message):
        convert(LINK, function)
    with pytest.raises(InputError, match=rf"edge 0 \('a', 'b'\).*{message}"):
        convert(LINK, [function])


@pytest.mark.parametrize("value", [0.001, 1e6])
def test_a_fault_between_the_samples_is_found_when_a_route_is_priced_there(value):
    instance = LINK.with_requests([("a", "b", 123.456)])
    conversion = convert(instance, lambda load: value if load == 123.456 else math.sqrt(load))
    with pytest.raises(InputError, match=r"edge 0.*f\(123.456\)"):
        conversion.original_cost(bblp.run(conversion.instance, "greedy").routes)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"epsilon": 0}, "at least 0.001"),
        ({"min_load": 0}, "positive"),
        ({"min_load": 5, "max_load": 2}, "exceeds"),
        ({"weight": "km"}, "length, cost, one"),
        ({"weight": [1, 2]}, "2 weights for 1 edges"),
        ({"weight": [-1]}, "edge 0: weight"),
        ({"functions": []}, "0 cost functions for 1 edges"),
        ({"functions": "sqrt"}, "expected a cost function"),
        ({"functions": [(1, 2)]}, "not callable"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        convert(LINK, **{"functions": PowerLaw(0.5)} | arguments)


def test_a_network_too_large_is_refused_with_the_remedy(monkeypatch):
    monkeypatch.setenv("BBLP_MEMORY_GB", "1e-6")
    with pytest.raises(TooLargeError, match="--cost-epsilon"):
        convert(LINK, PowerLaw(0.5))


def test_a_conversion_of_nothing_and_a_pickled_one():
    assert convert(Instance(Network()), PowerLaw(0.5)).original_cost([]) == 0
    assert pickle.loads(pickle.dumps(convert(LINK, PowerLaw(0.5)))).edge_cost(0, 9) == 3
