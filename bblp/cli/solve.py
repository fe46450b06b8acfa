"""`bblp solve`: the offline optimum, or a named formulation solved as written."""

import argparse
import os
import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bblp.cli.instances import add_instance_options, load_instance
from bblp.cli.output import print_json, print_table, progress_bar
from bblp.errors import InputError

if TYPE_CHECKING:
    from bblp.models import SolveResult
    from bblp.problem import Instance

__all__: list[str] = []


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="a file, a topohub key or a family")
    add(
        "--formulation",
        metavar="NAME",
        help="a name from `bblp list`, or my_file.py:name (default: find the true optimum)",
    )
    add("--relax", action="store_true", help="solve the LP (default formulation: multicommodity)")
    add("--time-limit", type=float, metavar="S", help="stop after about S seconds")
    add("--gap", type=float, default=0.0, metavar="G", help="stop within this fraction, e.g. 0.01")
    add("--solver", default="highs", metavar="NAME", help="highs, or an installed Pyomo solver")
    add("--write", metavar="FILE", help="also write the model to FILE.lp or FILE.mps")
    group = parser.add_argument_group("layered formulations (mc-bab, junction-tree)")
    group.add_argument("--height", type=int, metavar="H", help="levels of the layered graphs")
    group.add_argument("--horizon", type=int, metavar="K", help="bound on the number of requests")
    group.add_argument(
        "--layered", action="store_const", const=True, help="junction-tree on the layered graphs"
    )
    group.add_argument(
        "--tree", action="store_const", const=True, help="mc-bab on the tree expansion H"
    )
    add_instance_options(parser)


def main(arguments: argparse.Namespace) -> int:
    """Solve and report. Returns 1 if there is no solution."""
    instance = load_instance(arguments.instance, arguments)
    with progress_bar(f"solving {instance.name or arguments.instance}"):
        result = _solve(instance, arguments)
    about = {"instance": instance.name, "pricing": instance.pricing or None}
    if arguments.json:
        print_json(about | result.as_dict())
    else:
        print_table(row for row in [*about.items(), *_rows(instance, result)] if row[1] is not None)
    return 1 if result.objective is None else 0


def _solve(instance: "Instance", arguments: argparse.Namespace) -> "SolveResult":
    from bblp.models import build, solve
    from bblp.models.optimising import checked_limits

    given = {name: getattr(arguments, name) for name in ("height", "horizon", "layered", "tree")}
    options = {name: value for name, value in given.items() if value is not None}
    if options and arguments.formulation is None:
        raise InputError(f"--{next(iter(options))} needs --formulation mc-bab or junction-tree")
    options["relax"] = arguments.relax
    seconds, gap = checked_limits(arguments.time_limit, arguments.gap)
    how: dict[str, Any] = {"gap": gap, "solver": arguments.solver}
    if arguments.write is None:
        time_limit = arguments.time_limit
        return solve(instance, arguments.formulation, time_limit=time_limit, **how, **options)
    _refuse_to_overwrite_an_input(arguments)
    started = time.monotonic()
    built = build(instance, arguments.formulation or "multicommodity", **options)
    built.write(arguments.write)
    result = built.solve(time_limit=max(0.0, started + seconds - time.monotonic()), **how)
    if built.separate is not None:
        built.write(arguments.write)  # now with the cuts that were found
    return replace(result, seconds=time.monotonic() - started)


def _refuse_to_overwrite_an_input(arguments: argparse.Namespace) -> None:
    if os.path.exists(arguments.write):
        for given in (arguments.instance, arguments.requests):
            if given and os.path.exists(given) and os.path.samefile(given, arguments.write):
                raise InputError(f"{arguments.write}: this is an input; write to another file")


def _rows(instance: "Instance", result: "SolveResult") -> list[tuple[str, object]]:
    network, solution = instance.network, result.solution
    size = f"{network.node_count} nodes, {network.edge_count} edges"
    rows: list[tuple[str, object]] = [
        ("size", f"{size}, {len(instance.requests)} requests"),
        ("formulation", f"{result.formulation} (LP)" if result.relaxed else result.formulation),
        ("solver", result.solver),
        ("status", result.status),
        ("objective", "no solution found" if result.objective is None else result.objective),
        ("bound", result.bound),
        ("gap", f"{100 * result.gap:.3g}%" if result.gap else None),
        ("bounds the optimum", result.bounds_optimum),
    ]
    if solution is not None:
        rows += [
            ("cost of the routes", solution.cost if solution.cost != result.objective else None),
            ("fixed cost", solution.fixed_cost),
            ("length cost", solution.length_cost),
            ("penalties", solution.penalty_cost if solution.dropped else None),
            ("dropped requests", solution.dropped or None),
            ("edges bought", len(solution.bought_edges)),
        ]
    return [*rows, ("seconds", round(result.seconds, 2))]
