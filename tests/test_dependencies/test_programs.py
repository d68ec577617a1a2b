"""A program that the function starts counts with the files that its script names or imports."""

import sys

import pytest

from support.scripts import defined, put, query

PYTHON = [sys.executable, "-B", "-S"]
PACKAGE = {
    "study/__init__.py": "",
    "study/__main__.py": "from .model import fit\nprint(fit.RATE)",
    "study/model/fit.py": "from ..rates import RATE",
}
# The command, its files, and the one among them that holds the number that it prints.
CASES = {
    "a shell script's file": (["sh", "train.sh"], {"train.sh": "date >> log; cat 'in/a'"}, "in/a"),
    "a Python script's module": (
        [*PYTHON, "bin/train.py"],
        {"bin/train.py": "import rates\nprint(rates.RATE)"},
        "bin/rates.py",
    ),
    "a package that is run": ([*PYTHON, "-m", "study"], PACKAGE, "study/rates.py"),
    "Python from a shell script": (
        ["sh", "train.sh"],
        PACKAGE | {"train.sh": " ".join([*PYTHON, "-m study"])},
        "study/rates.py",
    ),
}


@pytest.mark.parametrize(("command", "files", "holder"), CASES.values(), ids=CASES)
def test_an_edit_revalues_and_another_script_does_not(command, files, holder, in_empty_folder):
    def with_rate(rate):
        put({holder: f"RATE = {rate}" if holder.endswith(".py") else rate})
        source = f"import subprocess\ndef value(C): return int(subprocess.check_output({command}))"
        return query(defined(source))[:2]

    put(files)
    assert with_rate(1) == (1, 7)
    put({"plots.py": "unrelated = True"})
    assert [with_rate(1), with_rate(22), with_rate(22)] == [(1, 0), (22, 7), (22, 0)]
