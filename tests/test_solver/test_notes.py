"""What the person who runs a query is told of the data stays with the rewards."""

import json
import shutil
from pathlib import Path

import pytest

from lazyrecip import DataWarning, LossWarning, Solver
from lazyrecip.ml import read_data
from support.processes import DATASETS, write

COLUMNS = ["--owner", "site", "--target", "outcome"]


def test_the_notes_on_the_data_reach_rewards_from_python():
    with pytest.warns(DataWarning) as told:
        data = read_data(DATASETS / "leak.csv", owner="site", target="score")
    solver = Solver(data.value_function(), on_decrease="keep")
    rewards = solver.rewards()
    assert rewards.notes == tuple(str(warning.message) for warning in told)
    assert "gives the target away" in json.loads(rewards.to_json())["notes"][0]
    assert solver.estimate().notes == solver.table()[rewards.coalition].notes == rewards.notes


def test_so_does_the_doubt_whether_higher_is_better():
    with pytest.warns(LossWarning) as told:
        solver = Solver(len, ["a"], metric="val_loss")
    assert solver.rewards().notes == (str(told[0].message),)
    assert Solver(len, ["a"], metric="val_loss", lower_is_better=True).rewards().notes == ()


@pytest.mark.slow
def test_the_json_has_each_note_that_train_printed_once(cli):
    shutil.copy(DATASETS / "tiny_owner.csv", ".")
    more = ["--positive", "sick", "--on-decrease", "keep", "--output", "out.json", "--json"]
    output = cli("train", "tiny_owner.csv", *COLUMNS, *more)
    printed = [line[6:] for line in output.stderr.splitlines() if line.startswith("Note: ")]
    assert len(printed) == 2
    assert sorted(output.json["notes"]) == sorted(printed)
    assert json.loads(Path("out.json").read_text())["notes"] == output.json["notes"]


def test_warnings_of_other_commands_count_too_and_do_not_linger(cli):
    write("scores.py", "def test_error(coalition): return len(coalition)")
    command = ["run", "scores.py:test_error", "--players", "a", "--json"]
    (note,) = cli(*command).json["notes"]
    assert "sounds like a loss" in note
    assert cli(*command, "--higher-is-better").json["notes"] == []


def test_a_table_says_when_pooling_helped_nobody():
    assert "Pooling helped nobody" in str(Solver(max, [1, 2, 3]).rewards())
    assert "Pooling helped nobody" in str(Solver(min, [1, 2, 3], lower_is_better=True).rewards())
    assert "nobody" not in str(Solver(sum, [1, 2, 3]).rewards())
    assert "nobody" not in str(Solver(sum, [1, 2, 3]).rewards([2]))
