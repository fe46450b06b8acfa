"""Algorithm 1: the online fractional solver of the composite LP, by backward Euler steps."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from bblp.errors import SolverError
from bblp.memory import require_memory
from bblp.online.events import Assignment, Phase, RootArc, Step
from bblp.online.fractional import FractionalSettings
from bblp.online.sparse_vector import SparseVector
from bblp.online.stepping import Increment, RequestFlows, joined
from bblp.online.subgraphs import LayeredSubgraphs, Subgraph, Subgraphs, TreeSubgraphs
from bblp.problem import Pair, Purchases
from bblp.problem.values import FloatArray
from bblp.registry import described
from bblp.transforms.layering import SIDES, Side

__all__ = ["FlowSolver"]

import os
# The radius over the time in which the sum of z grows e-fold. The proof needs less than 1;
# more keeps the roots that are merely behind, and so stays close to the unpruned run.
_RADIUS_FACTOR = float(os.environ.get("KAPPA", 1.5))
_RADIUS_MARGIN = float(os.environ.get("MARGIN", 1.2))
_BYTES_PER_ARC = 600
_COMPLETE = 1 - 1e-11
_MOST_REJECTIONS = 200


@dataclass
class _Attempt:
    """One try at a request, within a radius. Nothing is stored until one runs to the end."""

    radius: float
    roots: list[int]
    flows: RequestFlows
    time: float = 0.0
    scaled: bool = False
    taken: list[Increment] = field(default_factory=list)


@described(
    "Algorithm 1: multiplicative growth of x, with one flow LP for each root and side",
    scope="every variant",
    guarantee="O(h log nK) times the layered junction optimum (published; the steps are argued)",
)
class FlowSolver:
    """Algorithm 1 for one phase. x is stored only for arcs that have carried flow."""

    def __init__(self, phase: Phase, settings: FractionalSettings) -> None:
        self._phase, self._settings = phase, settings
        self._x: dict[tuple[int, Side], SparseVector] = defaultdict(SparseVector)
        self._clock = 0.0
        self._cost_limit = 0.0
        # With growth 1 / (1 - dt / R) a step, this dt / R gives the growth that is asked for.
        self._stride = 1 - 1 / settings.growth

    def serve(self, request: int, pair: Pair) -> tuple[list[Step], Assignment]:
        """Raise x, f and z until the pair's z sums to 1."""
        phase = self._phase
        _, alone = Purchases(phase.network).cheapest(pair)
        cost_limit = self._cost_limit + alone
        view = TreeSubgraphs if phase.tree else LayeredSubgraphs
        sides = [
            view(phase.layers[side], ends, cost_limit)
            for side, ends in zip(SIDES, (pair.sources, pair.targets), strict=True)
        ]
        nearest = float(np.maximum(*(s.root_distances for s in sides))[list(phase.roots)].min())
        # No z grows e-fold faster than the longer of its two lengths, if that is positive.
        scale = min(nearest or alone / (2 * phase.layers.height), (pair.penalty or math.inf) / 2)
        prunes = self._settings.prune and phase.network.has_lengths
        radius = _RADIUS_MARGIN * _RADIUS_FACTOR * scale if prunes else math.inf
        while True:
            attempt = self._begin(sides, radius, pair.penalty)
            if nearest == 0:
                self._use_what_is_free(attempt)
            needed = self._advance(attempt, scale * self._stride)
            if needed is None:
                break
            radius, scale = _RADIUS_MARGIN * needed, needed / _RADIUS_FACTOR
        events = self._events(request, pair, attempt, sides, cost_limit)
        self._store(attempt)
        self._cost_limit = cost_limit
        return events

    def _begin(self, sides: list[Subgraphs], radius: float, penalty: float | None) -> _Attempt:
        near = (side.roots_within(radius).tolist() for side in sides)
        roots = sorted(set(self._phase.roots).intersection(*near))
        subgraphs: list[Subgraph] = []
        arc_count, checked = 0, 10**5
        for number, root in enumerate(roots, 1):
            subgraphs += [side.towards(root, radius) for side in sides]
            arc_count += len(subgraphs[-2].keys) + len(subgraphs[-1].keys)
            if arc_count > checked:
                checked, expected = 1.5 * arc_count, arc_count * len(roots) // number
                require_memory(
                    _BYTES_PER_ARC * expected,
                    f"one request's flow subproblems (about {expected:,} arcs)",
                    "use a smaller --height",
                )
        bought = [
            self._x[place].at(subgraph.keys)
            for place, subgraph in zip(_places(roots), subgraphs, strict=True)
        ]
        flows = RequestFlows(subgraphs, joined(bought), self._phase.eta, penalty)
        return _Attempt(radius, roots, flows)

    def _use_what_is_free(self, attempt: _Attempt) -> None:
        """Steps with dt = 0, along bought arcs without length."""
        while attempt.flows.z.sum() < _COMPLETE:
            increment = attempt.flows.increment(self._settings.oracle, 0.0, 2.0)
            if increment.gain.any():
                self._take(attempt, increment)
            if not increment.capped:
                return

    def _advance(self, attempt: _Attempt, dt: float) -> float | None:
        """Step until z sums to 1 and return None, or give up and return the radius needed."""
        flows, growth = attempt.flows, self._settings.growth
        start, rejections = flows.notional_total, 0
        while flows.z.sum() < _COMPLETE:
            total, missing = flows.notional_total, 1 - float(flows.z.sum())
            increment = flows.increment(self._settings.oracle, dt, growth**2 * total)
            gain = float(increment.gain.sum())
            if increment.capped or gain > (growth**2 - 1) * total:
                dt *= 0.75 ** (1 + rejections)
            elif gain >= missing and dt > attempt.time:
                # A last step is not maximal, so its time must be covered by those before it.
                dt = attempt.time or 0.6 * dt * missing / gain
            else:
                self._take(attempt, increment)
                dt *= min(4.0, self._stride * (total + gain) / gain) if gain else 4.0
                rejections = -1
                if (needed := self._needed_radius(attempt, start, dt)) > attempt.radius:
                    return needed
            rejections += 1
            if rejections > _MOST_REJECTIONS or not 0 < dt < math.inf:
                raise SolverError("no step length makes z grow as it should; check the flow oracle")
        return None

    def _take(self, attempt: _Attempt, increment: Increment) -> None:
        missing, gain = 1 - attempt.flows.z.sum(), increment.gain.sum()
        if gain > missing:
            increment, attempt.scaled = increment.scaled(missing / gain), True
        attempt.flows.take(increment)
        attempt.time += increment.dt
        if self._settings.record:
            attempt.taken.append(increment)

    def _needed_radius(self, attempt: _Attempt, start: float, dt: float) -> float:
        """Projected from the next `dt` while the request runs, and exact once it has ended."""
        eta, per_step = self._phase.eta, math.log(self._settings.growth)
        steps_left = max(0.0, -math.log(attempt.flows.notional_total)) / per_step
        time = attempt.time + steps_left * dt
        scale = time / (self._stride * math.log(1 + 1 / eta) / per_step)
        scale = time / (self._stride * max(1.0, -math.log(start) / per_step))
        return max(time / math.log(1 + 1 / eta), _RADIUS_FACTOR * scale)

    def _store(self, attempt: _Attempt) -> None:
        flows = attempt.flows
        raised = flows.flow > flows.bought
        for place, subgraph, span in zip(
            _places(attempt.roots), flows.subgraphs, flows.spans, strict=True
        ):
            self._x[place].assign(subgraph.keys[raised[span]], flows.flow[span][raised[span]])
        self._clock += attempt.time

    def _events(
        self, request: int, pair: Pair, attempt: _Attempt, sides: list[Subgraphs], cost_limit: float
    ) -> tuple[list[Step], Assignment]:
        flows, index = attempt.flows, self._phase.index
        names: dict[int, RootArc] = {}
        if self._settings.record:
            for (root, side), subgraph, span in zip(
                _places(attempt.roots), flows.subgraphs, flows.spans, strict=True
            ):
                for arc in np.flatnonzero(flows.flow[span]).tolist():
                    named = sides[SIDES.index(side)].arc(root, int(subgraph.keys[arc]))
                    names[span.start + arc] = RootArc(root, side, named)

        def by_arc(values: FloatArray, where: np.ndarray) -> dict[RootArc, float]:
            arcs = np.flatnonzero(where).tolist() if names else []
            return {names[arc]: float(values[arc]) for arc in arcs}

        def by_root(z: FloatArray) -> tuple[FloatArray, float]:
            full = np.zeros(self._phase.network.node_count)
            full[attempt.roots] = z[: len(attempt.roots)]
            return full, 0.0 if pair.penalty is None else float(z[-1])

        steps, time, z, f = [], 0.0, np.zeros_like(flows.z), np.zeros_like(flows.flow)
        for step in attempt.taken:
            time, z, f, before = time + step.dt, z + step.gain, f + step.flow, f
            scaled = attempt.scaled and step is attempt.taken[-1]
            raised = by_arc(f, f > np.maximum(before, flows.bought))
            moved = by_arc(step.flow, step.flow > 0)
            clock = self._clock + time
            steps.append(Step(index, request, step.dt, clock, scaled, *by_root(z), moved, raised))
        return steps, Assignment(
            index,
            request,
            pair,
            *by_root(flows.z),
            time=attempt.time,
            cost_limit=cost_limit,
            radius=attempt.radius,
            cost=flows.cost(),
            flow=by_arc(flows.flow, flows.flow > 0),
            x=by_arc(flows.flow, flows.flow > flows.bought),
        )


def _places(roots: list[int]) -> list[tuple[int, Side]]:
    return [(root, side) for root in roots for side in SIDES]
