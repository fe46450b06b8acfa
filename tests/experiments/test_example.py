import runpy
import sys

from matplotlib import pyplot

from bblp.experiments import load
from tests.support import CHECKOUT


def test_the_example_sweeps_draws_and_reruns_its_worst_row(tmp_path, monkeypatch, capsys):
    pyplot.switch_backend("agg")
    monkeypatch.setattr(sys, "argv", ["example", str(tmp_path)])
    runpy.run_path(str(CHECKOUT / "examples" / "offline_against_online.py"))
    pyplot.close("all")
    rows = load(tmp_path).rows
    assert [(row["status"], row["proven"]) for row in rows] == [("ok", True)] * 9
    worst = max(row["cost"] for row in rows if row["algorithm"] == "greedy")
    assert f"at a cost of {worst:.7g}" in capsys.readouterr().out
    assert sorted(path.name for path in tmp_path.glob("*.pdf")) == ["ratios.pdf", "worst-order.pdf"]
