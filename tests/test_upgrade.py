"""What a released version wrote is still of use: its cache, its models and its pickles."""

import csv
import json
import pickle
import shutil
import sys
from pathlib import Path

import joblib
import numpy as np
import pytest
import sklearn
from sklearn.datasets import load_digits

import lazyrecip
from lazyrecip import Solver
from support.processes import DATASETS, ROOT, python

RELEASED = ROOT / "tests/data/released-9a0fb6b"
REWARDS = json.loads((RELEASED / "rewards.json").read_text())

pytestmark = pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.InconsistentVersionWarning", "ignore::lazyrecip.NonMonotoneWarning"
)

RESUME = """
import json, sys
import games
from lazyrecip import Solver

solvers = {name: Solver(getattr(games, name), games.ROWS, cache="cache") for name in sys.argv[1:]}
print(json.dumps({name: json.loads(each.rewards().to_json()) for name, each in solvers.items()}))
"""


@pytest.fixture(autouse=True)
def copy_of_the_folder(in_empty_folder):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)


@pytest.fixture
def objects():
    return pickle.loads(Path("objects.pickle").read_bytes())


def test_every_value_function_resumes_without_a_valuation():
    names = [name for name in REWARDS if name != "program"]
    if sys.version_info >= (3, 14):  # code compiles differently there, so these have other keys
        names = sorted({*names} - {"plain", "doubled", "with_solver", "with_results"})
    results = python("-c", RESUME, *names).json
    assert {name: result["calls"] for name, result in results.items()} == dict.fromkeys(names, 0)
    assert all(results[name]["rewards"] == REWARDS[name] for name in names)


def test_a_program_resumes_without_a_valuation(cli):
    options = ["--cache", "cache", "--json", "--players", "Berlin,Hamburg,Kiel"]
    result = cli("run", *options, "--", "./score.sh", "table.csv").json
    assert (result["calls"], result["rewards"]) == (0, REWARDS["program"])


@pytest.mark.skipif(not sklearn.__version__.startswith("1.9."), reason="its defaults are in keys")
@pytest.mark.parametrize("arguments", (RELEASED / "train.txt").read_text().splitlines())
def test_train_resumes_on_a_clean_file(cli, arguments):
    shutil.copytree(DATASETS, ".", dirs_exist_ok=True)
    plan = cli("train", *arguments.split(), "--cache", "train", "--dry-run", "--json").json
    assert (plan["needed"], plan["cached"]) == (0, 7)


def test_the_demos_models_load_and_score_as_listed():
    X, y = load_digits(return_X_y=True)
    test = np.random.default_rng(0).permutation(len(y))[:600]
    listing = list(csv.DictReader(Path("models/delivery.csv").read_text().splitlines()))
    scores = [joblib.load(f"models/{row['file']}").score(X[test] / 16, y[test]) for row in listing]
    assert len(scores) == 6
    assert scores == pytest.approx([float(row["score"]) for row in listing])


def test_saved_deliveries_load(objects):
    deliveries = joblib.load("deliveries.joblib")
    assert {owner: each.target for owner, each in deliveries.items()} == REWARDS["model"]
    for delivery in deliveries.values():
        assert objects["model"].score(delivery.model) == pytest.approx(delivery.score)


@pytest.mark.parametrize("name", ["model", "information", "table"])
def test_a_pickled_value_function_loads_and_resumes(objects, name):
    rewards = Solver(objects[name], cache="cache").rewards()
    assert (rewards.calls, rewards) == (0, REWARDS[name])


def test_released_values_give_no_noise_until_their_resamples_are_told(objects):
    solver = Solver(value := objects["model"], cache="cache")
    rewards = solver.rewards()
    assert (rewards.calls, rewards.noise) == (0, None)
    assert "train them again in a new folder" in str(rewards)
    for coalition in filter(None, solver.table()):
        solver.tell(coalition, value(coalition))
    told, fresh = Solver(value, cache="cache").rewards(), Solver(value).rewards()
    assert (told.calls, told) == (0, rewards)
    assert told.noise.rewards["Kiel"] == pytest.approx(fresh.noise.rewards["Kiel"])


def test_pickled_results_load(objects):
    assert isinstance(objects["paid"], lazyrecip.Rewards)
    assert (objects["paid"], objects["paid"].coalition) == (REWARDS["plain"], {*REWARDS["plain"]})
    assert "Exact" in str(objects["paid"])
    assert "gains from" in str(objects["explained"])
    assert objects["plan"].cached == 7
    assert objects["explained"].gains["Kiel"] == {"Berlin": 2, "Hamburg": 2}
    assert objects["audited"]["F5"].status == "holds"
    assert isinstance(objects["error"], lazyrecip.TableError)
    assert objects["error"].missing == [objects["paid"].coalition]
