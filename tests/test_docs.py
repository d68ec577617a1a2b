"""The manual's code runs and prints what it says, and its links lead somewhere."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support.processes import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.name


def blocks_of(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


SLOW = {"command-line.md", "consortium.md", "data.md", "slow-trainings.md", "summaries.md"}
RUNNABLE = [
    pytest.param(page, marks=[pytest.mark.slow] * (page.name in SLOW))
    for page in PAGES
    if {"python", "sh"} & {kind for kind, *_ in blocks_of(page)}
]


@pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning", "ignore::lazyrecip.DataWarning")
@pytest.mark.parametrize("page", RUNNABLE, ids=name_of)
def test_code_blocks(page, capfd, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    namespace, printed = {"__name__": "__main__"}, ""
    for kind, title, content in blocks_of(page):
        if title:
            Path(title).write_text(content, encoding="utf-8")
        elif kind == "python":
            exec(compile(content, page.name, "exec"), namespace)
        elif kind == "sh":
            subprocess.run(["sh", "-ec", content], check=True, stdin=subprocess.DEVNULL)
        elif kind == "text":
            assert doctest.OutputChecker().check_output(content, printed, doctest.ELLIPSIS), printed
        printed = capfd.readouterr().out.replace("\r\n", "\n")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]+))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), anchor


def test_the_architecture_page_names_every_module():
    page = (ROOT / "docs/explanations/architecture.md").read_text(encoding="utf-8")
    rows = dict(re.findall(r"^\| (?:`(\S+)/`|top level) \|(.+)", page, re.MULTILINE))
    package = ROOT / "lazyrecip"
    unnamed = [
        path
        for path in (file.relative_to(package) for file in package.rglob("*.py"))
        if path.stem != "__init__"
        and f"`{path.stem}`" not in rows.get("/".join(path.parts[:-1]), "")
    ]
    assert unnamed == []


def test_ci_runs_the_readmes_test_command():
    (command,) = (content for _, _, content in blocks_of(PAGES[0]) if "pytest" in content)
    assert command.strip() in (ROOT / ".ci/run").read_text()
