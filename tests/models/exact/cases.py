"""Instances and an oracle that the tests of the exact solver share."""

import math
import random

import pytest

from bblp import Instance, Network, Request, UnreachableError, solve
from bblp.models.exact.design import build_design
from bblp.models.exact.reductions import links_of
from tests.support import VARIANTS, brute_force


def repriced(instance, change):
    """The instance with `change` applied to every cost, length and penalty."""
    old = instance.network
    network = Network(
        [(tail, head, change(cost), change(length)) for tail, head, cost, length in old.edges()],
        nodes=old.labels,
        directed=old.directed,
        node_cost=dict(zip(old.labels, map(change, old.node_cost.tolist()), strict=True)),
        node_length=dict(zip(old.labels, map(change, old.node_length.tolist()), strict=True)),
    )
    requests = [
        Request(
            sources=request.sources,
            targets=request.targets or None,
            demand=request.demand,
            penalty=None if request.penalty is None else change(request.penalty),
        )
        for request in instance.requests
    ]
    return Instance(network, requests, unrooted=instance.unrooted)


def unrooted(instance):
    requests = [
        Request(sources=request.sources, demand=request.demand, penalty=request.penalty)
        for request in instance.requests
    ]
    return Instance(instance.network, requests, unrooted=True)


def best_over_roots(instance):
    """Brute force on an unrooted instance; infinite if no root serves it."""
    best = math.inf
    for root in instance.network.labels:
        try:
            best = min(best, brute_force(instance.rooted_at(root)))
        except UnreachableError:
            continue
    return best


def knotty_instance(
    seed, *, nodes=12, edges=26, requests=7, directed=False, node_prices=False, penalties=False,
    demands=False, groups=False, lengths=True, ends="pairs",
):  # fmt: skip
    """Nearly equal prices on a ring with chords, so that bounds seldom close it at once."""
    rng = random.Random(seed)
    ring = [(node, (node + 1) % nodes) for node in range(nodes)]
    chords = [tuple(rng.sample(range(nodes), 2)) for _ in range(edges - nodes + 8 * directed)]
    network = Network(
        [(*link, rng.randint(20, 30), lengths * rng.randint(0, 5)) for link in ring + chords],
        nodes=range(nodes),
        directed=directed,
        node_cost={node: node_prices * rng.choice([0, 5, 20]) for node in range(nodes)},
        node_length={node: node_prices * lengths * rng.randint(0, 2) for node in range(nodes)},
    )

    def end():
        return rng.sample(range(nodes), rng.choice([1, 2, 3]) if groups else 1)

    hub = end()
    chosen = [
        Request(
            sources=hub if ends == "source" else end(),
            targets=hub if ends == "sink" else end(),
            demand=rng.choice([0.5, 1, 3]) if demands else 1,
            penalty=rng.choice([None, 25, 40, 70]) if penalties else None,
        )
        for _ in range(requests)
    ]
    return Instance(network, chosen, f"knotty-{seed}")


def small_knot(seed, variant, ends="pairs"):
    """A knotty instance that the plain model solves in a moment."""
    features = {**VARIANTS[variant], "edges": 15}
    return knotty_instance(seed, nodes=8, requests=5, ends=ends, **features)


def unreduced(instance, *, relax=False):
    """The optimum of the multicommodity model as written."""
    return solve(instance, "multicommodity", relax=relax).objective


def design_of(instance):
    """The instance as it stands, with no request merged and no edge removed."""
    return build_design(instance.network, links_of(instance.network), instance.pairs)


def ring(size, requests, penalty=None):
    """A cycle of unit costs."""
    network = Network([(node, (node + 1) % size, 1, 0) for node in range(size)])
    return Instance(network, [Request(*ends, penalty=penalty) for ends in requests])


def close(value):
    return pytest.approx(value, rel=1e-10, abs=0)
