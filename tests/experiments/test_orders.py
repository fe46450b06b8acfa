from collections import Counter

from bblp import Instance, Network
from bblp.experiments import reorder
from bblp.experiments.orders import order_names

STAR = Instance(Network([(0, n, 1, 1) for n in range(1, 7)]), [(n, 0) for n in range(1, 7)])


def sources(instance):
    return tuple(request.source for request in instance.requests)


def test_a_number_stands_for_that_many_shuffles():
    assert order_names("file, 2,random-1,random-9") == ["file", "random-1", "random-2", "random-9"]


def test_named_orders_never_change_since_stored_rows_refer_to_them():
    assert sources(reorder(STAR, "reversed")) == (6, 5, 4, 3, 2, 1)
    assert sources(reorder(STAR, "random-1")) == (1, 2, 6, 5, 4, 3)


def test_shuffles_are_uniform():
    three = STAR.with_requests(STAR.requests[:3])
    counts = Counter(sources(reorder(three, order)) for order in order_names(300))
    assert len(counts) == 6
    assert sum((count - 50) ** 2 / 50 for count in counts.values()) < 20.5  # chi-squared, 99.9%
