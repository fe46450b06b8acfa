"""Instances with known values, and changes to random ones."""

import random
from itertools import combinations

from bblp import Instance, Network, Request, UnreachableError
from tests.support import random_instance

# Two sources share the trunk m-r for 2 + 2 + 6 + lengths 4 = 14; going direct costs 16.
TRUNK = Instance(
    Network(
        [("a", "m", 2, 1), ("b", "m", 2, 1), ("m", "r", 6, 1), ("a", "r", 7, 1), ("b", "r", 7, 1)]
    ),
    [("a", "r"), ("b", "r")],
    "trunk",
)


def cycle(n):
    return Instance(
        Network([(v, (v + 1) % n, 1, 0) for v in range(n)]), [(v, 0) for v in range(1, n)]
    )


def odd_products(d):
    """Set cover on the nonzero vectors of F_2^d: the LP is 2 - 2^(1-d), and the optimum d."""
    vectors = range(1, 2**d)
    arcs = [(x, ("set", a), 0, 0) for x in vectors for a in vectors if (a & x).bit_count() % 2]
    arcs += [(("set", a), "r", 1, 0) for a in vectors]
    return Instance(Network(arcs, directed=True), [(x, "r") for x in vectors])


def zosin_khuller(k, a):
    small, large = (list(combinations(range(k), size)) for size in (a, a + 1))
    arcs = [("r", A, (k - a) / (a + 1), 0) for A in small]
    arcs += [(A, B, 0, 0) for A in small for B in large if set(A) < set(B)]
    arcs += [(B, ("copy", B), 1, 0) for B in large]
    arcs += [(("copy", B), t, 0, 0) for B in large for t in B]
    return Instance(Network(arcs, directed=True), [("r", t) for t in range(k)])


def with_one_root(seed, *, outward=False, **variant):
    """A random instance in which node 0 ends, or starts, every request."""
    instance, requests = random_instance(seed, **variant), []
    for old in instance.requests:
        ends = ([0], old.sources) if outward else (old.sources, [0])
        new = Request(sources=ends[0], targets=ends[1], demand=old.demand, penalty=old.penalty)
        try:
            instance.with_requests([new])
        except UnreachableError:
            new = Request(sources=ends[0], targets=ends[1], demand=old.demand, penalty=9)
        requests.append(new)
    return instance.with_requests(requests)


def repriced(instance, exponents, seed=0):
    """Each price and penalty times 10^e, with e drawn from `exponents`."""
    rng, old = random.Random(seed), instance.network

    def moved(price):
        return price and price * 10.0 ** rng.choice(exponents)

    network = Network(
        [(tail, head, moved(cost), moved(length)) for tail, head, cost, length in old.edges()],
        nodes=old.labels,
        directed=old.directed,
        node_cost=dict(zip(old.labels, map(moved, old.node_cost), strict=True)),
        node_length=dict(zip(old.labels, map(moved, old.node_length), strict=True)),
    )
    requests = [
        Request(sources=r.sources, targets=r.targets, demand=r.demand, penalty=moved(r.penalty))
        for r in instance.requests
    ]
    return Instance(network, requests)
