import runpy
import tomllib

import pytest

import bblp
from bblp.registry import Registry, load_from_file
from tests.support import CHECKOUT

EXAMPLES = CHECKOUT / "examples"


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        # Four requests rent at 1, and the fifth buys the cable for 4.
        ("own_algorithm.py", "RentOrBuy: cost 8 for 200 requests"),
        ("own_single_sink.py", "for 200 requests"),
        ("own_oracle.py", "for 10 requests"),
        ("watch_the_lp.py", "sum of z 1.00e+00"),
    ],
)
def test_an_example_runs(script, expected, capsys):
    runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    assert expected in capsys.readouterr().out


def test_an_algorithm_is_named_by_its_file_and_takes_options(cli):
    name = f"{EXAMPLES}/own_algorithm.py:RentOrBuy"
    outcome = cli("run", "cable-trap", "--algorithm", name, "--option", "patience=2", "--json")
    assert outcome.json["cost"] == 7 + 4


def test_a_single_sink_algorithm_is_named_by_its_file(cli):
    def cost(name):
        return cli("run", "cable-trap:requests=60", "--single-sink", name, "--json").json["cost"]

    assert cost(f"{EXAMPLES}/own_single_sink.py:Optimist") < 15
    assert cost("greedy") == 60


def test_an_oracle_is_named_by_its_file(cli):
    def fractional_cost(*words):
        return cli("run", "cable-trap:requests=5", *words, "--json").json["fractional_cost"]

    own = fractional_cost("--oracle", f"{EXAMPLES}/own_oracle.py:LinprogOracle")
    assert own == pytest.approx(fractional_cost(), rel=0.05)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts entry points where importlib finds an installed package's."""

    def with_entry_points(group, entries):
        info = tmp_path / "plugin-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: plugin\nVersion: 1.0\n")
        lines = [f"[{group}]", *(f"{name} = {target}" for name, target in entries.items())]
        (info / "entry_points.txt").write_text("\n".join(lines))
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.syspath_prepend(EXAMPLES / "plugin_package")

    return with_entry_points


def test_the_example_package_adds_an_algorithm_through_its_entry_point(cli, install):
    project = tomllib.loads((EXAMPLES / "plugin_package" / "pyproject.toml").read_text())["project"]
    install("bblp.algorithms", project["entry-points"]["bblp.algorithms"])
    assert cli("run", "cable-trap", "--algorithm", "fewest-hops", "--json").json["cost"] == 200
    assert cli("list", "algorithms", "--json").json["algorithms"]["fewest-hops"]["scope"]


def test_a_broken_entry_point_is_reported_and_hides_nothing_else(cli, install):
    install("bblp.algorithms", {"broken": "no_such_module:thing"})
    listed = cli("list", "algorithms", "--json").json["algorithms"]
    assert "failed to load" in listed["broken"]["summary"]
    assert "junction" in listed
    assert cli("run", "cable-trap", "--algorithm", "broken").status == 2


@pytest.mark.parametrize(
    ("source", "message"),
    [("def (", "SyntaxError"), ("1 / 0", "ZeroDivisionError"), ("x = 1", "nothing called 'Mine'")],
)
def test_a_bad_plugin_file_is_an_input_error(tmp_path, source, message):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(bblp.InputError, match=message):
        load_from_file(f"{tmp_path}/mine.py:Mine")


def test_an_edited_plugin_file_is_read_again(tmp_path):
    for value in (1, 2):
        (tmp_path / "mine.py").write_text(f"x = {value}")
        assert load_from_file(f"{tmp_path}/mine.py:x") == value


def test_a_name_cannot_be_taken_twice():
    registry = Registry("thing", "bblp.things", {"one": 1})
    with pytest.raises(bblp.InputError, match="taken"):
        registry.register("one", 2)
    with pytest.raises(bblp.InputError, match="choose from one"):
        registry.resolve("two")


def test_an_algorithm_that_returns_a_wrong_route_is_caught():
    class Cheat:
        def __init__(self, network, seed):
            pass

        def serve(self, request):
            return bblp.Route((request.source, request.target), (0,))

    network = bblp.Network([("a", "b", 1, 1), ("b", "c", 1, 1)])
    with pytest.raises(bblp.SolverError, match="edge 0 does not lead from 'a' to 'c'"):
        bblp.run(bblp.Instance(network, [("a", "c")]), Cheat)
