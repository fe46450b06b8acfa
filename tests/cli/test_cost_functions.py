import io
import json
import math

import pytest

import bblp
from bblp import Instance, Network


@pytest.fixture
def path_file(tmp_path):
    """Edge 1 carries 16 units and edge 2 carries 9."""
    network = Network([("a", "c", 1, 500), ("a", "b", 7, 2), ("b", "c", 1, 3)])
    bblp.write(Instance(network, [("a", "c", 9), ("b", "a", 7)]), tmp_path / "path.json")
    return tmp_path / "path.json"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["power:0.5"], 2 * 4 + 3 * 3),
        (["power:0.5", "--cost-epsilon", 1, "--min-load", 1, "--max-load", 16], 2 * 4 + 3 * 3),
        (["cables:1=1,10=4"], 2 * 8 + 3 * 4),
    ],
)
def test_run_prices_its_routes_under_the_original_function(cli, path_file, options, expected):
    done = cli("run", path_file, "--json", "--cost-function", *options)
    assert (done.status, done.err) == (0, "")
    assert done.json["original_cost"] == expected <= done.json["cost"]
    assert [route["edges"] for route in done.json["routes"]] == [[1, 2], [1]]


def test_the_weight_may_be_the_cost(cli, path_file):
    options = ["--algorithm", "greedy", "--cost-function", "power:1", "--cost-weight", "cost"]
    done = cli("run", path_file, "--json", *options).json
    assert done["original_cost"] == done["cost"] == 9 * 1 + 7 * 2
    assert done["conversion_factor"] == 1


def test_the_table_states_the_pricing_and_both_costs(cli, path_file):
    lines = cli("run", path_file, "--cost-function", "power:0.5").out.splitlines()
    assert any("length * PowerLaw(exponent=0.5" in line for line in lines)
    assert any(line.split()[-2:] == ["function", "17"] for line in lines)


def test_a_file_gives_one_function_or_one_for_each_edge(cli, path_file, tmp_path):
    own = tmp_path / "own.py"
    own.write_text("from math import log1p, sqrt\neach = [lambda x: 99 * x, sqrt, sqrt]\n")
    run = ["run", path_file, "--json", "--algorithm", "greedy", "--cost-function"]
    found = cli(*run, f"{own}:log1p").json["original_cost"]
    assert found == pytest.approx(2 * math.log(17) + 3 * math.log(10))
    assert cli(*run, f"{own}:each").json["original_cost"] == 4 + 3


def test_piped_requests_are_priced_too(cli, path_file, monkeypatch):
    lines = b'{"source": "a", "target": "c", "demand": 25}\n'
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(lines)))
    done = cli("run", path_file, "--json", "--requests", "-", "--cost-function", "power:0.5")
    answer, summary = map(json.loads, done.out.splitlines())
    assert (answer["route"]["edges"], summary["original_cost"]) == ([1, 2], 25)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--cost-function", "power:2"], "not sub-additive"),
        (["--cost-function", "power:half"], "the exponent must be a number"),
        (["--cost-function", "power:nan"], "finite"),
        (["--cost-function", "cables:1=1,10"], "cable 1: cost"),
        (["--cost-function", "sqrt"], "expected power:EXPONENT"),
        (["--cost-function", "missing.py:f"], "missing.py"),
        (["--cost-function", "power:0.5", "--cost-epsilon", "0"], "at least"),
        (["--max-load", "5"], "--max-load needs --cost-function"),
    ],
)
def test_bad_options_get_one_message(cli, path_file, options, message):
    done = cli("run", path_file, *options)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err
