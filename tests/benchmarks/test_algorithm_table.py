import json
import subprocess
import sys

import pytest

import bblp
from tests.support import CHECKOUT


@pytest.mark.slow
def test_the_script_rewrites_only_the_tables_of_a_page(tmp_path):
    for folder in ("backbones", "steinlib", "fcnetlib"):
        (tmp_path / folder).mkdir()
    bblp.write(bblp.read("cable-trap:requests=10"), backbone := tmp_path / "backbones/a.json")
    record = json.loads(backbone.read_text())
    record["graph"]["optimum"] = 4
    backbone.write_text(json.dumps(record))
    bblp.write(bblp.read("cycle:nodes=5"), tmp_path / "steinlib/b.json")
    bblp.write(bblp.read("hub-trap:sources=6"), tmp_path / "fcnetlib/c.json")
    (tmp_path / "optima.tsv").write_text("file\toptimum\nsteinlib/b.json\t4\nfcnetlib/c.json\t2\n")
    page = tmp_path / "page.md"
    page.write_text("above\n<!-- tables: begin -->\nstale\n<!-- tables: end -->\nbelow\n")

    script = CHECKOUT / "benchmarks" / "algorithm_table.py"
    options = ["--algorithms", "meyerson-munagala-plotkin,greedy", "--jobs", "1", "--write", page]
    subprocess.run([sys.executable, script, tmp_path, *options], check=True, capture_output=True)

    lines = page.read_text().splitlines()
    assert (lines[0], lines[-1], "stale" in lines) == ("above", "below", False)
    greedy = lines.index("| `greedy` | 2.500 / 2.50 | 1.000 / 1.00 | 3.000 / 3.00 |")
    assert lines[greedy + 1].startswith("| `meyerson-munagala-plotkin` (offline) |")
    assert lines[greedy + 1].endswith("| n/a |")
