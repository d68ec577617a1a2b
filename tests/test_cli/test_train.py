"""`lazyrecip train` and `lazyrecip demo`, with real models."""

import io
import shutil
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest

from lazyrecip import Solver
from lazyrecip.ml import read_data
from support.processes import DATASETS, lazyrecip, python

COLUMNS = ["--owner", "site", "--target", "ill"]
CLEAN_GZIP = DATASETS / "clean.csv.gz"


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    age, blood = rng.normal(50, 10, 240).round(1), rng.choice(["A", "B", "NA"], 240)
    risk = (age - 50) / 5 + 2 * (blood == "A") + rng.normal(size=240)
    frame = pd.DataFrame({"site": ["Köln"] * 160 + ["NA"] * 60 + ["=x"] * 20, "age": age})
    frame = frame.assign(blood=blood, ill=np.where(risk > 1, "yes", "no"))
    frame.loc[::17, "age"] = np.nan
    frame.loc[::23, "blood"] = ""
    frame.to_csv("data.csv", index=False)
    return frame


@pytest.mark.slow
def test_training_resumes_and_follows_the_data(cli, frame):
    first = cli("train", "data.csv", *COLUMNS, "--json")
    assert "1 numeric and 1 categorical column; accuracy on 60 held-out rows" in first.stderr
    assert (set(first.json["rewards"]), first.json["calls"]) == ({"Köln", "NA", "=x"}, 7)
    assert first.json["value"] > 0.8
    again = cli("train", "data.csv", *COLUMNS, "--json").json
    assert (again["rewards"], again["calls"]) == (first.json["rewards"], 0)
    assert cli("train", "data.csv", *COLUMNS, "--json", "--model", "tree").json["calls"] == 7


@pytest.mark.slow
def test_with_a_test_file_new_rows_revalue_only_their_owner(cli, frame):
    frame.drop(columns="site").to_csv("test.csv", index=False)
    command = ["train", "data.csv", *COLUMNS, "--test", "test.csv", "--json"]
    assert cli(*command).json["calls"] == 7
    frame[1:].to_csv("data.csv", index=False)
    assert cli(*command).json["calls"] == 4


def save_workbook(frame):
    with pd.ExcelWriter("other.xlsx", engine="openpyxl") as writer:
        frame.to_excel(writer, startrow=2, index=False)
        for cell in writer.book.active["A"]:
            cell.data_type = "s"  # or =x would be a formula


AS_SAVED = {
    "german": lambda f: f.to_csv("other.csv", sep=";", decimal=",", encoding="cp1252", index=False),
    "utf-16": lambda f: f.to_csv("other.csv", sep="\t", encoding="utf-16", index=False),
    "row numbers": lambda f: f.to_csv("other.csv", encoding="utf-8-sig", na_rep="NaN"),
    "capitals": lambda f: f.rename(columns=str.upper).to_csv("other.csv", index=False),
    "workbook": save_workbook,
}


@pytest.mark.slow
@pytest.mark.parametrize("form", AS_SAVED)
def test_data_as_people_save_it(cli, frame, form):
    AS_SAVED[form](frame)
    other = "other.xlsx" if form == "workbook" else "other.csv"
    options = [*COLUMNS, "--scoring", "neg_log_loss", "--no-cache", "--json"]
    saved, plain = (cli("train", name, *options).json for name in (other, "data.csv"))
    assert saved.pop("provenance")["inputs"] != plain.pop("provenance")["inputs"]
    assert saved | {"notes": plain["notes"]} == plain


@pytest.mark.slow
@pytest.mark.parametrize("model", ["linear", "ridge", "tree", "forest", "boosting"])
def test_each_model_does_both_tasks(cli, frame, model):
    frame.assign(dose=frame.age.fillna(50) / 3).to_csv("doses.csv", index=False)
    options = ["--owner", "site", "--model", model, "--coalition", "Köln", "--json"]
    assert cli("train", "data.csv", "--target", "ill", *options).json["value"] > 0.7
    output = cli("train", "doses.csv", "--target", "dose", *options)
    assert output.stderr.startswith("Regression")
    assert output.json["value"] > 0.9


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("age", "4o.5", "(column 'age'): line 5 has '4o.5'"),
        ("site", "", "(column 'site'): line 5 has no value"),
    ],
)
def test_a_bad_cell_is_named(cli, frame, column, cell, message):
    frame = frame.astype(object)
    frame.loc[3, column] = cell
    frame.to_csv("data.csv", index=False)
    assert message in cli("train", "data.csv", *COLUMNS, code=1).stderr


@pytest.mark.parametrize(
    ("options", "hint"),
    [
        (["--owner", "sites", "--target", "ill"], "'site'"),
        ([*COLUMNS, "--scoring", "acuracy"], "'accuracy'"),
    ],
)
def test_a_misspelt_option_gets_a_hint(cli, frame, options, hint):
    assert hint in cli("train", "data.csv", *options, code=1).stderr


def test_a_dry_run_shows_the_reading(cli, frame):
    frame.loc[3, "site"] = "KÖLN."
    frame.assign(id=range(240), note="").to_csv("data.csv", index=False)
    output = cli("train", "data.csv", *COLUMNS, "--dry-run")
    rows = [" ".join(line.split()) for line in output.stdout.splitlines()]
    assert {"id identifier, left out 0, 1, 2", "note empty, left out", "Köln 160"} <= set(rows)
    assert "read 'KÖLN.' as 'Köln'" in output.stderr
    options = ["--kind", "id=number", "--ignore", "blood", "--dry-run", "--json"]
    plan = cli("train", "data.csv", *COLUMNS, *options).json
    kinds = [column["kind"] for column in plan["reading"]["columns"].values()]
    assert kinds == ["owner", "number", "ignored", "category", "number", "empty"]
    assert (plan["needed"], plan["reading"]["rows"]["NA"]) == (7, 60)


@pytest.mark.slow
def test_every_way_in_shares_one_cache(cli, monkeypatch):
    target = ["--target", "outcome", "--json"]
    first = cli("train", DATASETS / "clean.csv", "--owner", "site", *target).json
    files = sorted((DATASETS / "per_owner").iterdir(), reverse=True)
    names = ["--columns", "site,ward,age,dose,outcome"]
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CLEAN_GZIP.read_bytes())))
    for arguments in (
        files,
        [DATASETS / "per_owner"],
        ["-", "--owner", "site"],
        [DATASETS / "no_header.csv", "--owner", "site", *names],
    ):
        again = cli("train", *arguments, *target).json
        assert (again["rewards"], again["calls"]) == (first["rewards"], 0)
    value = read_data(files, target="outcome").value_function()
    assert Solver(value, cache=".lazyrecip").plan().needed == 0


def test_no_owners_file_is_overwritten(cli):
    shutil.copytree(DATASETS / "per_owner", "owners")
    output = cli("train", "owners", "--target", "outcome", "--output", "owners/Cole.csv", code=1)
    assert "would overwrite the input" in output.stderr


@pytest.mark.slow
def test_delivered_models_load_and_score_as_listed(cli, frame):
    output = cli("train", "data.csv", *COLUMNS, "--test", "data.csv", "--deliver", "out", "--json")
    assert "more trainings" in output.stderr
    for owner, delivery in output.json["delivery"].items():
        model = joblib.load(f"out/{delivery['file']}")
        assert model.score(frame[["age", "blood"]], frame.ill) == delivery["score"]
        assert delivery["target"] == output.json["rewards"][owner]
    assert "'=x" in list(pd.read_csv("out/delivery.csv").player)


@pytest.mark.slow
def test_the_tolerance_of_a_delivery(cli, frame):
    command = ["train", "data.csv", *COLUMNS, "--deliver-tolerance"]
    assert "goes with --deliver" in cli(*command, 0.5, code=1).stderr
    assert "cannot be negative" in cli(*command, -1, "--deliver", "out", code=1).stderr
    assert "share of gain" in cli(*command, 0.5, "--deliver", "out").stdout
    assert pd.read_csv("out/delivery.csv").tolerance.tolist() == [0.5] * 3


@pytest.mark.slow
def test_noise_comes_with_the_rewards_unless_it_is_declined(cli, frame):
    output = cli("train", "data.csv", *COLUMNS).stdout
    assert "in accuracy" in output
    assert "these 60 test rows" in output
    noise = cli("train", "data.csv", *COLUMNS, "--json").json["noise"]
    assert all(0 <= low < high <= 1 for low, high in noise["rewards"].values())
    assert (
        cli("train", "data.csv", *COLUMNS, "--no-noise", "--no-cache", "--json").json["noise"]
        is None
    )


@pytest.mark.slow
def test_a_negated_scorer_can_be_had_as_its_loss(cli, frame):
    command = ["train", "data.csv", *COLUMNS, "--json", "--scoring"]
    negated = cli(*command, "neg_log_loss")
    assert "--lower-is-better gives the loss itself" in negated.stderr
    for options in (["neg_log_loss", "--lower-is-better"], ["log_loss"]):
        loss = cli(*command, *options).json
        assert loss["rewards"] == {who: -paid for who, paid in negated.json["rewards"].items()}
    assert (
        "For accuracy, higher is better"
        in cli(*command, "accuracy", "--lower-is-better", code=1).stderr
    )


@pytest.mark.slow
def test_the_demo_trains_once():
    first = lazyrecip("demo", "--json", "--jobs", 2).json
    assert (len(first["rewards"]), first["calls"], first["status"]) == (6, 63, "exact")
    assert all(
        first["alone"][who] <= paid <= first["value"] for who, paid in first["rewards"].items()
    )
    second = lazyrecip("demo", "--deliver", "models").stdout
    assert "trained nothing" in second
    assert second.count(".joblib") == 6


@pytest.mark.slow
def test_further_valuations_are_announced(cli):
    output = cli("demo", "--budget", 20, "--compare")
    assert "For --compare: 43 more valuations." in output.stderr


@pytest.mark.slow
def test_a_missing_extra_gives_the_install_command():
    without = "import sys; sys.modules['sklearn'] = None; from lazyrecip._cli import main; main()"
    stderr = python("-c", without, "demo", code=1).stderr
    assert "pip install" in stderr
    assert "[ml]" in stderr
    assert "Traceback" not in stderr


def test_numbered_owners_come_in_their_order(cli):
    rows = "".join(f"o{(3, 29, 10)[k % 3]},{k % 7},{k * k % 11}.5\n" for k in range(60))
    Path("numbered.csv").write_text("site,x,y\n" + rows)
    result = cli("train", "numbered.csv", "--owner", "site", "--target", "y", "--json").json
    assert list(result["rewards"]) == ["o3", "o10", "o29"]


def test_many_classes_get_one_note(cli):
    rows = "".join(f"{'ab'[k % 2]},{k % 7},{k * 5 % 19}\n" for k in range(70))
    Path("grades.csv").write_text("site,x,y\n" + rows)
    stderr = cli("train", "grades.csv", "--owner", "site", "--target", "y").stderr
    assert "--task regression" in stderr
    assert "unique classes" not in stderr


def test_the_demo_and_other_files_are_no_earlier_versions(cli):
    cli("demo", "--coalition", "Kiel")
    for step, name in enumerate(["one.csv", "two.csv"], start=2):
        rows = "".join(f"{('Kiel', 'Ulm')[k % 2]},{k % 7},{k * step % 11}.5\n" for k in range(40))
        Path(name).write_text("site,x,y\n" + rows)
        stderr = cli("train", name, "--owner", "site", "--target", "y").stderr
        assert "differs" not in stderr


@pytest.mark.parametrize(
    "change", [["--scoring", "balanced_accuracy"], ["--model", "tree"], ["--seed", "1"]]
)
def test_no_key_is_offered_for_a_change_that_surely_matters(cli, change):
    arguments = ["train", DATASETS / "clean.csv", "--owner", "site", "--target", "outcome"]
    cli(*arguments, "--coalition", "Cole")
    stderr = cli(*arguments, "--coalition", "Cole", *change).stderr
    assert "starts with fresh values" in stderr
    assert "key=" not in stderr


def test_notes_that_move_the_rewards_come_first(cli, frame):
    days = pd.date_range("2024-01-01", periods=240)[np.random.default_rng(0).permutation(240)]
    frame = frame.assign(day=days, row_id=range(240), seen=frame.ill.str[0] + "!")
    frame.loc[5, "ill"] = ""
    frame.to_csv("data.csv", index=False)
    said = cli("train", "data.csv", *COLUMNS, "--dry-run").stderr
    notes = ["Left out 1 row", "gives the target away", "an identifier", "--cv 5", "days since"]
    assert sorted(notes, key=said.index) == notes
