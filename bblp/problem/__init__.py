"""The problem: networks, requests, routes and what they cost."""

from bblp.problem.instance import Instance
from bblp.problem.network import Network
from bblp.problem.paths import Path, distances, shortest_path
from bblp.problem.purchases import Purchases
from bblp.problem.request import Pair, Request
from bblp.problem.solution import Route, Solution, price

__all__ = [
    "Instance",
    "Network",
    "Pair",
    "Path",
    "Purchases",
    "Request",
    "Route",
    "Solution",
    "distances",
    "price",
    "shortest_path",
]
