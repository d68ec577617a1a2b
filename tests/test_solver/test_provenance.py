"""A result records what was run."""

import gzip
import hashlib
import json
import platform
import shutil
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path

import sklearn
from sklearn.dummy import DummyRegressor

import lazyrecip
from lazyrecip import Solver
from lazyrecip.ml import ModelValue
from support.processes import DATASETS, TABLES, write


def sha256(name):
    return hashlib.sha256(Path(name).read_bytes()).hexdigest()


def letters(coalition):
    return sum(len(Path(f"{player}.txt").read_text()) for player in coalition)


def test_versions_time_and_options():
    before = datetime.now(UTC).replace(microsecond=0)
    solver = Solver(sum, range(6), empty_value=Fraction(1, 2), value_range=(0, None))
    record = json.loads(solver.rewards(budget=9, precision=0.5).to_json())["provenance"]
    assert record["versions"]["lazyrecip"] == lazyrecip.__version__
    assert record["versions"]["python"] == platform.python_version()
    assert before <= datetime.fromisoformat(record["time"]) <= datetime.now(UTC)
    assert record["function"]["name"] == "sum"
    assert record["options"] == {
        **{"assume": None, "on_decrease": "lift", "empty_value": 0.5, "lower_is_better": False},
        **{"value_range": [0, None], "metric": None, "budget": 9, "precision": 0.5},
    }


def test_the_files_that_the_members_valuations_read():
    for player in "abc":
        write(f"{player}.txt", player * 3)
    Solver(letters, list("abc"), cache="cache").rewards()
    record = Solver(letters, list("abc"), cache="cache").rewards(["a", "c"]).provenance
    assert record["inputs"] == {name: sha256(name)[:32] for name in ("a.txt", "c.txt")}


def test_a_table_is_known_by_the_file_as_it_lies(cli):
    Path("game.csv.gz").write_bytes(gzip.compress((TABLES / "plain.csv").read_bytes()))
    record = cli("solve", "game.csv.gz", "--json").json["provenance"]
    assert record["inputs"] == {"game.csv.gz": sha256("game.csv.gz")}
    assert record["command"] == ["lazyrecip", "solve", "game.csv.gz", "--json"]


def test_train_has_one_identity_with_and_without_a_cache(cli):
    shutil.copy(DATASETS / "clean.csv", ".")
    arguments = ["clean.csv", "--owner", "site", "--target", "outcome", "--coalition", "Cole"]
    cached, plain = (
        cli("train", *arguments, "--json", *more).json["provenance"]
        for more in ([], ["--no-cache"])
    )
    (listed,) = cli("cache", "list", "--json").json["identities"]
    assert cached["function"] == plain["function"]
    assert cached["function"]["identity"] == listed["identity"]
    assert list(cached["function"]["player_keys"]) == ["Cole"]
    assert cached["inputs"] == {"clean.csv": sha256("clean.csv")}
    assert cached["versions"]["scikit-learn"] == sklearn.__version__


def test_run_records_the_script_and_what_it_depends_on(cli):
    write("sizes.py", "def size(coalition): return len(coalition)")
    Path("data").mkdir()
    arguments = ["run", "sizes.py:size", "--players", "a", "--depends", "data", "--json"]
    records = []
    for content in ("old", "new"):
        write("data/a.txt", content)
        records.append(cli(*arguments).json["provenance"])
    old, new = (record["inputs"] for record in records)
    assert old["sizes.py"] == new["sizes.py"] == sha256("sizes.py")
    assert old["the folder data"] != new["the folder data"]
    assert records[0]["command"] == ["lazyrecip", *arguments]


def test_an_estimators_own_steps_are_no_pipeline():
    class Stepping(DummyRegressor):
        steps = 100

    rows = [[0], [1]], [0, 1]
    rewards = Solver(ModelValue(Stepping(), {"a": rows}, rows)).rewards()
    assert rewards.provenance["function"]["model"].startswith("Stepping")
