"""The single-sink algorithms in their place, behind the LP and its rounding."""

from statistics import mean

import pytest

import bblp
from bblp import Instance, Network
from tests.support import DATA, needs_data

SOURCES = 60


def hub_trap(variant):
    """Each source has its own way of cost 1, and all share a hub of cost 2."""
    edges = [(i, "hub", 0, 0) for i in range(SOURCES)]
    if variant == "directed":
        edges += [("hub", "r", 2, 0), *((i, "r", 1, 0) for i in range(SOURCES))]
        return Network(edges, directed=True)
    own = [f"p{i}" for i in range(SOURCES)]
    edges += [(i, middle, 0, 0) for i, middle in enumerate(own)]
    edges += [(middle, "r", 0, 0) for middle in ["hub", *own]]
    return Network(edges, node_cost={"hub": 2} | dict.fromkeys(own, 1))


@pytest.mark.filterwarnings("ignore:junction runs at height")
@pytest.mark.parametrize(
    ("variant", "root", "seeds"),
    [
        ("directed", "r", 2),
        ("directed", None, 2),
        pytest.param("node-weighted", "r", 3, marks=pytest.mark.slow),
        pytest.param("node-weighted", None, 3, marks=pytest.mark.slow),
    ],
)
def test_the_hub_trap_costs_under_a_third_of_greedy(variant, root, seeds):
    instance = Instance(hub_trap(variant), [(i, "r") for i in range(SOURCES)], root=root)
    assert bblp.run(instance, "greedy").cost == SOURCES
    assert mean(bblp.run(instance, seed=seed).cost for seed in range(seeds)) < SOURCES / 3


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize(
    "file",
    [*sorted(DATA.glob("fcnetlib/*.json")), *sorted(DATA.glob("orlib_uflp/*.json"))],
    ids=lambda file: file.stem,
)
def test_directed_benchmarks_get_valid_routes(file):
    result = bblp.run(bblp.read(file), "junction")  # this checks every route
    assert result.details["single_sink"] == "tree-group-steiner"
    optima = dict(line.split("\t")[:2] for line in (DATA / "optima.tsv").read_text().splitlines())
    assert result.cost >= float(optima[f"{file.parent.name}/{file.name}"]) * (1 - 1e-6)
