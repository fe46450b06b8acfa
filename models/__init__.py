"""Offline models: the paper's LPs and their integer forms in Pyomo, and the solver boundary.

Pyomo takes a second to import, so it is loaded only when a model is built.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from bblp.models.formulations import FORMULATIONS, Formulation, build, formulation_options, solve
from bblp.models.result import SolveResult

if TYPE_CHECKING:
    from bblp.models.built import BuiltModel
    from bblp.models.solver import solve_model

__all__ = [
    "FORMULATIONS",
    "BuiltModel",
    "Formulation",
    "SolveResult",
    "build",
    "formulation_options",
    "solve",
    "solve_model",
]

_HOMES = {"BuiltModel": "built", "solve_model": "solver"}


def __getattr__(name: str) -> object:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
