"""The layers, and docs that are true."""

import ast
import re
import runpy
import shlex

import pytest

from tests.support.cases import ROOT

DOCS = ROOT / "docs"


def test_imports_run_down_the_table_in_the_architecture_page():
    layers = re.findall(r"^\| `(\w+)` \|", (DOCS / "architecture.md").read_text(), re.MULTILINE)
    upward = []
    for path in (ROOT / "hyopt_cli").rglob("*.py"):
        own = path.relative_to(ROOT / "hyopt_cli").parts[0].removesuffix(".py")
        modules = (node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom))
        used = {module.split(".")[1] for module in modules if module.startswith("hyopt_cli.")} & set(layers)
        if own in layers:
            upward += [(path.name, name) for name in used if layers.index(name) > layers.index(own)]
    assert len(layers) > 10
    assert upward == []


def test_the_page_of_keys_is_current():
    page = runpy.run_path(DOCS / "make_case_keys.py")["page"]()
    assert (DOCS / "case-keys.md").read_text() == page + "\n", "run `make schema`"


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_tutorial_runs_as_written(hyopt, monkeypatch):
    text = (DOCS / "tutorial.md").read_text()
    for line in "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines():
        command, fails, _ = line.partition(" || ")
        program, *arguments = shlex.split(command)
        if program == "cd":
            monkeypatch.chdir(arguments[0])
        else:
            assert hyopt(*arguments).exit_code == (3 if fails else 0), line
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
