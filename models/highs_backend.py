"""Solve a `Program` with highspy, checking every return code."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np

from bblp.errors import SolverError
from bblp.forking import stop_highs_threads_at_fork
from bblp.models.program import Answer, Program, Settings
from bblp.models.result import Status

__all__: list[str] = []

_STATUSES: dict[highspy.HighsModelStatus, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
    highspy.HighsModelStatus.kUnboundedOrInfeasible: "unbounded",
}
# An LP with fewer coefficients ends before anyone reaches for Ctrl-C.
_LONG_LP = 20_000

stop_highs_threads_at_fork()


def solve_with_highs(program: Program, settings: Settings) -> Answer:
    """One run of a new solver object, since options and the clock stick to an old one."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    integer = bool(program.integer.any())
    for name, value in _options(settings).items():
        require_accepted(highs.setOptionValue(name, value), f"the option {name} = {value}")
    require_accepted(pass_model(highs, program), "the model")
    if integer and settings.start is not None:
        columns = np.arange(len(settings.start), dtype=np.int32)
        require_accepted(
            highs.setSolution(len(columns), columns, settings.start), "the starting solution"
        )
    with stopping_on_ctrl_c(highs, program):
        code = highs.run()
        if not integer and _STATUSES.get(highs.getModelStatus()) in ("infeasible", "unbounded"):
            # Presolve calls some feasible LPs infeasible when their bounds are many digits apart.
            require_accepted(highs.setOptionValue("presolve", "off"), "the option presolve = off")
            highs.clearSolver()
            code = highs.run()
    status = _STATUSES.get(highs.getModelStatus())
    if status is None or code == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS failed: {highs.modelStatusToString(highs.getModelStatus())}")
    info, solution = highs.getInfo(), highs.getSolution()
    x = np.array(solution.col_value)
    if integer and status in ("optimal", "time_limit"):
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        bound = info.mip_dual_bound if info.valid else -math.inf
        return Answer(status, x if found or status == "optimal" else None, bound)
    if status == "optimal":
        return Answer(status, x, info.objective_function_value, np.array(solution.row_dual))
    return Answer(status)


def _options(settings: Settings) -> dict[str, bool | float]:
    # `threads` is left alone: changing it after a first solve makes later ones fail.
    return {
        "output_flag": False,
        "time_limit": float(settings.time_limit),
        "mip_rel_gap": float(settings.gap),
        "mip_abs_gap": 0.0,
        "small_matrix_value": 1e-12,
        "infinite_bound": math.inf,
        "infinite_cost": math.inf,
        "primal_feasibility_tolerance": 1e-10 if settings.strict else 1e-8,
        "mip_feasibility_tolerance": 1e-9 if settings.strict else 1e-6,
    }


def pass_model(highs: Any, program: Program) -> Any:
    """Hand the program to a solver object. Returns its code."""
    matrix = program.matrix
    return highs.passModel(
        *(matrix.shape[1], matrix.shape[0], matrix.nnz),
        *(highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMinimize, 0.0),
        *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
        program.integer.astype(np.int32),
    )


def require_accepted(code: highspy.HighsStatus, what: str) -> None:
    """Raise SolverError if the code says that HiGHS rejected `what`."""
    if code == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS rejected {what}")


@contextmanager
def stopping_on_ctrl_c(highs: Any, program: Program) -> Iterator[None]:
    """Python sees a signal only while Python code runs, so have HiGHS call back now and then."""
    integer = program.integer.any()
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        or (not integer and program.matrix.nnz < _LONG_LP)
    ):
        yield
        return
    pressed: list[bool] = []
    callback = highs.cbMipInterrupt if integer else highs.cbSimplexInterrupt
    callback.subscribe(lambda event: event.interrupt(bool(pressed)))
    signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt
