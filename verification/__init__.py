"""The paper's statements as checks that can fail, with instances to try them on.

>>> from bblp.verification import generate, verify
>>> verify(generate("cycle:nodes=5"), "lemma-11")["lemma-11"].status
'holds'

`families`, `strategies` and `search` are subpackages or modules of this one.
"""

from typing import TYPE_CHECKING

from bblp.lazy import lazy_names

if TYPE_CHECKING:
    from bblp.verification.checks import CHECKS, Check
    from bblp.verification.claims import Inequality, equal, require
    from bblp.verification.evidence import Evidence, UndecidedError, proven
    from bblp.verification.families import FAMILIES, closed_forms, generate, is_family_spec, play
    from bblp.verification.report import CheckResult, Decomposition, Measurement, Report, Stage
    from bblp.verification.search import Gap, Holds, Ratio, Space, maximise, refute, shrink
    from bblp.verification.stage_plot import plot_stages
    from bblp.verification.verifying import decompose, verify

__all__ = [
    "CHECKS",
    "FAMILIES",
    "Check",
    "CheckResult",
    "Decomposition",
    "Evidence",
    "Gap",
    "Holds",
    "Inequality",
    "Measurement",
    "Ratio",
    "Report",
    "Space",
    "Stage",
    "UndecidedError",
    "closed_forms",
    "decompose",
    "equal",
    "generate",
    "is_family_spec",
    "maximise",
    "play",
    "plot_stages",
    "proven",
    "refute",
    "require",
    "shrink",
    "verify",
]

# Names load on first use: looking up a family must import neither Pyomo nor Hypothesis.
_HOMES = {
    "checks": "CHECKS Check",
    "claims": "Inequality equal require",
    "evidence": "Evidence UndecidedError proven",
    "families": "FAMILIES closed_forms generate is_family_spec play",
    "report": "CheckResult Decomposition Measurement Report Stage",
    "search": "Gap Holds Ratio Space maximise refute shrink",
    "stage_plot": "plot_stages",
    "verifying": "decompose verify",
}
_SUBMODULES = ("families", "search", "strategies")
__getattr__ = lazy_names(__name__, _HOMES, _SUBMODULES)


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBMODULES])
