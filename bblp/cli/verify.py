"""`bblp verify`: the paper's statements as checks, and Theorem 2 taken apart."""

import argparse
import os
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from bblp.cli.instances import add_instance_options, load_instance
from bblp.cli.options import add_algorithm_options, algorithm_options
from bblp.cli.output import print_json, print_table, progress_bar
from bblp.errors import InputError

if TYPE_CHECKING:
    from bblp.problem import Instance
    from bblp.verification import CheckResult, Decomposition, Measurement, Report

__all__: list[str] = []


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The options of `bblp verify`."""
    add = parser.add_argument
    add(
        "instances",
        nargs="*",
        metavar="INSTANCE",
        help="a file, a topohub key or a family (default: a built-in set)",
    )
    add("--checks", metavar="A,B", help="names from `bblp list`, or my_file.py:name (default all)")
    add("--measure", action="store_true", help="take the measurements even with --checks")
    add(
        "--stages",
        action="store_true",
        help="show where the run's ratio is lost; only checks named by --checks then run",
    )
    add("--plot", metavar="FILE", help="draw the stages too, as PNG, SVG or PDF")
    add("--seed", type=int, default=0, metavar="N", help="seed of the run (default 0)")
    add("--seeds", type=int, default=3, metavar="N", help="seeds for measured ratios (default 3)")
    add("--orders", type=int, default=2, metavar="N", help="arrival orders for them (default 2)")
    add(
        "--time-limit",
        type=float,
        default=20.0,
        metavar="S",
        help="seconds for each run and each solve (default 20; inf for none)",
    )
    add_algorithm_options(parser)
    add_instance_options(parser)


def main(arguments: argparse.Namespace) -> int:
    """Returns 1 if a check is violated."""
    from bblp.verification import verify

    stages = arguments.stages or arguments.plot is not None
    if arguments.plot is not None:
        _check_plot(arguments)
    # What a plug-in file prints must not get into the JSON.
    with progress_bar("verifying") as progress, redirect_stdout(sys.stderr):
        report = verify(
            _instances(arguments),
            _names(arguments.checks, stages),
            seed=arguments.seed,
            time_limit=arguments.time_limit,
            measure=arguments.measure or None,
            seeds=arguments.seeds,
            orders=arguments.orders,
            stages=stages,
            progress=progress,
            **algorithm_options(arguments),
        )
    if arguments.json:
        print_json(report.as_dict())
    else:
        _print_report(report)
    if arguments.plot is not None:
        _plot(report.decompositions[0], arguments.plot)
    return 1 if report.violated else 0


def _instances(arguments: argparse.Namespace) -> "list[Instance]":
    from bblp.verification.samples import SAMPLES

    return [load_instance(source, arguments) for source in arguments.instances or SAMPLES]


def _names(text: str | None, stages: bool) -> list[str] | None:
    if text is None:
        return [] if stages else None
    names = [name.strip() for name in text.split(",") if name.strip()]
    if not names:
        raise InputError("--checks names no check; `bblp list` shows them")
    return names


def _check_plot(arguments: argparse.Namespace) -> None:
    """Before the work, and not after it."""
    from bblp.plots.saving import checked_target

    if len(arguments.instances) != 1:
        raise InputError("--plot draws one run: give exactly one INSTANCE")
    target = checked_target(Path(arguments.plot))
    for source in (arguments.instances[0], arguments.requests):
        if source and target.exists() and os.path.exists(source) and target.samefile(source):
            raise InputError(f"{target}: the plot would overwrite an input")


def _plot(parts: "Decomposition", path: str) -> None:
    from matplotlib.figure import Figure

    from bblp.plots.saving import save
    from bblp.verification import plot_stages

    figure = Figure(figsize=(7.5, 4.5), layout="constrained")
    plot_stages(parts, ax=figure.add_subplot())
    save(figure, Path(path), dpi=150)


def _print_report(report: "Report") -> None:
    parts = (*report.checks, *report.measurements, *report.decompositions)
    for name in dict.fromkeys(part.instance for part in parts):
        if checks := [_check_row(one) for one in report.checks if one.instance == name]:
            print_table(checks, ["check", "verdict", "value", "bound", "slack", "detail"], name)
            print()
        if rows := [_measurement_row(one) for one in report.measurements if one.instance == name]:
            header = ["measurement", "value", "growth term", "detail"]
            print_table(rows, header, f"{name}: measurements, with no verdict")
            print()
        for decomposition in report.decompositions:
            if decomposition.instance == name:
                _print_stages(decomposition)
    if report.checks:
        print(report.summary())
    for check in report.violated:
        print_table([[f"violated: {check.name} on {check.instance}", check.claim]])


def _check_row(check: "CheckResult") -> list[str]:
    slack = check.slack
    if slack and check.status == "holds" and abs(slack) <= 1e-12 * abs(check.bound or 0):
        slack = 0.0
    sides = (_short(number) for number in (check.value, check.bound, slack))
    return [check.name, check.status, *sides, check.detail]


def _measurement_row(found: "Measurement") -> list[str]:
    growth = f"{_short(found.growth_value)} = {found.growth}" if found.growth else "-"
    return [found.name, _with_interval(found.value, found.low, found.high), growth, found.detail]


def _print_stages(parts: "Decomposition") -> None:
    rows = [
        [
            stage.name,
            _with_interval(stage.value, stage.low, stage.high),
            _short(stage.loss, 4),
            _short(stage.ratio, 4),
            f"{stage.cause} ({stage.detail})" if stage.detail else stage.cause,
        ]
        for stage in parts.stages
    ]
    factors = {"alpha": parts.alpha, "beta": parts.beta, "gamma": parts.gamma}
    title = ", ".join(f"{name} {_short(value, 4)}" for name, value in factors.items())
    print_table(rows, ["stage", "cost", "loss", "ratio", "cause"], f"{parts.instance}: {title}")
    print()


def _short(number: float | None, digits: int = 7) -> str:
    return "-" if number is None else f"{number:.{digits}g}"


def _with_interval(value: float | None, low: float | None, high: float | None) -> str:
    if low == high or (not low and high is None):
        return _short(value)
    interval = f"[{_short(low or 0.0)}, {'inf' if high is None else _short(high)}]"
    return interval if value is None else f"{_short(value)} in {interval}"
