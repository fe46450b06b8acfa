import re
import shlex
from importlib import import_module

import pytest

from bblp.verification import CHECKS
from tests.support import CHECKOUT

PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def text_of(page):
    return (CHECKOUT / page).read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    prose = re.sub(r"```.*?```", "", text_of(page), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    assert all(f"(docs/{page.name})" in text_of("README.md") for page in PAGES[1:])


@pytest.mark.parametrize("page", ["README.md", "docs/engine.md", "docs/extending.md"])
def test_the_python_examples_run(page, capsys):
    exec("\n".join(re.findall(r"```python\n(.*?)```", text_of(page), re.DOTALL)), {})
    assert capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    re.findall(
        r"^bblp (?:run|solve|compare|verify|search) .*",
        text_of("README.md") + text_of("docs/cli.md"),
        re.MULTILINE,
    ),
)
def test_the_commands_run(cli, line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli(*shlex.split(line)[1:]).status == 0


def test_the_paper_map_names_real_modules_and_checks():
    page = text_of("docs/paper-map.md")
    for module in re.findall(r"`(bblp\.[\w.]+)`", page):
        import_module(module)
    last_cells = re.findall(r"\|([^|]*)\|$", page, re.MULTILINE)
    named = set(re.findall(r"`([\w-]+)`", "".join(last_cells))) - {"--stages", "gamma"}
    assert len(named) > 20
    assert named <= set(CHECKS.names())
