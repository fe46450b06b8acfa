"""Online buy-at-bulk network design (Chakrabarty, Ene, Krishnaswamy, Panigrahi).

>>> import bblp
>>> instance = bblp.read("sndlib/polska")
>>> ratio = bblp.run(instance, "junction", seed=0).cost / bblp.solve(instance).objective
"""

import os
import sys
from typing import TYPE_CHECKING

from bblp.lazy import lazy_names

if TYPE_CHECKING:
    from bblp.errors import (
        BblpError,
        InputError,
        InputWarning,
        NotApplicableError,
        SolverError,
        TooLargeError,
        UnreachableError,
    )
    from bblp.experiments import compare
    from bblp.io import write
    from bblp.loading import read
    from bblp.models import SolveResult, solve
    from bblp.online.guard import guard
    from bblp.problem import Instance, Network, Request, Route, Solution, price
    from bblp.running import RunResult, run, start
    from bblp.verification import verify

__version__ = "0.1.0"

__all__ = [
    "BblpError",
    "InputError",
    "InputWarning",
    "Instance",
    "Network",
    "NotApplicableError",
    "Request",
    "Route",
    "RunResult",
    "Solution",
    "SolveResult",
    "SolverError",
    "TooLargeError",
    "UnreachableError",
    "compare",
    "guard",
    "price",
    "read",
    "run",
    "solve",
    "start",
    "verify",
    "write",
]

# Names load on first use, so that `bblp --help` imports neither NumPy nor Pyomo.
_HOMES = {
    "errors": (
        "BblpError InputError InputWarning NotApplicableError SolverError TooLargeError "
        "UnreachableError"
    ),
    "experiments": "compare",
    "io": "write",
    "loading": "read",
    "models": "SolveResult solve",
    "online.guard": "guard",
    "problem": "Instance Network Request Route Solution price",
    "running": "RunResult run start",
    "verification": "verify",
}
_SUBPACKAGES = "experiments io models offline online plots problem transforms verification"
__getattr__ = lazy_names(__name__, _HOMES, _SUBPACKAGES.split())


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBPACKAGES.split()])


def _find_sibling_folders() -> None:
    """In a checkout, models/ and verification/ stand beside this package, not inside it."""
    checkout = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    if os.path.isfile(os.path.join(checkout, "verification", "__init__.py")) and not os.path.isdir(
        os.path.join(checkout, "bblp", "verification")
    ):
        sys.modules[__name__].__path__.append(checkout)


_find_sibling_folders()
