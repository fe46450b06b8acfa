"""Run a search within its budget, shrink the find, and measure it again."""

import math
import random
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from bblp.errors import BblpError, InputError, InputWarning, NotApplicableError
from bblp.problem import Instance
from bblp.problem.values import checked_amount, checked_count
from bblp.verification.search.climbing import Climber, Trial, beats
from bblp.verification.search.draft import Draft
from bblp.verification.search.moves import Moves
from bblp.verification.search.objectives import Ratio
from bblp.verification.search.scoring import ConjectureScorer, Scorer
from bblp.verification.search.shrinking import shrink
from bblp.verification.search.space import Space, around

__all__ = ["SearchResult", "maximise", "refute"]

# LP values are good to about 1e-7, so a smaller excess over a target or a bound proves nothing.
_MARGIN = 1e-6
_PROBES = 8
_ENOUGH_PROBES = 6
_VARIANTS_TO_TRY = (
    *("plain", "single-sink", "steiner", "steiner+single-sink"),
    *("directed", "prize-collecting", "demands"),
)


@dataclass(frozen=True)
class SearchResult:
    """The best instance of a search.

    Attributes
    ----------
    instance
        Shrunk. For a conjecture that survived: the closest call, or None if it gave no numbers.
    value
        The objective on `instance`; for a `Ratio`, on fresh seeds. For a conjecture it is
        value / bound, and None if the conjecture only said True or False.
    standard_error
        Of `value`, if that is a mean over seeds.
    search_value
        The value by which the search chose `instance`. It is biased upwards for random algorithms.
    found
        Whether `value` exceeds the target, or the conjecture is broken. None without a target.
    trials, skipped
        Instances tried before shrinking, and how many of them the objective did not apply to.
        With `budget=trials`, the same seed and space give the same result.
    """

    objective: str
    instance: Instance | None
    value: float | None
    standard_error: float | None
    search_value: float | None
    found: bool | None
    trials: int
    skipped: int
    seed: int
    space: Space

    def summary(self) -> str:
        """One line for a person."""
        outcome = {None: "best", True: "found", False: "nothing found"}[self.found]
        value = "" if self.value is None else f", value {self.value:.6g}"
        error = f" +- {self.standard_error:.2g}" if self.standard_error else ""
        return f"{self.objective}: {outcome} in {self.trials} trials{value}{error}"


def maximise(
    objective: Callable[[Instance], float] | str,
    space: Space | None = None,
    *,
    target: float | None = None,
    seed: int = 0,
    budget: int = 1000,
    time_limit: float | None = None,
    start: Instance | None = None,
    shrink_budget: int = 500,
    progress: Callable[[int, int], None] | None = None,
    on_best: Callable[[Instance, float], None] | None = None,
) -> SearchResult:
    """Look for the instance on which `objective` is largest.

    Parameters
    ----------
    objective
        A `Ratio`, a `Gap`, any function from an instance to a number, or "my_file.py:name".
        An instance is passed over if it raises NotApplicableError or ZeroDivisionError.
    target
        Stop at the first value above this, and shrink as long as it stays above. Without a
        target, shrinking keeps the best value.
    budget, shrink_budget
        The most instances to try while searching, and then while shrinking.
    time_limit
        Seconds after which the search goes on to shrinking, though budget is left.
    start
        An instance to improve on. By default the search begins at random ones.
    progress
        Called with (trials done, budget).
    on_best
        Called with each instance that beats all earlier ones, and its value.
    """
    goal = None if target is None else checked_amount(target, "target")
    plan = _Plan(goal, seed, budget, time_limit, shrink_budget, progress, on_best)
    return _search(Scorer(objective), space, start, plan)


def refute(
    conjecture: Callable[[Instance], Any] | str,
    space: Space | None = None,
    *,
    seed: int = 0,
    budget: int = 1000,
    time_limit: float | None = None,
    start: Instance | None = None,
    shrink_budget: int = 500,
    progress: Callable[[int, int], None] | None = None,
    on_best: Callable[[Instance, float], None] | None = None,
) -> SearchResult:
    """Look for a counterexample. The options are those of `maximise`.

    Parameters
    ----------
    conjecture
        A `Holds`, a function of an instance, or "my_file.py:name". It returns True where the
        claim holds, and returns False or fails an `assert` where it does not. Better, it returns
        (value, bound) for the claim value <= bound, which gives the search a slope to climb.
    """
    plan = _Plan(1.0, seed, budget, time_limit, shrink_budget, progress, on_best)
    result = _search(ConjectureScorer(conjecture), space, start, plan)
    if result.value in (0, math.inf):
        instance = result.instance if result.found else None
        return replace(result, instance=instance, value=None, search_value=None)
    return result


@dataclass(frozen=True)
class _Plan:
    target: float | None
    seed: int
    budget: int
    time_limit: float | None
    shrink_budget: int
    progress: Callable[[int, int], None] | None
    on_best: Callable[[Instance, float], None] | None

    def __post_init__(self) -> None:
        checked_count(self.seed, "seed")
        checked_count(self.budget, "budget", least=1)
        checked_count(self.shrink_budget, "shrink budget")
        if self.time_limit is not None:
            checked_amount(self.time_limit, "time limit", positive=True)

    def is_met(self, value: float) -> bool:
        return self.target is not None and value > self.target * (1 + _MARGIN)


def _search(
    score: Scorer, space: Space | None, start: Instance | None, plan: _Plan
) -> SearchResult:
    space = _settled(score, Space() if space is None else space, start)
    score.skipped = 0
    best, trials = _explore(score, space, start, plan)
    if best.value == -math.inf:
        raise NotApplicableError(
            f"{score.name} applied to none of {trials} instances of the variant {space.variant}: "
            f"{score.refusal}"
        )
    skipped = score.skipped
    instance = _shrunk(score, best, plan)
    search_value = score(instance)
    remeasure = getattr(score.function, "remeasure", None)
    # One run that pays where the optimum is 0 makes the expected ratio infinite.
    settled = search_value == math.inf
    value, error = remeasure(instance) if remeasure and not settled else (search_value, None)
    found = None if plan.target is None else plan.is_met(value)
    return SearchResult(
        score.name, instance, value, error, search_value, found, trials, skipped, plan.seed, space
    )


def _settled(score: Scorer, space: Space, start: Instance | None) -> Space:
    """`space` with its variant chosen."""
    if not isinstance(space, Space):
        raise InputError(f"expected a Space, such as Space('directed', nodes=8), got {space!r}")
    if start is not None:
        if not isinstance(start, Instance) or not start.network.node_count:
            raise InputError(f"start must be a bblp.Instance with a node, got {start!r}")
        return around(space, start)
    if space.variant is not None:
        return space
    applied = {}
    for variant in _VARIANTS_TO_TRY:
        moves = Moves(replace(space, variant=variant), random.Random(0))
        probes = (moves.fresh().build() for _ in range(_PROBES))
        applied[variant] = sum(score(probe) > -math.inf for probe in probes)
        if applied[variant] >= _ENOUGH_PROBES:
            break
    return replace(space, variant=max(applied, key=lambda variant: applied[variant]))


def _explore(score: Scorer, space: Space, start: Instance | None, plan: _Plan) -> tuple[Trial, int]:
    deadline = time.monotonic() + (plan.time_limit or math.inf)
    trials = Climber(score, space, int(plan.seed)).trials(
        None if start is None else Draft.of(start)
    )
    best, done, enough = None, 0, False
    while best is None or not (enough or done == plan.budget or time.monotonic() > deadline):
        trial, done = next(trials), done + 1
        if best is None or beats(trial.value, best.value):
            best = trial
            enough = best.value == math.inf or _confirmed(
                score, best.draft.build(), best.value, plan
            )
            if plan.on_best and best.value > -math.inf:
                plan.on_best(best.draft.build(), best.value)
        if plan.progress:
            plan.progress(done, plan.budget)
    return best, done


def _confirmed(score: Scorer, instance: Instance, value: float, plan: _Plan) -> bool:
    """Whether the target is met. Luck with a few seeds must not end a search."""
    if plan.is_met(value) and isinstance(score.function, Ratio):
        value = score.function.low_estimate(instance)
    return plan.is_met(value)


def _shrunk(score: Scorer, best: Trial, plan: _Plan) -> Instance:
    instance = best.draft.build(f"{score.name}, search seed {plan.seed}")
    met = _confirmed(score, instance, best.value, plan)
    failures: list[BblpError] = []

    def keeps(smaller: Instance) -> bool:
        try:
            value = score(smaller)
            return _confirmed(score, smaller, value, plan) if met else not beats(best.value, value)
        except BblpError as error:  # say, on an instance without requests: the find must survive
            failures.append(error)
            return False

    if not keeps(instance):
        raise InputError(
            f"{score.name} gave two different answers on {instance!r}; "
            "a search needs a function that fixes its own seeds"
        )
    smallest = shrink(instance, keeps, budget=plan.shrink_budget)
    if failures:
        warnings.warn(f"passed over while shrinking: {failures[0]}", InputWarning, stacklevel=4)
    return smallest
