import math
from collections import defaultdict
from itertools import product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import bblp
from bblp import InputError, Instance, Network
from bblp.models import composite_model, evaluate_composite, solve, solve_model
from bblp.online.events import RootArc
from bblp.online.trace import Trace
from bblp.transforms.layering import Arc, layer
from tests.support import VARIANTS, brute_force, random_instance

ONE_EDGE = Instance(Network([("a", "b", 4, 1)]), [("a", "b")])


def by_paths(instance, height, horizon, tree):
    """Figure 4 with a variable for each layered path, in scipy: its LP and its integer optimum."""
    layers, nodes = layer(instance.network, height, horizon), range(instance.network.node_count)
    price, rows = {}, defaultdict(lambda: defaultdict(float))  # each row is at least 0
    for i, pair in enumerate(instance.pairs):
        if pair.penalty is not None:
            price["drop", i], rows["assign", i]["drop", i] = pair.penalty, 1
        for root, (side, ends) in product(nodes, [("up", pair.sources), ("down", pair.targets)]):
            price["z", i, root], rows["assign", i]["z", i, root] = 0, 1
            rows["value", i, root, side]["z", i, root] = -1
            for stops in product([root], *[nodes] * (height - 1), ends):
                arcs = [Arc(j, stops[j], stops[j - 1]) for j in range(1, height + 1)]
                prices = [layers[side].prices(arc) for arc in arcs]
                if any(math.isinf(cost) for cost, _ in prices):
                    continue
                path = ("path", i, side, stops)
                price[path] = pair.demand * sum(length for _, length in prices)
                rows["value", i, root, side][path] = 1
                for arc, (cost, _) in zip(arcs, prices, strict=True):
                    x = ("x", root, side, stops[: arc.level + 1] if tree else arc)
                    price[x], rows[i, x][x], rows[i, x][path] = cost, 1, -1
    matrix = np.array([[row.get(name, 0) for name in price] for row in rows.values()])
    limits = LinearConstraint(matrix, [float(name[0] == "assign") for name in rows], np.inf)
    return [
        milp(
            list(price.values()), constraints=limits, integrality=whole, options={"mip_rel_gap": 0}
        ).fun
        for whole in (0, 1)
    ]


def assert_matches_paths(instance, height, tree):
    shape = {"height": height, "horizon": 8, "tree": tree}
    relaxed, whole = (solve(instance, "mc-bab", relax=relax, **shape) for relax in (True, False))
    assert [relaxed.objective, whole.objective] == pytest.approx(by_paths(instance, **shape))
    assert brute_force(instance) - 1e-9 <= whole.solution.cost <= whole.objective + 1e-9


@pytest.mark.parametrize(
    ("variant", "height", "tree"),
    [("plain", 1, False), ("prize-collecting", 2, False), ("all", 3, False), ("all", 3, True)],
)
def test_it_equals_an_independent_model_over_paths(variant, height, tree):
    instance = random_instance(1, nodes=4, edges=7, requests=3, **VARIANTS[variant])
    assert_matches_paths(instance, height, tree)


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
def test_it_equals_the_model_over_paths_on_every_variant(variant):
    for seed, (height, tree) in product(range(3), [(2, False), (3, False), (3, True)]):
        instance = random_instance(seed, **{"nodes": 4, "requests": 3} | VARIANTS[variant])
        assert_matches_paths(instance, height, tree)


def test_the_lp_can_exceed_the_optimum_and_says_that_it_is_no_bound():
    both_ways = Instance(Network([("a", "b", 1, 0)]), [("a", "b"), ("b", "a")])
    result = solve(both_ways, "mc-bab", relax=True)
    assert (result.objective, solve(both_ways).objective) == (2, 1)
    assert not result.bounds_optimum
    assert "not a bound on the true optimum" in result.summary()


def test_layering_can_open_an_integrality_gap():
    arcs = [(1, 0, 2), (2, 0, 3), (2, 1, 1), (3, 1, 3), (4, 2, 2), (4, 3, 1)]
    network = Network([(*arc, 0) for arc in arcs], nodes=range(5), directed=True)
    instance = Instance(network, [(2, 0), (3, 0), (4, 0)])
    assert solve(instance, "ss-bab", relax=True).objective == solve(instance).objective == 7
    models = (
        composite_model(layer(network, 2), instance.pairs, relax=r, roots=[0]) for r in (1, 0)
    )
    assert [solve_model(model).objective for model in models] == pytest.approx([8.5, 9])


@pytest.mark.parametrize(("penalty", "value", "dropped"), [(3, 3, 1), (6, 5, 0)])
def test_the_penalty_root_takes_a_request_when_it_is_cheaper(penalty, value, dropped):
    instance = ONE_EDGE.with_requests([("a", "b", 1, penalty)])
    result = solve(instance, "mc-bab")
    assert (result.objective, result.solution.dropped) == (value, dropped)
    assert solve(instance, "mc-bab", relax=True).duals["assignment"] == pytest.approx({0: value})


@pytest.mark.parametrize("variant", ["plain", "directed", "prize-collecting"])
def test_the_online_fractional_solution_is_feasible_and_costs_at_least_the_lp(variant):
    trace = Trace()
    bblp.run(random_instance(3, **VARIANTS[variant]), "junction", observer=trace)
    (phase,), served = trace.phases, trace.assignments
    pairs = [assignment.pair for assignment in served]
    verdict = evaluate_composite(
        phase.layers,
        pairs,
        x=trace.x(),
        flows=[assignment.flow for assignment in served],
        z=[assignment.z for assignment in served],
        z_drop=[assignment.z_drop for assignment in served],
        tree=phase.tree,
    )
    assert verdict.violation < 1e-7
    lp = solve_model(composite_model(phase.layers, pairs, tree=phase.tree)).objective
    assert 0 < lp <= verdict.objective * (1 + 1e-7)


UP, DOWN = RootArc(1, "up", Arc(1, 0, 1)), RootArc(1, "down", Arc(1, 1, 1))
SPARE, NOWHERE = RootArc(0, "up", Arc(1, 1, 0)), RootArc(0, "up", Arc(5, 0, 0))
WHOLE = {UP: 1, DOWN: 1}


@pytest.mark.parametrize(
    ("change", "objective", "violation", "worst"),
    [
        ({}, 5, 0, ""),
        ({"x": WHOLE | {SPARE: 0.5}}, 7, 0, ""),
        ({"x": {UP: 0.75, DOWN: 1}}, 4, 0.25, "capacity"),
        ({"x": WHOLE | {NOWHERE: 1}}, 5, 1, "x at"),
        ({"x": WHOLE | {DOWN: math.nan}}, 5, math.inf, "x at"),
        ({"flows": [{UP: 1, DOWN: 0.5}]}, 5, 0.5, "flow_value[0,1,down]"),
        ({"flows": [WHOLE | {SPARE: 0.1}]}, 5, 0.1, "f of request 0"),
        ({"flows": [{UP: 0.5, DOWN: 0.5}], "z": [[0, 0.5]]}, 4.5, 0.5, "assignment[0]"),
        ({"z_drop": [0.3]}, 5, 0.3, "drop[0]"),
    ],
)
def test_a_loaded_solution_is_priced_and_its_faults_are_named(change, objective, violation, worst):
    solution = {"x": WHOLE, "flows": [WHOLE], "z": [[0, 1]]} | change
    verdict = evaluate_composite(layer(ONE_EDGE.network, 1), ONE_EDGE.pairs, **solution)
    assert (verdict.objective, verdict.violation) == (objective, violation)
    assert verdict.worst.startswith(worst)


def test_a_solution_of_the_wrong_shape_is_refused():
    with pytest.raises(InputError, match="2 z values"):
        evaluate_composite(layer(ONE_EDGE.network, 1), ONE_EDGE.pairs, x={}, flows=[{}], z=[[1]])
