"""`lazyrecip cache`. Damage and rescue are with the cache's faults."""

import re
import shutil
import time
from fractions import Fraction
from pathlib import Path

import pytest

from lazyrecip import Solver, read_game
from support.processes import DATASETS, python, write
from support.reference import subsets

NAMES = ["=a", "b+c", 12]


def thirds(coalition):
    time.sleep(0.01)
    return Fraction(len(coalition), 3)


@pytest.fixture(autouse=True)
def two_identities(in_empty_folder):
    Solver(thirds, NAMES, cache=".lazyrecip").rewards()
    Solver(len, ["x", "y"], cache=".lazyrecip", key="sizes").rewards()


def test_list(cli):
    newest, oldest = cli("cache", "list", "--json").json["identities"]
    assert (newest["identity"], newest["entries"]) == ("sizes", 3)
    assert (oldest["name"], oldest["entries"]) == ("thirds", 7)
    assert oldest["seconds"] >= 0.07
    assert oldest["used"] <= newest["used"] <= time.time()
    assert oldest["identity"] in cli("cache", "list").stdout


def test_an_export_reads_back_exactly(cli):
    cli("cache", "export", ".lazyrecip", "thirds", "--output", "out.csv")
    game = read_game("out.csv")
    assert all(game(C) == Fraction(len(C), 3) for C in subsets(NAMES))
    assert "x+y,2," in cli("cache", "export", ".lazyrecip", "sizes").stdout


def test_an_export_leaves_out_values_of_earlier_data(cli):
    for version in (1, 2):
        keys = {"x": version}
        Solver(lambda _, v=version: v, ["x"], cache="other", key="k", player_keys=keys).rewards()
    stdout, stderr = cli("cache", "export", "other")
    assert [line.split(",")[:2] for line in stdout.splitlines()[1:]] == [["x", "2"]]
    assert "Left out 1 valuation" in stderr


def test_remove_takes_one_identity_only(cli):
    assert "Removed 7 valuations" in cli("cache", "remove", ".lazyrecip", "thirds", "--yes").stdout
    assert "sound: 3 valuations" in cli("cache", "verify").stdout
    assert Solver(thirds, NAMES, cache=".lazyrecip").rewards().calls == 7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["list", "nowhere"], "no lazyrecip cache in nowhere"),
        (["export"], "several identities"),
        (["remove", ".lazyrecip", "size"], "'sizes'"),
        (["verify", "--rescue", ".lazyrecip"], "holds a cache already"),
    ],
)
def test_bad_commands_change_nothing(cli, arguments, message):
    assert message in cli("cache", *arguments, code=1).stderr
    assert "sound: 10 valuations" in cli("cache", "verify").stdout


@pytest.mark.slow
def test_a_redirected_export_is_utf_8_whatever_the_code_page():
    Solver(len, ["Łódź"], cache="polish", key="k").rewards()
    done = python("-m", "lazyrecip", "cache", "export", "polish", PYTHONIOENCODING="cp1252")
    assert done.stdout.splitlines()[1].startswith("Łódź,1,")


@pytest.mark.slow
def test_remove_refuses_while_a_run_adds_to_that_identity(cli):
    def value(coalition):
        if len(coalition) == 2:
            assert "A run is adding" in cli("cache", "remove", "busy", "k", code=1).stderr
            cli("cache", "remove", "busy", "idle")
        return len(coalition)

    Solver(len, ["a"], cache="busy", key="idle").rewards()
    Solver(value, ["a", "b"], cache="busy", key="k").rewards()
    assert "Removed 3 valuations" in cli("cache", "remove", "busy", "k").stdout


@pytest.mark.slow
def test_remove_works_when_no_file_can_grow():
    Solver(len, range(9), cache=".lazyrecip", key="large").rewards()
    script = """
        import os, resource, signal
        from lazyrecip._cli import main

        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        size = os.path.getsize(".lazyrecip/lazyrecip.sqlite")
        before = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))  # too little for the journal
        try:
            main()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)  # coverage saves its data at exit
    """
    file = Path(".lazyrecip/lazyrecip.sqlite")
    before = file.stat().st_size
    python(write("full.py", script), "cache", "remove", ".lazyrecip", "large")
    assert file.stat().st_size < before / 2
    assert Solver(len, ["x", "y"], cache=".lazyrecip", key="sizes").rewards().calls == 0


@pytest.mark.slow
def test_list_names_the_file_the_model_and_the_owners(cli):
    shutil.copy(DATASETS / "clean.csv", ".")
    cli("train", "clean.csv", "--owner", "site", "--target", "outcome", "--model", "tree")
    _, trained, keyed, _ = (
        re.split("  +", line) for line in cli("cache", "list").stdout.splitlines()
    )
    assert trained[1:4] == [
        "DecisionTreeClassifier for outcome, accuracy",
        "clean.csv",
        "Aston, Brook, Cole",
    ]
    assert keyed[:3] == ["sizes", "len", "x, y"]
