"""Offline models: the paper's LPs and their integer forms in Pyomo, and the solver boundary.

Pyomo takes a second to import, so it is loaded only when a model is built.
"""

from typing import TYPE_CHECKING

from bblp.lazy import lazy_names
from bblp.models.formulations import FORMULATIONS, Formulation, build, formulation_options, solve
from bblp.models.result import SolveResult

if TYPE_CHECKING:
    from bblp.models.built import BuiltModel
    from bblp.models.composite import composite_model, evaluate_composite
    from bblp.models.contract import assert_formulation, check_formulation
    from bblp.models.solver import solve_model
    from bblp.models.tree_rounding import round_on_tree

__all__ = [
    "FORMULATIONS",
    "BuiltModel",
    "Formulation",
    "SolveResult",
    "assert_formulation",
    "build",
    "check_formulation",
    "composite_model",
    "evaluate_composite",
    "formulation_options",
    "round_on_tree",
    "solve",
    "solve_model",
]

_HOMES = {
    "built": "BuiltModel",
    "composite": "composite_model evaluate_composite",
    "contract": "assert_formulation check_formulation",
    "solver": "solve_model",
    "tree_rounding": "round_on_tree",
}
__getattr__ = lazy_names(__name__, _HOMES)
