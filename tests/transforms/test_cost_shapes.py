import math
import random

import pytest

from bblp import InputError
from bblp.transforms.cost_functions import CableTable, PowerLaw


@pytest.mark.parametrize("seed", range(15))
def test_a_cable_table_equals_the_knapsack_recurrence(seed):
    rng = random.Random(seed)
    sizes = [rng.randint(1, 30) for _ in range(rng.randint(1, 4))]
    cables = [(size, size + rng.randint(0, 6)) for size in sizes]
    table, best = CableTable(cables), [0]
    for load in range(1, 150):
        best.append(min(cost + best[max(0, load - size)] for size, cost in cables))
    for load in rng.sample(range(1, 150), 20):
        assert table(load) == table(load - 0.5) == best[load]


def test_a_huge_load_is_priced_exactly():
    assert CableTable({1: 3, 10: 10})(1e12 + 2) == 1e12 + 6


def test_decimal_capacities_add_up_as_written():
    assert CableTable([(0.1, 1)])(0.3) == 3
    assert CableTable([(0.3, 1)])(2.1) == 7


def test_nothing_costs_nothing():
    assert PowerLaw(0)(0) == PowerLaw(0.5)(0) == CableTable([(1, 5)])(0) == 0
    assert (PowerLaw(0, 2)(1e-9), PowerLaw(0.5, 3)(16), CableTable([(1, 0)])(9)) == (2, 12, 0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: PowerLaw(1.5), "not sub-additive"),
        (lambda: PowerLaw(-1), "negative"),
        (lambda: PowerLaw(0.5, math.nan), "finite"),
        (lambda: CableTable([]), "at least one"),
        (lambda: CableTable(5), "list of"),
        (lambda: CableTable([(1, 1), (1, 2, 3)]), "cable 1 must be"),
        (lambda: CableTable([(0, 1)]), "capacity must be positive"),
        (lambda: CableTable([(1, -1)]), "cost must not be negative"),
    ],
)
def test_bad_parameters_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
