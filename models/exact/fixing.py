"""Take from each commodity the arcs that it uses in no solution worth finding."""

from collections.abc import Mapping, Sequence

import numpy as np

from bblp.models.exact.ascent import Sharing
from bblp.models.exact.design import Design
from bblp.models.exact.distances import Distances, batches
from bblp.models.exact.goal import Deadline
from bblp.problem.values import FloatArray, IntArray

__all__: list[str] = []

# A detour must lose by more than rounding could account for.
_CLEARLY = 1 + 1e-9


def without_detours(design: Design, deadline: Deadline) -> Design:
    """Keep every optimum. No stretch of an optimal path is longer than a new one would cost."""
    distances, allowed = Distances(design), design.allowed.copy()
    for batch in batches(design):
        if deadline.passed:
            break
        moving = design.demands[batch, None] * design.length
        buying = moving + design.cost[design.item]
        moving[~allowed[batch]] = np.inf
        for search, ends, near, far in (
            (distances.leaving, design.sources[batch], design.tails, design.heads),
            (distances.reaching, design.targets[batch], design.heads, design.tails),
        ):
            shortest, new = search(ends, moving), search(ends, buying)
            allowed[batch] &= shortest[:, near] + moving <= _CLEARLY * new[:, far]
    return design.restricted(allowed)


def without_dear_arcs(
    design: Design, sharing: Sharing, cutoff: float, deadline: Deadline
) -> Design:
    """Keep every solution that costs less than `cutoff`."""
    room = cutoff - sharing.bound
    slack = np.maximum(sharing.slack, 0)
    # First for all commodities at once, which is cheap and often leaves little to do.
    weight = slack[design.item][None]
    through = _through(design, Distances(design), design.sources, design.targets, weight)
    design = design.on_arcs(through[0] < room)

    distances, allowed = Distances(design), design.allowed.copy()
    for batch in batches(design):
        if deadline.passed:
            break
        weight = _own_weights(design, sharing.shares, batch) + slack[design.item]
        sources, targets = design.sources[batch], design.targets[batch]
        through = _through(design, distances, sources, targets, weight)
        allowed[batch] &= through - sharing.levels[batch, None] < room
        allowed[batch] &= (design.heads != sources[:, None]) & (design.tails != targets[:, None])
    return design.restricted(allowed)


def sharing_from(design: Design, shares: Sequence[Mapping[int, float]]) -> Sharing:
    """Work out the bound that any shares give, so that no solver's tolerance enters it."""
    distances, slack = Distances(design), design.cost.copy()
    for own in shares:
        slack[list(own)] -= list(own.values())
    levels = []
    for batch in batches(design):
        found = distances.leaving(design.sources[batch], _own_weights(design, shares, batch))
        levels.append(found[np.arange(len(found)), design.targets[batch]])
    return Sharing(shares, slack, np.concatenate(levels))


def _own_weights(design: Design, shares: Sequence[Mapping[int, float]], batch: slice) -> FloatArray:
    """Demand * length + the commodity's share, on the arcs that it may use."""
    paid = np.zeros((len(shares[batch]), len(design.cost)))
    for row, own in zip(paid, shares[batch], strict=True):
        row[list(own)] = list(own.values())
    weight = design.demands[batch, None] * design.length + paid[:, design.item]
    return np.where(design.allowed[batch], weight, np.inf)


def _through(
    design: Design, distances: Distances, sources: IntArray, targets: IntArray, weight: FloatArray
) -> FloatArray:
    """For each row and arc, the lightest walk from a source to a target over that arc."""
    before, after = distances.leaving(sources, weight), distances.reaching(targets, weight)
    return before[:, design.tails] + weight + after[:, design.heads]
