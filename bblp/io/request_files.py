"""Requests that are given apart from the network."""

from typing import Any

from bblp.io.reading import Reading
from bblp.problem import Instance, Network, Request

__all__: list[str] = []


def read_requests(
    given: Any, network: Network, reading: Reading
) -> tuple[list[Request], list[str]]:
    """The requests, and where each was written."""
    return list(Instance(network, given).requests), []
