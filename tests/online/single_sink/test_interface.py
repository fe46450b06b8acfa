"""What every single-sink algorithm must do, each within its scope."""

import pytest

import bblp
from bblp import Instance, Network, NotApplicableError, Request, UnreachableError
from bblp.online.single_sink import SINGLE_SINKS
from bblp.registry import description_of
from tests.online.single_sink.support import Driver, costs, rooted_instance
from tests.support import brute_force, random_instance

EVERYTHING = {"directed": True, "edges": 12, "node_prices": True, "groups": True}
SCOPES = {
    "inflated-greedy": EVERYTHING,
    "greedy": EVERYTHING,
    "tree-group-steiner": EVERYTHING,
    "embedded-group-steiner": {"groups": True, "lengths": False},
    "node-steiner": {"node_prices": True, "lengths": False},
}
each_algorithm = pytest.mark.parametrize("name", SCOPES)


@each_algorithm
def test_it_states_its_scope_and_guarantee(name):
    description = description_of(SINGLE_SINKS.resolve(name))
    assert description.scope != "not stated"
    assert any(word in description.guarantee for word in ("argued", "published", "heuristic"))


@each_algorithm
def test_routes_are_valid_and_free_where_the_optimum_is(name):
    for seed in range(15):
        instance = rooted_instance(seed, **SCOPES[name])
        optimum, [cost] = brute_force(instance), costs(name, instance, 1, height=1 + seed % 3)
        assert cost >= optimum - 1e-9
        assert optimum or not cost


@each_algorithm
@pytest.mark.parametrize("scale", [1e-10, 1, 1e16])
def test_loops_parallel_edges_and_the_root_itself_at_any_scale(name, scale):
    edges = [(1, 1, 0, 0), (1, "1", 9, 0), (1, "1", 2, 0), ("1", (1,), 0, 0), ((1,), "r", 3, 0)]
    network = Network(edges, nodes=["alone", 1, "1", (1,), "r"]).scaled(cost=scale)
    instance = Instance(network, [("r", "r"), (1, "r"), (1, "r"), ("1", "r")], root="r")
    assert costs(name, instance, 2) == pytest.approx([5 * scale] * 2, rel=1e-12, abs=0)


@each_algorithm
def test_a_network_of_one_node(name):
    assert Driver(name, Network(nodes=["r"]), "r").connect("r").nodes == ("r",)


@each_algorithm
def test_an_unreachable_terminal_is_refused_and_changes_nothing(name):
    lengths = SCOPES[name].get("lengths", True)
    edges = random_instance(4, nodes=8, edges=30, lengths=lengths).network.edges()
    network = Network(edges, nodes=[*range(8), "alone"])
    for seed in range(5):
        driver, twin = Driver(name, network, 0, seed), Driver(name, network, 0, seed)
        for terminal in range(8):
            with pytest.raises(UnreachableError, match="alone"):
                driver.connect("alone")
            assert driver.connect(terminal) == twin.connect(terminal)


@pytest.mark.parametrize(
    ("name", "network", "cause"),
    [
        ("node-steiner", Network([(0, 1, 1, 0)], directed=True), "directed"),
        ("node-steiner", Network([(0, 1, 1, 1)]), "lengths"),
        ("embedded-group-steiner", Network([(0, 1, 1, 0)], directed=True), "directed"),
        ("embedded-group-steiner", Network([(0, 1, 1, 1)]), "lengths"),
        ("embedded-group-steiner", Network([(0, 1, 1, 0)], node_cost={0: 1}), "nodes"),
    ],
)
def test_a_network_out_of_scope_is_refused(name, network, cause):
    with pytest.raises(NotApplicableError, match=f"{name}.*{cause}"):
        Driver(name, network, 1)
    with pytest.raises(NotApplicableError, match=f"{name}.*{cause}"):
        bblp.run(Instance(network, [(0, 1)]), "junction", single_sink=name)


def test_a_group_out_of_scope_is_refused_before_the_lp_sees_it():
    network = Network([(0, 1, 1, 0), (1, 2, 1, 0)], node_cost={1: 2})
    online, twin = (bblp.start(network, single_sink="node-steiner") for _ in range(2))
    with pytest.raises(NotApplicableError, match="group"):
        online.serve(Request(sources=[0, 1], target=2))
    assert online.serve(Request(0, 2)) == twin.serve(Request(0, 2))
    assert online.report() == twin.report()
