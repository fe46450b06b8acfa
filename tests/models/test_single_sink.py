import pytest

from bblp import Instance, Network, NotApplicableError, Request
from bblp.models import solve
from tests.models.instances import cycle, odd_products, with_one_root, zosin_khuller
from tests.support import VARIANTS, brute_force


@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 40), marks=pytest.mark.slow)])
@pytest.mark.parametrize("variant", VARIANTS)
def test_both_are_exact_and_the_bidirected_lp_is_the_stronger(variant, seeds):
    for seed in seeds:
        instance = with_one_root(seed, outward=seed % 2, **VARIANTS[variant])
        optimum = brute_force(instance)
        for name in ("ss-bab", "bidirected"):
            assert solve(instance, name).objective == pytest.approx(optimum)
        weak, strong = (solve(instance, name, relax=True) for name in ("ss-bab", "bidirected"))
        assert weak.objective - 1e-9 <= strong.objective <= optimum + 1e-9


@pytest.mark.parametrize(
    ("instance", "lp", "bidirected_lp", "optimum"),
    [
        (cycle(4), 2, 3, 3),
        (cycle(7), 3.5, 6, 6),
        (odd_products(2), 1.5, 1.5, 2),
        (odd_products(3), 1.75, 1.75, 3),
        (zosin_khuller(4, 2), 2, 2, 8 / 3),
    ],
)
def test_closed_forms(instance, lp, bidirected_lp, optimum):
    relaxed = solve(instance, "ss-bab", relax=True)
    assert (relaxed.objective, relaxed.routes) == (pytest.approx(lp), None)
    assert relaxed.bounds_optimum
    assert not relaxed.proven
    assert solve(instance, "bidirected", relax=True).objective == pytest.approx(bidirected_lp)
    assert solve(instance, "bidirected").objective == pytest.approx(optimum)


def test_undirected_requests_may_face_either_way_and_their_routes_keep_it():
    instance = Instance(Network([("a", "r", 1, 0)]), [("a", "r"), ("r", "a")])
    result = solve(instance, "bidirected")
    assert result.objective == 1
    assert [route.nodes for route in result.routes] == [("a", "r"), ("r", "a")]


@pytest.mark.parametrize("name", ["ss-bab", "bidirected"])
@pytest.mark.parametrize(
    ("directed", "requests", "reason"),
    [
        (False, [(0, 1), (1, 2), (2, 0)], r"one end in common, and request 2, Request\(2, 0\)"),
        (True, [(1, 0), (0, 2)], "one sink or one source in common, and request 1"),
        (False, [Request(sources=[0, 1], targets=[1, 2])], "joins two groups"),
    ],
)
def test_a_refusal_names_the_request_that_does_not_fit(name, directed, requests, reason):
    network = Network([(0, 1, 1, 0), (1, 2, 1, 0), (2, 0, 1, 0)], directed=directed)
    with pytest.raises(NotApplicableError, match=f"{name} needs.*{reason}"):
        solve(Instance(network, requests), name)
