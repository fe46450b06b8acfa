"""Arrival orders, by name."""

import re
from collections.abc import Iterable

import numpy as np

from bblp.errors import InputError
from bblp.problem import Instance
from bblp.problem.values import checked_count

__all__ = ["reorder"]

# Keeps shuffle number k apart from the stream that an algorithm draws from seed k.
_SHUFFLE_STREAM = 0x6F72646572


def reorder(instance: Instance, order: str) -> Instance:
    """The instance as a row of a sweep saw it: "file", "reversed", "random-1", "random-2", ..."""
    requests = instance.requests
    if _checked(order) == "file":
        return instance
    if order == "reversed":
        return instance.with_requests(requests[::-1])
    rng = np.random.default_rng([_SHUFFLE_STREAM, int(order.partition("-")[2])])
    return instance.with_requests(requests[place] for place in rng.permutation(len(requests)))


def order_names(orders: int | str | Iterable[int | str]) -> list[str]:
    """Each order once. A number stands for that many shuffles."""
    if isinstance(orders, str):
        orders = [word.strip() for word in orders.split(",")]
    names: list[str] = []
    for order in orders if isinstance(orders, Iterable) else [orders]:
        if isinstance(order, str) and not order.isdecimal():
            names.append(_checked(order))
        else:
            given = int(order) if isinstance(order, str) else order
            count = checked_count(given, "the number of orders", least=1)
            names += [f"random-{number}" for number in range(1, count + 1)]
    if not names:
        raise InputError("give at least one arrival order")
    return list(dict.fromkeys(names))


def order_kind(order: str) -> str:
    """One of file, reversed and random. Only orders of one kind are averaged together."""
    return order.partition("-")[0]


def _checked(order: str) -> str:
    if not isinstance(order, str) or not re.fullmatch("file|reversed|random-[1-9][0-9]*", order):
        raise InputError(
            f"unknown arrival order {order!r}: give file, reversed, random-K, "
            "or a number of shuffles"
        )
    return order
