"""A message names an option as its reader types it, and rounds numbers as the tables do."""

import ast
import re
import warnings
from contextlib import nullcontext

import pytest
from sklearn.datasets import load_diabetes
from sklearn.linear_model import Ridge

from lazyrecip import (
    IdentityChangedWarning,
    LazyRecipError,
    NonMonotoneWarning,
    Solver,
    baselines,
    changes,
    read_game,
)
from lazyrecip._dependencies.fingerprint.digest import digest_of
from lazyrecip._support.option_names import command_line_wording
from lazyrecip.ml import ModelValue, read_data
from support.processes import DATASETS, ROOT

FLAG = re.compile(r"(?<![\w-])--[a-z]")
ARGUMENT = re.compile(r"\b[a-z_]+=|\b(empty_value|on_decrease|n_jobs)\b")
TABLES = ROOT / "tests/data/tables"


def leaky():
    return read_data(DATASETS / "leak.csv", owner="site", target="score")


CAUSES = {
    "too many members": lambda: Solver(len, range(30)).rewards(),
    "a small budget": lambda: Solver(len, range(9)).rewards(budget=2),
    "values that fall": lambda: Solver(min, [1, 2]).rewards(),
    "a floor": lambda: Solver(len, [1, 2], floor=1, assume="submodular").rewards(),
    "a loss by its name": lambda: Solver(len, [1, 2], metric="mse").rewards(),
    "a baseline of a loss": lambda: baselines.proportional(Solver(min, [1], lower_is_better=True)),
    "two metrics": lambda: changes(Solver(len, [1], metric="a"), Solver(len, [1], metric="b")),
    "two columns of values": lambda: read_game(TABLES / "ambiguous_two_scores.csv"),
    "bits": lambda: read_game(TABLES / "ambiguous_bits.csv"),
    "a leak": leaky,
}


def message_of(cause):
    kinds = ValueError, LazyRecipError, Warning
    with warnings.catch_warnings(action="error"), pytest.raises(kinds) as raised:
        cause()
    return str(raised.value)


@pytest.mark.parametrize("cause", CAUSES.values(), ids=list(CAUSES))
def test_a_message_names_the_argument_or_the_flag_and_never_both(cause):
    in_python = message_of(cause)
    with command_line_wording():
        in_shell = message_of(cause)
    assert (bool(ARGUMENT.search(in_python)), bool(FLAG.search(in_python))) == (True, False)
    assert (bool(ARGUMENT.search(in_shell)), bool(FLAG.search(in_shell))) == (False, True)


def strings_that_python_users_see(node):
    """Yield the string literals, but for docstrings and what `for_reader` keeps for the shell."""
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.Call) and ast.unparse(node.func) == "for_reader":
        yield from strings_that_python_users_see(node.args[0])
    elif not is_docstring:
        for child in ast.iter_child_nodes(node):
            yield from strings_that_python_users_see(child)


def test_no_sentence_of_the_library_names_a_flag():
    package = ROOT / "lazyrecip"
    sentences = {
        text
        for path in set(package.rglob("*.py")) - set(package.glob("_cli/*.py"))
        for text in strings_that_python_users_see(ast.parse(path.read_text("utf-8")))
        if FLAG.search(text) and " " in text
    }
    assert sentences == {" --rescue NEW_FOLDER"}  # part of a whole command, which has no twin


@pytest.mark.filterwarnings("ignore::lazyrecip.DataWarning")
def test_the_wording_of_its_notes_does_not_change_the_key_of_a_function_that_holds_data():
    found = []
    for wording in (nullcontext(), command_line_wording()):
        with wording:
            found.append(leaky())
    in_python, in_shell = found
    assert in_python.notes != in_shell.notes
    assert digest_of(in_python) == digest_of(in_shell)


def test_a_note_rounds_as_the_table_does_unless_that_would_hide_the_difference():
    with pytest.warns(NonMonotoneWarning, match=r"0\.3333, less than .* 0\.6667"):
        Solver(lambda coalition: 1 - len(coalition) / 3, [1, 2]).rewards()
    with pytest.warns(NonMonotoneWarning, match=r"0\.499998, less than .* 0\.499999"):
        Solver(lambda coalition: 0.5 - len(coalition) / 1e6, [1, 2]).rewards()


def test_the_warning_of_a_change_shows_no_private_name():
    frame = load_diabetes(as_frame=True).frame[:60].assign(site=["a", "b"] * 30)
    two, three = (ModelValue.from_frame(Ridge(), frame, "site", "target", cv=k) for k in (2, 3))
    Solver(two, cache="cache").rewards()
    with pytest.warns(IdentityChangedWarning, match="the cross-validation") as caught:
        Solver(three, cache="cache").rewards(["a"])
    assert not re.search(r"\b_\w", str(caught[0].message))
