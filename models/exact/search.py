"""The stages of the solver, from the cheapest to the dearest, until one closes the gap."""

import math
from dataclasses import replace

import numpy as np

from bblp.errors import SolverError
from bblp.memory import memory_limit, require_memory
from bblp.models.exact.ascent import Sharing, ascend
from bblp.models.exact.design import Design
from bblp.models.exact.fixing import sharing_from, without_dear_arcs, without_detours
from bblp.models.exact.flow_model import BYTES_PER_FLOW, flow_model
from bblp.models.exact.goal import TOLERANCE, Deadline, Goal
from bblp.models.exact.heuristic import Plan
from bblp.models.optimising import solve_program
from bblp.problem.values import FloatArray

__all__: list[str] = []

# The bound tests are repeated while they leave at most this part of the flow variables.
_WORTH_REPEATING = 0.8


class Search:
    """Shrinks one design while it improves the goal's incumbent and its own `bound`.

    If the design has a solution below the goal's cutoff, then all its optima are still in `design`.
    """

    def __init__(self, design: Design, goal: Goal, bound: float = 0.0) -> None:
        self.design = design
        self.bound = bound
        self._goal = goal

    @property
    def over(self) -> bool:
        """Whether nothing is left to find, or no time to find it."""
        return self.bound >= self._goal.cutoff or self._goal.deadline.passed

    def reduce(self) -> None:
        """Alternate dual ascent, local search and bound tests for as long as the design shrinks."""
        goal = self._goal
        sharing = ascend(self.design, goal.deadline.part(0.3))
        self.bound = max(self.bound, sharing.bound)
        self._follow(sharing)
        first = True
        while not self.over:
            size = self.design.size
            self.design = without_dear_arcs(self.design, sharing, goal.cutoff, goal.deadline)
            if first and self.design.length.any():
                self.design = without_detours(self.design, goal.deadline)
            if not first and self.design.size > _WORTH_REPEATING * size:
                break
            sharing = ascend(self.design, goal.deadline)
            self._raise_bound(sharing.bound)
            self._follow(sharing)
            if first:
                self._plan(self.design, self.design.cost, sharing)
            first = False

    def finish(self, solver: str) -> None:
        """Solve the LP, reduce by its duals, and branch on the rest."""
        if not self.over and self._fits_in_memory():
            self._relax(solver)
            if not self.over:
                self._branch(solver)

    def _fits_in_memory(self) -> bool:
        """Under a time limit, the incumbent and the bound are an answer even if it does not."""
        size = self.design.size
        if math.isinf(self._goal.deadline.moment):
            require_memory(
                BYTES_PER_FLOW * size,
                f"the exact model, with {size} flow variables after reductions,",
                "use fewer requests, or set a time limit to get a solution and a bound",
            )
        return BYTES_PER_FLOW * size <= memory_limit()

    def _relax(self, solver: str) -> None:
        goal, model = self._goal, flow_model(self.design)
        program = replace(model.program, integer=np.zeros_like(model.program.integer))
        answer = solve_program(program, time_limit=goal.deadline.left, solver=solver)
        if answer.x is None or answer.duals is None:
            return
        sharing = sharing_from(self.design, model.shares(answer.duals))
        self._raise_bound(sharing.bound)
        self._plan(self.design, self.design.cost * (1 - model.bought(answer.x)), sharing)
        if not self.over:
            self.design = without_dear_arcs(self.design, sharing, goal.cutoff, goal.deadline)
            self._raise_bound(ascend(self.design, goal.deadline).bound)

    def _branch(self, solver: str) -> None:
        goal, model = self._goal, flow_model(self.design)
        answer = solve_program(
            model.program, time_limit=goal.deadline.left, gap=goal.gap, solver=solver
        )
        self._raise_bound(answer.bound)
        if answer.x is not None:
            usable = (model.bought(answer.x) > 0.5) | (self.design.cost == 0)
            plan, commodities = Plan(self.design), range(len(self.design.demands))
            if plan.build(commodities, np.where(usable, 0, np.inf), Deadline()):
                plan.offer(goal)
        if answer.status != "time_limit":
            if answer.bound * (1 + TOLERANCE) < goal.cutoff:
                raise SolverError(f"{solver} claims an optimum that its solution does not reach")
            self._raise_bound(math.inf)

    def _raise_bound(self, bound: float) -> None:
        """Take a bound on the reduced design, which says nothing of solutions beyond the cutoff."""
        self.bound = max(self.bound, min(bound, self._goal.cutoff))

    def _follow(self, sharing: Sharing) -> None:
        """Look for a solution among the items that the shares pay for in full."""
        if not self.over:
            paid_for = self.design.on_arcs(sharing.slack[self.design.item] <= 0)
            self._plan(paid_for, self.design.cost, sharing)
        if self._goal.bought is None:  # the ascent was cut short
            self._plan(self.design, self.design.cost, sharing)

    def _plan(self, design: Design, guide: FloatArray, sharing: Sharing) -> None:
        if self.over:
            return
        plan, dearest_first = Plan(design), np.argsort(-sharing.levels, kind="stable").tolist()
        if plan.build(dearest_first, guide, self._goal.deadline):
            plan.improve(self._goal, self.bound)
