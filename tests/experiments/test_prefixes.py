import pytest

from bblp.experiments import prefix_optima
from tests.experiments.plugins import cables
from tests.support import brute_force, random_instance


def test_each_prefix_has_its_brute_force_optimum():
    instance = random_instance(5, requests=5)
    optima = prefix_optima(instance, points=3)
    assert [point.requests for point in optima] == [2, 4, 5]
    for point in optima:
        prefix = instance.with_requests(instance.requests[: point.requests])
        assert point.proven
        assert point.bound == pytest.approx(brute_force(prefix))


def test_there_are_no_more_points_than_requests():
    assert [point.bound for point in prefix_optima(cables(4))] == pytest.approx([1, 2, 3, 3])
    assert prefix_optima(cables(0)) == []
