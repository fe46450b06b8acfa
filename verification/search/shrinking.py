"""Make an instance smaller and plainer while it keeps a property."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

from bblp.errors import InputError, NotApplicableError
from bblp.problem import Instance
from bblp.problem.values import LARGEST, Label, checked_count
from bblp.verification.search.draft import Draft, Edge, Node, edited, spliced

__all__ = ["shrink"]

T = TypeVar("T")
Priced = TypeVar("Priced", Node, Edge)


def shrink(
    instance: Instance, keeps: Callable[[Instance], bool], *, budget: int = 1000
) -> Instance:
    """Remove requests, nodes and edges, and round prices down, while `keeps` stays true.

    Parameters
    ----------
    keeps
        True of `instance`. Raising NotApplicableError counts as false.
    budget
        The most smaller instances to try. If it suffices, no single edit shrinks the result.
    """
    checked_count(budget, "budget")
    shrinker = _Shrinker(Draft.of(instance), keeps, budget)
    if not keeps(instance):
        raise InputError("the instance does not have the property that shrinking should keep")
    before = None
    while shrinker.draft != before:
        before = shrinker.draft
        for edits in _PASSES:
            shrinker.sweep(edits)
    return instance if before == Draft.of(instance) else shrinker.draft.build(instance.name)


class _Shrinker:
    def __init__(self, draft: Draft, keeps: Callable[[Instance], bool], budget: int) -> None:
        self.draft, self._keeps, self._left = draft, keeps, budget
        self._seen = {draft}

    def sweep(self, edits: Callable[[Draft], Iterator[Draft]]) -> None:
        """Try each edit. After a success, go on from the same place in the new draft's list."""
        position, candidates = 0, edits(self.draft)
        while self._left and (candidate := next(candidates, None)):
            if self._accepts(candidate):
                self.draft = candidate
                candidates = itertools.islice(edits(candidate), position, None)
            else:
                position += 1

    def _accepts(self, candidate: Draft) -> bool:
        if candidate in self._seen or _size(candidate) >= _size(self.draft):
            return False
        self._seen.add(candidate)
        if (instance := candidate.feasible()) is None:
            return False
        self._left -= 1
        try:
            return bool(self._keeps(instance))
        except NotApplicableError:
            return False


def _size(draft: Draft) -> tuple[float, ...]:
    """Every accepted edit lowers this, so shrinking ends."""
    amounts = _prices(draft) + [abs(request.demand - 1) for request in draft.requests]
    return (
        len(draft.nodes) + len(draft.edges) + len(draft.requests),
        sum(len(one.sources + one.targets) + (one.penalty is not None) for one in draft.requests),
        sum(amount != round(amount) for amount in amounts),
        math.fsum(amounts),
        len(set(draft.requests)),
        draft.labels != list(range(len(draft.nodes))),
    )


def _prices(draft: Draft) -> list[float]:
    prices = [price for node in draft.nodes for price in (node.cost, node.length)]
    prices += [price for edge in draft.edges for price in (edge.cost, edge.length)]
    return prices + [one.penalty for one in draft.requests if one.penalty is not None]


def _with_runs_removed(items: tuple[T, ...]) -> Iterator[tuple[T, ...]]:
    width = len(items)
    while width:
        for first in range(0, len(items), width):
            yield items[:first] + items[first + width :]
        width //= 2


def _fewer_requests(draft: Draft) -> Iterator[Draft]:
    return (replace(draft, requests=rest) for rest in _with_runs_removed(draft.requests))


def _fewer_edges(draft: Draft) -> Iterator[Draft]:
    return (replace(draft, edges=rest) for rest in _with_runs_removed(draft.edges))


def _fewer_nodes(draft: Draft) -> Iterator[Draft]:
    yield from map(draft.without_node, draft.labels)
    yield from map(draft.contracted, range(len(draft.edges)))
    for label in draft.labels:
        yield from _bypassed(draft, label)
    for request in dict.fromkeys(draft.requests):
        yield draft.renamed({request.sources[0]: request.targets[0]})


def _bypassed(draft: Draft, label: Label) -> Iterator[Draft]:
    """If the node has just two edges, one takes on the prices of both."""
    own = [position for position, edge in enumerate(draft.edges) if label in edge[:2]]
    if len(own) == 2:
        kept, gone = (draft.edges[position] for position in own)
        both = kept._replace(
            cost=min(kept.cost + gone.cost, LARGEST), length=min(kept.length + gone.length, LARGEST)
        )
        yield replace(draft, edges=spliced(draft.edges, own[0], both)).contracted(own[1])


def _more_repeats(draft: Draft) -> Iterator[Draft]:
    for kept, old in itertools.permutations(dict.fromkeys(draft.requests), 2):
        yield replace(draft, requests=tuple(kept if one == old else one for one in draft.requests))


def _plainer_requests(draft: Draft) -> Iterator[Draft]:
    for position, old in enumerate(draft.requests):
        options = [edited(old, penalty=None), edited(old, demand=1)]
        options += [edited(old, demand=demand) for demand in _lower(old.demand) if demand]
        for role, ends in (("sources", old.sources), ("targets", old.targets)):
            options += [edited(old, **{role: rest}) for rest in _with_runs_removed(ends) if rest]
        options += [edited(old, penalty=penalty) for penalty in _lower(old.penalty or 0)]
        for new in options:
            yield replace(draft, requests=spliced(draft.requests, position, new))


def _lower(price: float) -> list[float]:
    """Whole numbers to try in place of a price, the boldest first."""
    whole = math.floor(price)
    options = [0, 1, whole // 2, whole - whole // 4, round(price), whole - 1]
    return [option for option in dict.fromkeys(options) if 0 <= option != price]


def _all_prices(draft: Draft, change: Callable[[float], float]) -> Draft:
    def moved(item: Priced) -> Priced:
        return item._replace(cost=change(item.cost), length=change(item.length))

    requests = tuple(
        old if old.penalty is None else edited(old, penalty=change(old.penalty))
        for old in draft.requests
    )
    nodes, edges = tuple(map(moved, draft.nodes)), tuple(map(moved, draft.edges))
    return replace(draft, nodes=nodes, edges=edges, requests=requests)


def _rescaled(draft: Draft, old: float, new: float) -> Draft:
    return _all_prices(draft, lambda price: round(min(price * new / old, LARGEST)))


def _substituted(draft: Draft, old: float, new: float) -> Draft:
    return _all_prices(draft, lambda price: new if price == old else price)


def _lower_together(draft: Draft) -> Iterator[Draft]:
    """A ratio survives a change of scale, and ties survive if equal prices move as one."""
    levels = sorted(set(_prices(draft)) - {0})
    for old in levels[:1] + levels[-1:]:
        yield from (_rescaled(draft, old, new) for new in (1, 2, 3, 5, 10, 100, 1000))
    for old in levels:
        yield from (_substituted(draft, old, new) for new in _lower(old))


def _with_one_lower(items: tuple[Priced, ...]) -> Iterator[tuple[Priced, ...]]:
    for position, item in enumerate(items):
        yield from (spliced(items, position, item._replace(cost=c)) for c in _lower(item.cost))
        yield from (spliced(items, position, item._replace(length=x)) for x in _lower(item.length))


def _lower_singly(draft: Draft) -> Iterator[Draft]:
    yield from (replace(draft, edges=edges) for edges in _with_one_lower(draft.edges))
    yield from (replace(draft, nodes=nodes) for nodes in _with_one_lower(draft.nodes))


def _renumbered(draft: Draft) -> Iterator[Draft]:
    """Close the holes in a numbering. Labels that are names stay."""
    if all(isinstance(label, int) for label in draft.labels):
        yield draft.renumbered()


_PASSES: tuple[Callable[[Draft], Iterator[Draft]], ...] = (
    _fewer_requests,
    _fewer_edges,
    _fewer_nodes,
    _renumbered,
    _lower_together,
    _plainer_requests,
    _lower_singly,
    _more_repeats,
)
