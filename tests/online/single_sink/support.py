"""Drives a single-sink algorithm on its own, without the LP."""

import numpy as np

from bblp import Instance, Request, Route, UnreachableError, price
from bblp.online.single_sink import SINGLE_SINKS, Sink
from bblp.problem import Purchases
from bblp.transforms.layering import layer
from tests.support import random_instance


class Driver:
    def __init__(self, name, network, root, seed=0, height=2, horizon=None):
        self.network, self.bought = network, Purchases(network)
        layered, rng = layer(network, height, horizon).up, np.random.default_rng(seed)
        sink = Sink(network, network.index(root), rng, layered, self.bought)
        self.algorithm = SINGLE_SINKS.resolve(name)(sink)

    def connect(self, *labels):
        walk = self.algorithm.connect([self.network.index(label) for label in labels])
        self.bought.buy(walk.without_loops())
        return Route.from_path(self.network, walk)

    def cost(self, instance):
        return price(instance, [self.connect(*each.sources) for each in instance.requests]).cost


def costs(name, instance, seeds, **options):
    return [
        Driver(name, instance.network, instance.root, seed, **options).cost(instance)
        for seed in range(seeds)
    ]


def rooted_instance(seed, **variant):
    """A random instance's ends, each sent to node 0 if it can reach it."""
    drawn, requests = random_instance(seed, **variant), []
    for request in drawn.requests:
        try:
            requests += Instance(
                drawn.network, [Request(sources=request.sources, target=0)]
            ).requests
        except UnreachableError:
            continue
    return Instance(drawn.network, requests, root=0)
