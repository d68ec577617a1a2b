"""What commit a342fe7 cached is served until a file or a module that it recorded changes."""

import shutil
import sys

import pytest

from support.processes import ROOT, python
from support.scripts import put

VALUES = {"by_owner": 6, "listing": 9, "optional": 3, "imported": 6, "logging": 6}
CHANGES = {
    "by_owner": ({"data/ann.csv": "n\n5"}, [10, 4]),
    "listing": ({"sites/west.txt": 1}, [12, 7]),
    "optional": ({"rate.txt": 2}, [6, 7]),
    "imported": ({"models.py": "def fit(members): return 3 * members"}, [9, 7]),
    "logging": ({"data/cy.csv": "n\n4", "logs/train.log": ""}, [7, 4]),
}


@pytest.fixture(autouse=True)
def copy_of_the_folder(in_empty_folder):
    shutil.copytree(ROOT / "tests/data/released-a342fe7", ".", dirs_exist_ok=True)
    if sys.version_info >= (3, 14):
        shutil.copy("cache-3.14/lazyrecip.sqlite", "cache")


def test_every_function_resumes_without_a_valuation():
    assert python("games.py", *VALUES).json == {name: [VALUES[name], 0] for name in VALUES}


@pytest.mark.parametrize("name", CHANGES)
@pytest.mark.slow
def test_a_change_revalues_the_coalitions_that_read_it(name):
    files, expected = CHANGES[name]
    put(files)
    assert python("games.py", name).json == {name: expected}


@pytest.mark.parametrize("key", [[], ["--key", "total"]], ids=["without a key", "with one"])
def test_a_program_with_depends(cli, key):
    def run():
        options = ["--players", "ann,bob,cy", "--cache", "cache", "--depends", "data", "--json"]
        result = cli("run", *options, *key, "--", "./total.sh").json
        return result["value"], result["calls"]

    assert run() == (18, 0)
    put({"data/ann.csv": "n\n5\n"})
    assert [run(), run()] == [(30, 7), (30, 0)]
