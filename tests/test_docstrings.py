"""Every public call is documented in full, and every example in the package runs as written."""

import ast
import doctest
import inspect
import pkgutil
import re
from importlib import import_module

import pytest

import lazyrecip
from lazyrecip import baselines, ml, plots
from support.processes import ROOT

RESULTS = {"Data", "Delivery", "Plan", "Rewards", "Summary"}  # users never call these
CANNOT_FAIL = {"Rewards.to_json"}


def public_calls():
    for module in (lazyrecip, baselines, ml, plots):
        for name in module.__all__:
            item = getattr(module, name)
            if inspect.isclass(item) and issubclass(item, Exception):
                continue
            yield item
            methods = [name for name in vars(item) if not name.startswith("_")]
            yield from filter(callable, (getattr(item, name) for name in methods))


def sections_of(call):
    return dict(re.findall(r"^(\w+):\n((?:    .*\n?)+)", inspect.getdoc(call) or "", re.MULTILINE))


def examples():
    for found in pkgutil.walk_packages(lazyrecip.__path__, "lazyrecip."):
        if not found.name.endswith("__main__"):
            tests = doctest.DocTestFinder().find(import_module(found.name))
            yield from (test for test in tests if test.examples)


PUBLIC = list(public_calls())


@pytest.mark.parametrize("call", PUBLIC, ids=lambda call: call.__qualname__)
def test_a_public_call_is_documented(call):
    sections, signature = sections_of(call), inspect.signature(call)
    assert ">>>" in sections["Examples"]
    if call.__qualname__ not in RESULTS:
        described = re.findall(r"^    (\w+): ", sections.get("Args", ""), re.MULTILINE)
        assert described == [name for name in signature.parameters if name != "self"]
        returns = signature.return_annotation is not None and not inspect.isclass(call)
        assert ("Returns" in sections) == returns
        assert ("Raises" in sections) == (call.__qualname__ not in CANNOT_FAIL)


@pytest.mark.parametrize("example", list(examples()), ids=lambda example: example.name)
def test_an_example_runs(example):
    if example.name in {f"{call.__module__}.{call.__qualname__}" for call in PUBLIC}:
        example.globs = {}  # a user who copies it has no more than it imports
    report = []
    assert not doctest.DocTestRunner().run(example, out=report.append).failed, "".join(report)


SOURCES = {path: path.read_text("utf-8") for path in sorted((ROOT / "lazyrecip").rglob("*.py"))}


def test_each_package_opens_with_a_few_paragraphs():
    docstrings = {path: ast.get_docstring(ast.parse(text)) or "" for path, text in SOURCES.items()}
    packages = [path for path in SOURCES if path.name == "__init__.py"]
    assert [path for path in packages if "\n\n" not in docstrings[path]] == []
    assert [path for path, docstring in docstrings.items() if not docstring] == []


def test_each_class_and_each_function_that_another_module_imports_has_a_docstring():
    trees = {path: ast.parse(text) for path, text in SOURCES.items()}
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    used = {node.name for node in nodes if isinstance(node, ast.alias)}
    used |= {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    described = {}
    for path, tree in trees.items():
        for node in tree.body:
            is_shared = isinstance(node, ast.FunctionDef) and node.name in used
            if isinstance(node, ast.ClassDef) or (is_shared and node.name[0] != "_"):
                described[path.stem, node.name] = ast.get_docstring(node)  # the last overload's
    assert [name for name, docstring in described.items() if not docstring] == []
