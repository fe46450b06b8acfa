"""Offline models: the paper's LPs and their integer forms in Pyomo, and the solver boundary.

Pyomo takes a second to import, so it is loaded only when a model is built.
"""

from importlib import import_module
from typing import TYPE_CHECKING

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
    "BuiltModel": "built",
    "assert_formulation": "contract",
    "check_formulation": "contract",
    "composite_model": "composite",
    "evaluate_composite": "composite",
    "round_on_tree": "tree_rounding",
    "solve_model": "solver",
}


def __getattr__(name: str) -> object:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
