import itertools
import pickle

import networkx as nx
import numpy as np
import pytest

import bblp
from bblp import InputError, Instance, Network, Request, TooLargeError, UnreachableError
from bblp.online.trace import Trace
from bblp.problem import Pair, price
from bblp.transforms.layering import layer
from bblp.transforms.tree_expansion import expand
from tests.support import VARIANTS, brute_force, random_instance

RING = Network([(0, 1, 4, 1), (1, 2, 3, 2), (2, 0, 5, 1)], directed=True)
TRIANGLE = Instance(RING, [(0, 2), (1, 0, 3), (0, 2)])


def expanded(instance, height=2, **options):
    return expand(layer(instance.network, height), instance.pairs, **options)


def all_routes(instance, request):
    network = instance.network
    graph = network.to_networkx()
    return [
        bblp.Route((source, *(head for _, head, _ in path)), tuple(edge for *_, edge in path))
        for source in request.sources
        for path in nx.all_simple_edge_paths(graph, source, request.target)
    ]


@pytest.mark.parametrize("height", [1, 2, 3])
def test_the_whole_expansion_has_the_papers_size(height):
    network = expanded(TRIANGLE, height, whole=True).instance.network
    n, k, tree = 3, 3, sum(3**level for level in range(height + 1))
    assert network.node_count == 2 * n * tree + 2 * k
    assert network.edge_count == 2 * n * (tree - 1) + n + 2 * k * n**height


def test_only_vertices_that_no_pair_can_use_are_left_out():
    lean, whole = (expanded(TRIANGLE, 3, whole=whole).instance for whole in (False, True))
    assert lean.network.node_count < whole.network.node_count
    for request in lean.requests:
        paths = ({route.nodes for route in all_routes(h, request)} for h in (lean, whole))
        assert next(paths) == next(paths)


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_solution_in_h_maps_to_one_in_g_that_costs_no_more(variant):
    instance = random_instance(3, **{**VARIANTS[variant], "nodes": 3, "edges": 5, "requests": 2})
    expansion = expanded(instance)
    choices = [
        all_routes(expansion.instance, request)[::5] + [None] * (request.penalty is not None)
        for request in expansion.instance.requests
    ]
    for routes in itertools.islice(itertools.product(*choices), 100):
        mapped = price(instance, expansion.original_routes(routes))
        assert mapped.cost <= price(expansion.instance, routes).cost + 1e-9


@pytest.mark.parametrize("variant", ["directed", "all", "all-undirected"])
def test_one_request_costs_in_h_what_it_costs_in_g(variant):
    for seed in range(4):
        instance = random_instance(seed, **{**VARIANTS[variant], "nodes": 3, "requests": 1})
        unit = instance.with_requests(
            Request(sources=r.sources, targets=r.targets, penalty=r.penalty)
            for r in instance.requests
        )
        assert brute_force(expanded(unit).instance) == pytest.approx(brute_force(unit))


def test_a_node_that_is_both_source_and_target_does_not_chain_paths():
    instance = expanded(Instance(RING, [(0, 1), (1, 2), (0, 2)])).instance
    assert {len(route.edges) for route in all_routes(instance, instance.requests[2])} == {7}


def test_a_route_is_named_by_its_stops_and_maps_back_to_their_walks():
    expansion = expanded(Instance(RING, [(0, 2)]))
    route = expansion.route(0, up=(0, 0, 1), down=(2, 2, 1))
    assert route.nodes[1:-1] == (
        ("up", 1, 0, 0), ("up", 1, 0), ("up", 1), ("down", 1), ("down", 1, 2), ("down", 1, 2, 2),
    )  # fmt: skip
    assert price(expansion.instance, [route]).cost == 4 + 1 + 3 + 2
    [(up, down)] = expansion.walks([route])
    assert (up.nodes, down.nodes) == ((0, 1), (1, 2))
    with pytest.raises(InputError, match="no arc from"):
        expansion.route(0, up=(1, 0, 1), down=(2, 2, 1))


def test_the_engines_flows_are_keyed_by_the_arcs_of_h():
    trace = Trace()
    instance = Instance(RING, [(0, 2), (1, 0)])
    bblp.run(instance, observer=trace, height=3)
    arcs = set(expand(trace.phases[0].layers, instance.pairs).arcs)
    assert trace.x()
    assert set(trace.x()) <= arcs


def test_only_the_chosen_roots_get_trees():
    labels = expanded(TRIANGLE, roots=[1]).instance.network.labels
    assert {label[1] for label in labels if label[0] in ("up", "down")} == {1}


def test_an_expansion_too_large_is_refused_with_its_size(monkeypatch):
    monkeypatch.setenv("BBLP_MEMORY_GB", "1")
    with pytest.raises(TooLargeError, match=r"H \(2\.68e\+15 arcs.*height 30.*--height"):
        expanded(TRIANGLE, 30)


def test_the_size_that_is_refused_is_the_true_one(monkeypatch):
    layers = layer(RING, 4)
    count = expand(layers, TRIANGLE.pairs).instance.network.edge_count
    monkeypatch.setenv("BBLP_MEMORY_GB", "1e-6")
    with pytest.raises(TooLargeError) as refusal:
        expand(layers, TRIANGLE.pairs)
    assert f"({count:.3g} arcs" in str(refusal.value)


def test_bad_arguments_are_named():
    layers, expansion = layer(RING), expanded(TRIANGLE)
    for call, message in [
        (lambda: expand(RING, []), "Layers"),
        (lambda: expand(layers, TRIANGLE.requests), "instance.pairs"),
        (lambda: expand(layers, [Pair((0,), (3,))]), "no node index 3"),
        (lambda: expand(layers, [], roots=[-1]), "node index"),
        (lambda: expansion.original_routes([None]), "1 routes for 3"),
        (lambda: expansion.group_steiner(("up", 7)), "unknown node"),
        (lambda: expansion.group_steiner(("source", 0)), "is a terminal"),
        (lambda: expansion.group_steiner(("up", 0), [0, 0]), "distinct"),
        (lambda: expansion.group_steiner(("up", 0), [3]), "below 3"),
        (lambda: expansion.group_steiner(("up", 0), side="left"), "side must be"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_no_pairs_and_pickling():
    assert expand(layer(RING), []).instance.requests == ()
    expansion = expanded(TRIANGLE)
    assert pickle.loads(pickle.dumps(expansion)).instance == expansion.instance


@pytest.mark.parametrize(
    ("vertex", "side"),
    [(("up", 2), None), (("down", 2), None), (("up", 1, 0), None), (("down", 1, 2), "up"),
     (("up", 0, 1), "down")],
)  # fmt: skip
def test_all_solutions_correspond_one_to_one_at_equal_cost(vertex, side):
    forms = expanded(TRIANGLE).group_steiner(vertex, side=side)
    assert nx.is_tree(forms.tree.network.to_networkx())
    single_sink, tree = (
        list(itertools.product(*(all_routes(instance, r) for r in instance.requests)))
        for instance in (forms.single_sink, forms.tree)
    )
    assert len(forms.tree.requests) == 3
    assert {tuple(forms.to_tree(routes)) for routes in single_sink} == set(tree)
    for routes in single_sink:
        image = forms.to_tree(routes)
        assert forms.from_tree(image) == list(routes)
        assert price(forms.tree, image).cost == price(forms.single_sink, routes).cost


def test_the_sub_instance_has_the_optimum_of_the_same_requests_in_all_of_h():
    expansion = expanded(TRIANGLE)
    forms, network = expansion.group_steiner(("up", 2), [2, 1]), expansion.instance.network
    same = Instance(network, [(("source", 2), ("up", 2)), (("source", 1), ("up", 2), 3)])
    assert brute_force(forms.tree) == brute_force(same)
    edges = network.edges()
    assert [edges[edge] for edge in forms.edges_in_expansion] == forms.single_sink.network.edges()
    assert forms.depth == 3


def test_a_terminal_without_a_path_is_left_out_unless_it_was_asked_for():
    expansion = expanded(Instance(Network([(0, 1, 1, 1), (2, 3, 1, 1)]), [(0, 1), (2, 3)]))
    assert len(expansion.group_steiner(("up", 0)).tree.requests) == 1
    with pytest.raises(UnreachableError, match="source"):
        expansion.group_steiner(("up", 0), [0, 1])


def test_a_mixture_of_solutions_maps_to_the_mixture_of_their_images():
    forms = expanded(TRIANGLE).group_steiner(("up", 2))
    network = forms.single_sink.network
    flows = np.zeros((3, network.edge_count))
    for flow, request in zip(flows, forms.single_sink.requests, strict=True):
        for route, share in zip(
            all_routes(forms.single_sink, request), (0.5, 0.3, 0.2), strict=True
        ):
            flow[list(route.edges)] += share
    x = flows.max(axis=0)
    on_tree = forms.fractional_to_tree(x, flows)
    cost = network.cost @ x + np.array([1, 3, 1]) @ flows @ network.length
    assert forms.tree.network.cost @ on_tree == pytest.approx(cost)
    back_x, back_flows = forms.fractional_from_tree(on_tree)
    assert back_x == pytest.approx(x)
    assert back_flows == pytest.approx(flows)
    assert forms.fractional_from_tree(2 * on_tree)[1] == pytest.approx(flows)
    with pytest.raises(InputError, match=r"group 0 can send only 0\.5"):
        forms.fractional_from_tree(on_tree / 2)
    for bad in (on_tree[1:], -on_tree, np.nan * on_tree, "x"):
        with pytest.raises(InputError, match="x must"):
            forms.fractional_from_tree(bad)
