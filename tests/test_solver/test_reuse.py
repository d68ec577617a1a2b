"""A second payout values only the coalitions with a new or changed owner, or says why not."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

from lazyrecip import Solver
from lazyrecip.ml import ModelValue, RidgeValue

pytestmark = pytest.mark.filterwarnings(
    "ignore::lazyrecip.NonMonotoneWarning", "ignore::lazyrecip.IdentityChangedWarning"
)


def rows(owner, seed, count=40):
    rng = np.random.default_rng(seed)
    age, dose = rng.integers(20, 80, count), rng.uniform(1, 9, count).round(2)
    y = (age / 10 + dose + rng.normal(size=count)).round(2)
    return pd.DataFrame({"site": owner, "age": age, "dose": dose, "y": y})


A, B, C, D = (rows(owner, seed) for seed, owner in enumerate("abcd"))
TEST = rows("", 9).drop(columns="site")
FIRST = pd.concat([A, B, C])
JOINED = pd.concat([D, FIRST])
LATER = {
    "one joins": (JOINED, 8),
    "one leaves": (pd.concat([B, A]), 0),
    "one adds rows": (pd.concat([rows("c", 5), FIRST]), 4),
    "one leaves and one joins": (pd.concat([A, D, B]), 4),
    "one joins and one adds rows": (pd.concat([JOINED, rows("c", 5)]), 12),
}


def solver(frame, estimator=None, **options):
    value = ModelValue.from_frame(estimator or Ridge(), frame, "site", "y", **options)
    return Solver(value, cache="cache")


WAYS = {
    "a test set": lambda frame: solver(frame, test=TEST),
    "folds": lambda frame: solver(frame, cv=2, scored_on=["a", "b"]),
    "held-out rows": lambda frame: solver(frame, scored_on=["a", "b"]),
    "sums": lambda frame: Solver(
        RidgeValue.from_frame(frame, "site", "y", scored_on=["a", "b"]), cache="cache"
    ),
}


@pytest.mark.parametrize(
    "way", [pytest.param(way, marks=[pytest.mark.slow] * (way != "a test set")) for way in WAYS]
)
@pytest.mark.parametrize("event", LATER)
def test_only_coalitions_with_a_new_or_changed_owner_are_valued(way, event, tmp_path, monkeypatch):
    frame, calls = LATER[event]
    WAYS[way](FIRST).rewards()
    second = WAYS[way](frame)
    assert (second.plan().needed, second.plan().reuse_note) == (calls, None)
    rewards = second.rewards()
    assert rewards.calls == calls
    monkeypatch.chdir(tmp_path / "cache")  # where there is no cache of that name
    assert dict(rewards) == pytest.approx(dict(WAYS[way](frame).rewards()), abs=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("split", [["--test", "test.csv"], ["--cv", 2, "--scored-on", "a,b"]])
def test_train_reuses_them_from_another_file_with_blanks_and_new_categories(cli, split):
    def train(frame, name):
        wards = np.where(frame["site"] == "d", "east", np.where(frame["age"] > 50, "up", "down"))
        frame.assign(ward=wards).to_csv(name, index=False)
        result = cli("train", name, "--owner", "site", "--target", "y", "--json", *split)
        return [json.loads(result.stdout)[field] for field in ("calls", "reused")]

    TEST.assign(ward=["up", "down"] * 20).to_csv("test.csv", index=False)
    assert train(FIRST, "march.csv") == [7, 0]
    blanks = D.assign(age=D["age"].where(D.index % 9 > 0))
    assert train(pd.concat([blanks, FIRST]), "june.csv") == [8, 7]


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ({"cv": 2}, {"frame": JOINED, "cv": 2}, "the test rows.*test=.*such as a, b, c"),
        ({}, {"seed": 1}, "the test rows.*held out also depends on seed="),
        ({"test": TEST}, {"test": TEST[1:]}, "the test rows, which.*the same test set"),
        ({"cv": 2}, {"cv": 2, "seed": 1}, "on the split, which changed.*seed="),
        ({"cv": 2}, {"cv": 2, "estimator": Ridge(5)}, "on the model, which"),
        ({"cv": 2}, {"cv": 2, "scoring": "max_error"}, "on the scorer, which"),
        ({"cv": 2}, {"cv": 2, "frame": FIRST.astype({"age": float})}, "the columns.*floats"),
        ({"test": TEST}, {"test": TEST, "frame": FIRST[::-1]}, "every member.*another order"),
    ],
)
def test_the_plan_says_why_nothing_is_reused(first, second, words):
    solver(FIRST, **first).rewards()
    plan = solver(**{"frame": FIRST} | second).plan()
    assert plan.cached == 0
    assert re.search(words, plan.reuse_note)
    assert plan.reuse_note in repr(plan)


@pytest.mark.slow
def test_it_speaks_of_the_closest_earlier_run():
    solver(FIRST, cv=2).rewards()
    solver(FIRST, Ridge(5), cv=3, scoring="max_error").rewards()
    assert "on the test rows, which" in solver(JOINED, cv=2).plan().reuse_note


def test_under_a_key_it_names_the_test_rows_too():
    def keyed(frame):
        value = ModelValue.from_frame(Ridge(), frame, "site", "y", cv=2)
        return Solver(value, cache="cache", key="payouts")

    keyed(FIRST).rewards()
    assert "on the test rows, which" in keyed(JOINED).plan().reuse_note


def test_a_subclass_that_keeps_its_data_otherwise_is_still_cached():
    class Sizes(ModelValue):
        def __init__(self):
            self.estimator, self.scoring, self.data = Ridge(), None, {"a": 1, "b": 2}

        def __call__(self, coalition):
            return sum(map(self.data.get, coalition))

    assert [Solver(Sizes(), cache="cache").rewards().calls for _ in range(2)] == [3, 0]


@pytest.mark.slow
def test_the_advice_of_a_dry_run_keeps_the_values(cli):
    def dry_run(*more):
        options = "--owner", "site", "--target", "y", "--cv", 2, *more
        cli("train", "march.csv", *options)
        return json.loads(cli("train", "june.csv", *options, "--dry-run", "--json").stdout)

    FIRST.to_csv("march.csv", index=False)
    pd.concat([JOINED, rows("c", 5)]).to_csv("june.csv", index=False)
    plan = dry_run()
    assert plan["cached"] == 0
    assert plan["reuse_note"].endswith("(--scored-on), such as a, b.")
    assert dry_run("--scored-on", "a,b")["cached"] == 3


def test_a_dry_run_in_another_folder_points_to_the_cache(cli):
    FIRST.to_csv("data.csv", index=False)
    result = cli("train", "data.csv", "--owner", "site", "--target", "y", "--dry-run")
    assert "No value in .lazyrecip can be reused. --cache names" in result.stderr


def test_a_function_of_your_own_is_told_of_player_keys():
    def game(sizes, **keys):
        return Solver(lambda coalition: sum(map(sizes.get, coalition)), sizes, cache="c", **keys)

    game({"a": 1, "b": 2}).rewards()
    assert "player_keys=" in game({"a": 1, "b": 3}).plan().reuse_note
    assert game({"x": 1, "y": 3}).plan().reuse_note is None  # it has never run for those
    for sizes in {"a": 1, "b": 2}, {"a": 1, "b": 3}:
        rewards = game(sizes, player_keys=sizes).rewards()
    assert rewards.reused == 1


def test_one_file_for_everyone_is_named_as_the_cause():
    def lines(coalition):
        return len(coalition) * len(Path("all.txt").read_text())

    Path("all.txt").write_text("1")
    Solver(lines, ["a", "b"], cache="cache").rewards()
    Path("all.txt").write_text("12")
    second = Solver(lines, ["a", "b"], cache="cache")
    for _ in range(2):
        assert "an input of theirs has changed" in second.plan().reuse_note
