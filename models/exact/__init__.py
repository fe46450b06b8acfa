"""The true optimum of any instance: what `bblp.solve` runs when no formulation is named."""

from bblp.models.exact.solving import solve_exact

__all__ = ["solve_exact"]
