import io
import json
import subprocess
import sys

import pytest

import bblp

DEMO = {
    "directed": False,
    "multigraph": True,
    "graph": {
        "name": "[bold]demo",
        "requests": [
            {"source": "a", "target": "c"},
            {"source": "a", "target": "b", "demand": 3, "penalty": 0},
            {"sources": ["a", "b"], "targets": ["c"]},
        ],
    },
    "nodes": [{"id": "a"}, {"id": "b", "cost": 2, "length": 0.5}, {"id": "c"}],
    "edges": [
        {"source": "a", "target": "b", "cost": 4, "length": 1},
        {"source": "b", "target": "c", "cost": 0, "length": 2},
    ],
}


@pytest.fixture
def demo(tmp_path):
    path = tmp_path / "demo.json"
    path.write_text(json.dumps(DEMO))
    return path


def test_json_has_the_routes_and_both_costs(cli, demo):
    printed = cli("run", demo, "--json").json
    assert (printed["algorithm"], printed["cost"]) == ("junction", 4 + 2 + 3.5 + 2.5)
    assert printed["routes"] == [
        {"nodes": ["a", "b", "c"], "edges": [0, 1]},
        None,
        {"nodes": ["b", "c"], "edges": [1]},
    ]
    assert printed["fractional_cost"] > 0
    assert "fallbacks" in printed


def test_the_table_keeps_text_as_text_and_lists_routes(cli, demo):
    out = cli("run", demo, "--routes").out
    for expected in ("[bold]demo", "fallbacks", "a > b > c (edges 0, 1)", "dropped"):
        assert expected in out


def test_options_reach_the_algorithm_and_the_pricing_is_stated(cli):
    words = ["--sample", 4, "--cost-ratio", 2, "--seed", 5, "--height", 3, "--growth", 2]
    printed = cli("run", "sndlib/polska", *words, "--thresholds", "paper", "--json").json
    instance = bblp.read("sndlib/polska", sample=4, cost_ratio=2)
    expected = bblp.run(instance, seed=5, height=3, growth=2, thresholds="paper")
    assert printed["fractional_cost"] == expected.details["fractional_cost"]
    assert "cost = 2 x km" in printed["pricing"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--algorithm", "gready"], "choose from junction"),
        (["--algorithm", "greedy", "--height", 2], "its options: none"),
        (["--height", 0], "height must be"),
        (["--growth", "nan"], "growth must be finite"),
        (["--option", "height"], "NAME=VALUE"),
        (["--option", "seed=1"], "cannot set seed"),
        (["--height", 2, "--option", "height=3"], "twice"),
    ],
)
def test_bad_usage_exits_2_with_one_message(cli, demo, words, message):
    outcome = cli("run", demo, *words)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


def test_a_bad_line_in_a_stream_is_answered_and_the_rest_go_on(cli, demo, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"a c\na nowhere\nb c\n")))
    outcome = cli("run", demo, "--requests", "-", "--json")
    first, bad, second, summary = map(json.loads, outcome.out.splitlines())
    assert outcome.status == 2
    assert "nowhere" in bad["error"]
    assert (first["marginal_cost"], second["marginal_cost"], summary["cost"]) == (9.5, 2.5, 12)


def test_a_label_that_the_terminal_cannot_show_is_spelt_out(tmp_path, monkeypatch):
    bblp.write(
        bblp.Instance(bblp.Network([("Köln", "b", 1, 1)]), [("Köln", "b")]), tmp_path / "k.json"
    )
    raw = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw, encoding="ascii"))
    assert bblp.cli.main(["run", str(tmp_path / "k.json"), "--routes"]) == 0
    assert rb"K\xf6ln > b" in raw.getvalue()


def test_list_names_everything_with_a_scope_and_a_guarantee(cli):
    listed = cli("list", "--json").json
    assert {"junction", "greedy", "guarded", "shortest-path"} <= set(listed["algorithms"])
    assert {"multicommodity", "ss-bab", "mc-bab", "group-steiner"} <= set(listed["formulations"])
    assert "lemma-11" in listed["checks"]
    assert "diamond" in listed["families"]
    for entry in listed["algorithms"].values():
        assert entry["scope"] != "not stated"
        assert entry["guarantee"] != "none stated"
    assert "charikar-karagiozova (offline)" in cli("list", "algorithms").out


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], "numpy scipy pyomo highspy rich networkx matplotlib hypothesis"),
        (["run", "--help"], "numpy scipy pyomo highspy rich networkx matplotlib hypothesis"),
        (["run", "cable-trap:requests=2", "--json"], "pyomo matplotlib hypothesis numba"),
    ],
)
def test_a_command_imports_only_what_it_needs(words, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "bblp", *words]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "argparse" in imported
    assert not imported & set(unwanted.split())
