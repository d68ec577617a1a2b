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
ARCHITECTURE = (ROOT / "docs/explanations/architecture.md").read_text("utf-8")
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.name


def blocks_of(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


SLOW = {"command-line", "consortium", "data", "slow-trainings", "summaries", "tutorial"}
MARKS = {stem: [pytest.mark.slow] for stem in SLOW}
MARKS["tutorial"].append(pytest.mark.filterwarnings("ignore::lazyrecip.DeliveryWarning"))
RUNNABLE = [
    pytest.param(page, marks=MARKS.get(page.stem, []))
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


def test_the_index_lists_every_page():
    listed = re.findall(r"\]\((\S+\.md)\)", (ROOT / "docs/index.md").read_text("utf-8"))
    assert {ROOT / "docs" / path for path in [*listed, "index.md"]} == set(PAGES[2:])


def test_the_architecture_page_describes_every_package():
    package = ROOT / "lazyrecip"
    folders = {path.parent.relative_to(package).as_posix() for path in package.rglob("*/*.py")}
    assert folders - set(re.findall(r"^\| `(\S+)` \|", ARCHITECTURE, re.MULTILINE)) == set()


def test_the_architecture_page_names_only_files_and_classes_that_exist():
    paths = re.findall(r"`([\w/]+\.py)`", ARCHITECTURE)
    assert [
        p for p in paths if not ((ROOT / p).exists() or (ROOT / "lazyrecip" / p).exists())
    ] == []
    source = "".join(path.read_text("utf-8") for path in (ROOT / "lazyrecip").rglob("*.py"))
    classes = set(re.findall(r"`([A-Z][a-z]\w+)[`.]", ARCHITECTURE))
    assert classes - set(re.findall(r"^class (\w+)", source, re.MULTILINE)) == set()


def test_every_page_that_the_source_cites_exists():
    files = [*(ROOT / "lazyrecip").rglob("*.py"), *(ROOT / "lazyrecip").rglob("*.html")]
    cited = {p for file in files for p in re.findall(r"docs/\S+\.md", file.read_text("utf-8"))}
    assert cited
    assert [path for path in cited if not (ROOT / path).exists()] == []


def test_ci_runs_the_readmes_test_command():
    (command,) = (content for _, _, content in blocks_of(PAGES[0]) if "pytest" in content)
    assert command.strip() in (ROOT / ".ci/run").read_text()
