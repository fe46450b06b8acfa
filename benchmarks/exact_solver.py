"""Time the default `bblp.solve` beside steinerpy and beside the plain multicommodity model.

    python -m pip install --no-deps --target ../peer steinerpy
    PYTHONPATH=../peer python benchmarks/exact_solver.py --data DATA [steiner] [backbones]

DATA holds optima.tsv and the folders steinlib, pace2018 and backbones. Reading a file is not
timed, and every answer is compared with the file's known optimum.
"""

import argparse
import csv
import json
import math
import multiprocessing
import os
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import networkx as nx

import bblp

CLOCKS = {"wall": time.perf_counter, "cpu": time.process_time}
ENOUGH_SECONDS = 1.0  # a solve that takes this long is not repeated


class Timing(NamedTuple):
    seconds: float
    objective: float | None  # None if the time limit stopped it


def read(path: Path) -> bblp.Instance:
    with warnings.catch_warnings(action="ignore", category=bblp.InputWarning):
        return bblp.read(path)


def fastest(solve: Callable[[], float | None], options: argparse.Namespace) -> Timing:
    clock, timings = CLOCKS[options.clock], []
    for _ in range(options.repeats):
        started = clock()
        objective = solve()
        timings.append(Timing(clock() - started, objective))
        if timings[-1].seconds > ENOUGH_SECONDS:
            break
    return min(timings, key=lambda timing: timing.seconds)


def time_bblp(path: Path, formulation: str | None, options: argparse.Namespace) -> Timing:
    instance = read(path)

    def solve() -> float | None:
        result = bblp.solve(instance, formulation, time_limit=options.time_limit)
        return result.objective if result.proven else None

    return fastest(solve, options)


def time_steinerpy(path: Path, dual_ascent: bool | None, options: argparse.Namespace) -> Timing:
    """Runs in a process of its own, since importing steinerpy changes the root logger."""
    import logging

    from steinerpy import SteinerProblem

    logging.disable(logging.INFO)
    instance = read(path)
    graph = nx.Graph()
    graph.add_weighted_edges_from(edge[:3] for edge in instance.network.edges())
    if graph.number_of_edges() < instance.network.edge_count:
        raise ValueError(f"{path} has parallel edges, which steinerpy does not take")
    ends = (node for request in instance.requests for node in (request.source, request.target))
    terminals = list(dict.fromkeys(ends))

    def solve() -> float | None:
        problem = SteinerProblem(graph, [terminals])
        solution = problem.get_solution(time_limit=options.time_limit, dual_ascent=dual_ascent)
        return solution.objective if solution.gap < 1e-9 else None

    return fastest(solve, options)


def side_by_side(
    optima: dict[Path, float], solvers: dict[str, Callable[[Path], Timing]], pattern: str
) -> bool:
    """Print a table with ratios to the first solver. Returns whether all answers were right."""
    paths = [path for path in optima if re.search(pattern, path.name)]
    if not paths:
        sys.exit(f"no file of this part matches {pattern!r}")
    for solver in solvers.values():  # the warm-up pays for imports
        solver(min(paths, key=lambda path: path.stat().st_size))
    ours, *others = solvers
    print_row("seconds", [ours, *(cell for name in others for cell in (name, "ratio"))])
    ratios: dict[str, list[float]] = {name: [] for name in others}
    right = True
    for path in paths:
        timings = {name: solver(path) for name, solver in solvers.items()}
        cells = []
        for name, (seconds, objective) in timings.items():
            stopped = objective is None
            wrong = not stopped and not math.isclose(objective, optima[path], rel_tol=1e-9)
            right &= not wrong and not (stopped and name == ours)
            cells.append(f"{'WRONG ' * wrong}{'>' * stopped}{seconds:.4f}")
            if name != ours:
                ratios[name].append(seconds / timings[ours].seconds)
                cells.append(f"{'>' * stopped}{ratios[name][-1]:.2f}")
        print_row(path.name, cells)
    for name, values in ratios.items():
        print(
            f"{name} / {ours}: geometric mean {geometric_mean(values):.2f} over {len(values)} "
            f"files, from {min(values):.2f} to {max(values):.2f}"
        )
    print("A ratio above 1 means that bblp's default is faster. > marks the time limit.\n")
    return right


def print_row(label: str, cells: Iterable[str]) -> None:
    print(f"{label:24}" + "".join(f"{cell:>16}" for cell in cells), flush=True)


def steiner(options: argparse.Namespace) -> bool:
    if find_spec("steinerpy") is None:
        sys.exit("the steiner part needs steinerpy: see --help")
    with (options.data / "optima.tsv").open(newline="") as file:
        optima = {
            options.data / row["file"]: float(row["optimum"])
            for row in csv.DictReader(file, delimiter="\t")
            if row["file"].startswith(("steinlib/", "pace2018/"))
        }
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:

        def peer(path: Path, dual_ascent: bool | None) -> Timing:
            return pool.submit(time_steinerpy, path, dual_ascent, options).result()

        solvers = {
            "bblp": partial(time_bblp, formulation=None, options=options),
            "steinerpy": partial(peer, dual_ascent=None),
            "+ dual_ascent": partial(peer, dual_ascent=True),
        }
        return side_by_side(optima, solvers, options.only)


def backbones(options: argparse.Namespace) -> bool:
    optima = {
        path: json.loads(path.read_text())["graph"]["optimum"]
        for path in sorted((options.data / "backbones").glob("*.json"))
    }
    solvers = {
        "bblp": partial(time_bblp, formulation=None, options=options),
        "multicommodity": partial(time_bblp, formulation="multicommodity", options=options),
    }
    return side_by_side(optima, solvers, options.only)


PARTS = {"steiner": steiner, "backbones": backbones}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="steiner, backbones; default both")
    parser.add_argument("--data", type=Path, default=os.environ.get("BBLP_DATA"))
    parser.add_argument("--only", default="", metavar="REGEX", help="files whose name matches")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest counts (default 3)")
    parser.add_argument("--time-limit", type=float, default=45, help="for one solve (default 45)")
    parser.add_argument("--clock", choices=CLOCKS, default="wall")
    options = parser.parse_args()
    if options.data is None or not options.data.is_dir():
        parser.error("give the folder of benchmark files, with --data or BBLP_DATA")
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)!r}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    right = [PARTS[part](options) for part in options.parts or PARTS]
    return 0 if all(right) else 1


if __name__ == "__main__":
    sys.exit(main())
