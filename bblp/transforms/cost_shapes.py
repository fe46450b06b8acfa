"""The two usual kinds of monotone, sub-additive cost function."""

import heapq
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from bblp.errors import InputError, TooLargeError
from bblp.problem.values import checked_amount

__all__ = ["CableTable", "PowerLaw"]

_MAX_MIXES = 200_000


@dataclass(frozen=True)
class PowerLaw:
    """f(load) = scale * load ** exponent, and f(0) = 0. The exponent lies between 0 and 1."""

    exponent: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        exponent = checked_amount(self.exponent, "the exponent")
        vars(self).update(exponent=exponent, scale=checked_amount(self.scale, "the scale"))
        if exponent > 1:
            raise InputError(
                f"a power law with exponent {exponent:g} is not sub-additive: "
                f"f(1 + 1) = 2^{exponent:g} f(1) exceeds f(1) + f(1)"
            )

    def __call__(self, load: float) -> float:
        return self.scale * math.pow(load, self.exponent) if load > 0 else 0.0


@dataclass(frozen=True, init=False)
class CableTable:
    """f(load) = the cost of the cheapest mix of cables whose capacities add up to the load.

    Parameters
    ----------
    cables
        (capacity, cost) for each type, or a mapping from capacity to cost. Each type may be
        bought any whole number of times.
    """

    cables: tuple[tuple[float, float], ...]

    def __init__(self, cables: Iterable[tuple[float, float]] | Mapping[float, float]) -> None:
        rows = cables.items() if isinstance(cables, Mapping) else cables
        if not isinstance(rows, Iterable):
            raise InputError(f"expected a list of (capacity, cost), got {cables!r}")
        vars(self).update(cables=tuple(_checked_cable(*entry) for entry in enumerate(rows)))
        if not self.cables:
            raise InputError("a cable table needs at least one cable")

    def __call__(self, load: float) -> float:
        if load <= 0:
            return 0.0
        cables = [(as_written(capacity), as_written(cost)) for capacity, cost in self.cables]
        return float(_cheapest_mix(cables, as_written(load)))


def as_written(amount: float) -> Fraction:
    """The decimal that a float prints as, so that three cables of 0.1 carry exactly 0.3."""
    return Fraction(repr(float(amount)))


def _checked_cable(number: int, row: tuple[float, float]) -> tuple[float, float]:
    try:
        capacity, cost = row
    except (TypeError, ValueError):
        raise InputError(f"cable {number} must be (capacity, cost), got {row!r}") from None
    return (
        checked_amount(capacity, f"cable {number}: capacity", positive=True),
        checked_amount(cost, f"cable {number}: cost"),
    )


def _cheapest_mix(cables: list[tuple[Fraction, Fraction]], load: Fraction) -> Fraction:
    """Covering knapsack, exactly, in a time that does not grow with the load.

    The bulk cable, cheapest per unit, fills whatever a mix of the others leaves. Mixes are tried
    from the cheapest up. One is skipped if an earlier one carries as much, or does so at no more
    cost once bulk cables are added to it.
    """
    bulk = min(cables, key=lambda cable: (cable[1] / cable[0], cable[0]))
    size, rate = bulk[0], bulk[1] / bulk[0]
    best = math.ceil(load / size) * bulk[1]
    mixes, most = [(Fraction(0), Fraction(0))], Fraction(-1)
    waste_at: dict[Fraction, Fraction] = {}
    for _ in range(_MAX_MIXES):
        if not mixes:
            return best
        cost, carried = heapq.heappop(mixes)
        waste, residue = cost - rate * carried, carried % size
        if carried <= most or waste >= min(waste_at.get(residue, best), best - rate * load):
            continue
        most, waste_at[residue] = carried, waste
        best = min(best, cost + math.ceil(max(load - carried, Fraction(0)) / size) * bulk[1])
        for cable in cables:
            if carried < load and cable != bulk:
                heapq.heappush(mixes, (cost + cable[1], carried + cable[0]))
    raise TooLargeError(
        f"the cheapest mix of cables for load {float(load):g} is not among the first "
        f"{_MAX_MIXES:,} tried; give the capacities with fewer digits"
    )
