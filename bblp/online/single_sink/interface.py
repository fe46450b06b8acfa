"""What a single-sink algorithm is given and must do, and the ones that have a name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bblp.problem import Network, Path, Purchases
from bblp.registry import Registry
from bblp.transforms.layering import LayeredGraph

__all__ = ["SINGLE_SINKS", "SingleSink", "Sink"]


@dataclass(frozen=True, eq=False)
class Sink:
    """One root's single-sink problem, with unit demands.

    Attributes
    ----------
    network
        Its lengths are multiplied by the demand class. For the targets' side of a directed
        network it is reversed, so that traffic always flows towards the root.
    root
        A node index.
    rng
        The algorithm's own random stream.
    layered
        Theorem 7's layered graph of `network`.
    bought
        What all roots have bought so far, to be read and not changed. It is free to use:
        `bought.weights(w * demand)` prices this class's lengths w-fold.
    demand
        The class's demand, by which `network`'s lengths exceed those of `bought.network`.
    """

    network: Network
    root: int
    rng: np.random.Generator
    layered: LayeredGraph
    bought: Purchases
    demand: float = 1.0


class SingleSink(Protocol):
    """Connects terminals to one root as they arrive. It is built from a `Sink`.

    Its class may have a static `check_scope(network, groups: bool)` that raises
    NotApplicableError. A request is then refused before the LP has seen it.
    """

    def connect(self, terminals: Sequence[int]) -> Path:
        """A walk from one of `terminals` to the root. At least one of them can reach it."""


def check_scope(factory: Callable[[Sink], SingleSink], network: Network, *, groups: bool) -> None:
    """Raise NotApplicableError if the algorithm says that it does not cover such requests."""
    if own := getattr(factory, "check_scope", None):
        own(network, groups)


SINGLE_SINKS: Registry[Callable[[Sink], SingleSink]] = Registry(
    "single-sink algorithm",
    "bblp.single_sinks",
    {
        "inflated-greedy": "bblp.online.single_sink.inflated_greedy:InflatedGreedySink",
        "greedy": "bblp.online.single_sink.inflated_greedy:GreedySink",
        "tree-group-steiner": "bblp.online.single_sink.expansion:ExpansionSink",
        "embedded-group-steiner": "bblp.online.single_sink.embedded:EmbeddedSink",
        "node-steiner": "bblp.online.single_sink.node_steiner:NodeSteinerSink",
    },
)
