import csv
import json

import pytest

import bblp
from bblp import Instance, Network, Request
from bblp.models import solve
from tests.models.instances import TRUNK, repriced
from tests.support import DATA, VARIANTS, brute_force, needs_data, random_instance

FEW_AND_MANY = [range(3), pytest.param(range(3, 60), marks=pytest.mark.slow)]


def assert_exact(instance):
    optimum, result = brute_force(instance), solve(instance, "multicommodity")
    assert result.proven
    assert result.objective == result.bound == bblp.price(instance, result.routes).cost
    assert result.objective == pytest.approx(optimum, rel=1e-9, abs=0)
    relaxed = solve(instance, relax=True)
    assert optimum / len(instance.requests) <= relaxed.objective * (1 + 1e-9)
    assert relaxed.objective <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("seeds", FEW_AND_MANY)
@pytest.mark.parametrize("variant", VARIANTS)
def test_the_integer_form_equals_brute_force(variant, seeds):
    for seed in seeds:
        assert_exact(random_instance(seed, **VARIANTS[variant]))


@pytest.mark.parametrize("exponent", [-10, -7, -3, 9, 15, 16])
def test_the_unit_of_price_does_not_matter(exponent):
    for variant in ("plain", "all"):
        assert_exact(repriced(random_instance(5, **VARIANTS[variant]), [exponent]))


@pytest.mark.parametrize("seeds", FEW_AND_MANY)
@pytest.mark.parametrize("exponents", [(-10, 0, 16), range(-10, 17), (0, 0, 0, 9), (-98, 0, 98)])
def test_prices_of_very_different_sizes_share_an_instance(exponents, seeds):
    for seed in seeds:
        assert_exact(repriced(random_instance(seed, **VARIANTS["all-undirected"]), exponents, seed))


def test_a_small_saving_is_found_beside_a_huge_price_that_must_be_paid():
    network = Network([*TRUNK.network.edges(), ("r", "far", 1e9, 0)])
    result = solve(Instance(network, [("a", "far"), ("b", "far")]), "multicommodity")
    assert result.objective == 1e9 + 14


def test_labels_that_pyomo_would_flatten_or_confuse_stay_apart():
    network = Network([(1, "1", 2, 1), ("1", (1,), 3, 1), ((1,), (1, (2, 3)), 4, 1)])
    (route,) = solve(Instance(network, [(1, (1, (2, 3)))]), "multicommodity").routes
    assert route.nodes == (1, "1", (1,), (1, (2, 3)))


@pytest.mark.parametrize("seed", range(4))
def test_an_unrooted_instance_takes_its_best_root(seed):
    network = random_instance(seed, node_prices=True, directed=seed % 2 == 1).network
    instance = Instance(network, [Request(v, penalty=4 + 3 * v) for v in range(5)], unrooted=True)
    best = min(brute_force(instance.rooted_at(root)) for root in range(5))
    assert solve(instance, "multicommodity").objective == pytest.approx(best)


def test_an_unrooted_instance_that_no_root_can_serve_is_refused():
    apart = Instance(Network(nodes="ab"), [Request("a"), Request("b")], unrooted=True)
    with pytest.raises(bblp.UnreachableError, match="no node can be reached"):
        solve(apart, "multicommodity")


def test_duals_are_distances_when_nothing_has_a_fixed_cost():
    network = Network([("a", "b", 0, 2), ("b", "c", 0, 3)], directed=True)
    duals = solve(Instance(network, [("a", "c", 2), ("a", "c", 1, 99)]), relax=True).duals
    assert duals["supply"] == pytest.approx({0: 10, 1: 5})
    # Node a has no arc into it and c none out of it, which must not turn their signs.
    assert duals["conservation"] == pytest.approx({(0, 0): -10, (0, 1): -6, (1, 0): -5, (1, 1): -3})


@pytest.mark.parametrize("exponent", [-10, 0, 16])
def test_the_duals_of_the_supplies_add_up_to_the_lp(exponent):
    result = solve(repriced(random_instance(2, **VARIANTS["all"]), [exponent]), relax=True)
    assert result.objective > 0
    assert sum(result.duals["supply"].values()) == pytest.approx(result.objective, rel=1e-9, abs=0)


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize("name", ["polska-x1", "polska-x5", "polska-x25"])
def test_a_backbone_solves_to_its_recorded_optimum(name):
    path = DATA / "backbones" / f"{name}.json"
    optimum = json.loads(path.read_text())["graph"]["optimum"]
    assert solve(bblp.read(path), "multicommodity").objective == pytest.approx(optimum, rel=1e-9)


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize(
    ("formulation", "file"),
    [
        ("multicommodity", "fcnetlib/k15x210.json"),
        ("multicommodity", "orlib_uflp/cap71.json"),
        ("ss-bab", "fcnetlib/l61x114.json"),
        ("bidirected", "steinlib/b05.stp"),
        ("group-steiner", "steinlib/b01.stp"),
        ("group-steiner-cuts", "steinlib/b01.stp"),
        ("group-steiner-cuts", "sap/gene42.stp"),
    ],
)
def test_a_benchmark_file_solves_to_its_published_optimum(formulation, file):
    with (DATA / "optima.tsv").open() as table:
        optima = {row["file"]: row["optimum"] for row in csv.DictReader(table, delimiter="\t")}
    result = solve(bblp.read(DATA / file), formulation)
    assert result.proven
    assert result.objective == pytest.approx(float(optima[file]), rel=1e-7)
