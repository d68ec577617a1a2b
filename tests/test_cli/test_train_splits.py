"""`train --cv`, `--group`, `--time` and `--scored-on`, and the notes that ask for them."""

import pickle
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

from lazyrecip import Solver
from lazyrecip.ml import ModelValue
from support.data import read, read_frame
from support.pages import text_of

pytestmark = [
    pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning"),
    pytest.mark.usefixtures("worded_for_command_line"),
]

TRAIN = ["train", "data.csv", "--owner", "site", "--target", "outcome"]
SITES = np.array(["east", "north", "west"])


def independent(rows=150, seed=0):
    rng = np.random.default_rng(seed)
    age, dose = rng.integers(20, 80, rows), rng.normal(12, 3, rows).round(1)
    frame = pd.DataFrame({"site": np.resize(SITES, rows), "age": age, "dose": dose})
    return frame.assign(outcome=(0.1 * age + dose + rng.normal(0, 2, rows)).round(2))


def visits(ids=lambda patient: [f"S{k}" for k in patient], travel=False):
    """Thirty patients with six visits each, and a level of their own that no feature explains."""
    frame, patient = independent(180), np.arange(180) % 30
    level = np.random.default_rng(1).normal(0, 8, 30).round(2)
    frame = frame.assign(who=ids(patient), outcome=frame.outcome + level[patient])
    return frame.assign(site=SITES[np.arange(180) // 60]) if travel else frame


def series():
    frame, day = independent(360), np.arange(360) // 3
    drift = np.random.default_rng(1).normal(0, 1.5, 120).cumsum().round(2)
    dates = pd.Timestamp("2024-01-01") + pd.to_timedelta(day, "D")
    return frame.assign(when=dates, outcome=frame.outcome + drift[day])


def saved(frame, name="data.csv"):
    frame.to_csv(name, index=False, date_format="%d.%m.%Y")


def notes_of(value):
    return "\n".join(value.__lazyrecip_split__().notes)


@pytest.mark.slow
def test_from_the_plan_to_the_page_and_the_models(cli):
    frame = independent()
    frame.loc[frame.site == "west", "outcome"] -= 2 * frame.dose
    saved(frame[(frame.site != "west") | (frame.index < 20)])
    assert "7 new valuations needed (35 trainings)" in cli(*TRAIN, "--cv", 5, "--dry-run").stdout
    run = cli(*TRAIN, "--cv", 5, "--json", "--audit", "--report", "r.html", "--deliver", "models")
    paid = run.json
    assert "r2 on 106 rows in 5 folds" in run.stderr
    assert (paid["floor"], paid["raised"], paid["noise"]["cases"]) == (0, ["west"], 106)
    assert (paid["calls"], paid["guarantees_hold"]) == (7, True)
    assert "worse score alone: west." in cli("verify", "r.html").stdout
    assert "5 folds" in text_of(Path("r.html").read_text("utf-8"), "provenance")
    assert paid["delivery"]["west"]["worse_on_own_rows"]
    assert "do worse than their own" in run.stderr
    assert pd.read_csv("models/delivery.csv").own_rows_alone.notna().all()
    assert joblib.load("models/east.joblib").predict(frame[["age", "dose"]]).shape == (150,)

    unfloored = cli(*TRAIN, "--cv", 5, "--floor", "none", "--json").json
    assert (unfloored["calls"], unfloored["alone"]["west"] < 0) == (0, True)
    same = Solver(read("data.csv").value_function(cv=5), cache=".lazyrecip").rewards()
    assert (same.calls, dict(same)) == (0, paid["rewards"])


@pytest.mark.slow
def test_a_random_hold_out_says_once_that_it_is_one_draw(cli):
    saved(independent())
    run = cli(*TRAIN, "--report", "r.html")
    (line,) = (line for line in (run.stderr + run.stdout).splitlines() if "--cv 5" in line)
    assert "one random draw" in line
    assert "one random draw" in text_of(Path("r.html").read_text("utf-8"))
    assert line in str(Solver(read("data.csv").value_function()).rewards())
    for other in ["--cv", 3], ["--test", "data.csv"], ["--time", "age"]:
        assert "random draw" not in cli(*TRAIN, *other, "--dry-run").stderr


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (visits(), {}),
        (visits(), {"kinds": {"who": "ignore"}}),
        (visits(travel=True), {}),
        (visits(lambda patient: patient * 7 % 30, travel=True), {}),
        (visits(lambda patient: 1000 + patient), {}),
        (visits(lambda patient: patient // 3), {}),
        (visits().assign(outcome=lambda f: np.where(f.outcome > 17, "ill", "well")), {}),
    ],
    ids=["labels", "ignored", "shared", "shared numbers", "numbers", "by site", "classes"],
)
def test_a_repeated_subject_is_noticed(frame, options):
    data = read_frame(frame, **options)
    assert "--group who keeps" in notes_of(data.value_function(cv=5))
    assert "--group" not in notes_of(data.value_function(cv=5, group="WHO"))


def test_it_is_noticed_where_the_features_give_each_subject_away():
    frame, genes = visits(), np.random.default_rng(2).normal(size=(30, 40)).round(2)
    frame = frame.join(pd.DataFrame(np.tile(genes, (6, 1))).add_prefix("gene"))
    assert "--group who" in notes_of(read_frame(frame).value_function(cv=5))


@pytest.mark.parametrize("options", [{}, {"kinds": {"when": "ignore"}}])
def test_a_time_series_is_noticed_in_any_order(options):
    data = read_frame(series().sample(frac=1, random_state=0), **options)
    assert "--time when scores" in notes_of(data.value_function())
    assert notes_of(data.value_function(time="when")) == ""


def test_both_are_noticed_in_a_frame_too():
    counted_days = series().assign(when=np.arange(360) // 3)
    for frame, advice in (
        (visits(), "--group who"),
        (series(), "--time when"),
        (counted_days, "when"),
    ):
        assert advice in notes_of(ModelValue.from_frame(Ridge(), frame, "site", "outcome"))


def test_a_measurement_with_an_uneven_effect_is_no_subject():
    frame, rng = independent(900), np.random.default_rng(1)
    years = rng.normal(30, 6, 900).clip(15, 45).round().astype(int)
    frame = frame.assign(years=years, outcome=frame.outcome + rng.normal(0, 20, 46)[years])
    assert notes_of(read_frame(frame).value_function(cv=5)) == ""


@pytest.mark.parametrize("seed", range(5))
def test_independent_rows_get_no_such_note(seed):
    frame, rng = independent(600, seed), np.random.default_rng(seed + 9)
    frame = frame.assign(
        patient_id=rng.integers(200, size=600),
        born=pd.Timestamp("2000-01-01") + pd.to_timedelta(rng.integers(900, size=600), "D"),
        product=rng.choice(list("abcdefghijkl"), 600),
    )
    frame["outcome"] += frame["product"].map(ord) + 9 * np.sin(frame.age / 9)  # true effects
    assert notes_of(read_frame(frame).value_function(cv=5)) == ""
    in_order = frame.sort_values("outcome").assign(rank=range(600))
    assert notes_of(read_frame(in_order).value_function(cv=5)) == ""


@pytest.mark.parametrize("cv", [[], ["--cv", 5]])
@pytest.mark.slow
def test_with_group_the_score_is_that_for_new_patients(cli, cv):
    saved(visits())
    flattered = cli(*TRAIN, *cv, "--json")
    honest = cli(*TRAIN, *cv, "--group", "who", "--json", "--deliver", "models")
    assert flattered.json["value"] > 0.7 > 0.4 > honest.json["value"]
    assert any("--group who" in note for note in flattered.json["notes"])
    assert flattered.stderr.count("--group who") == 1
    assert "2 numeric and 0 categorical columns" in honest.stderr
    assert len(joblib.load("models/east.joblib").predict(visits()[["age", "dose"]])) == 180


@pytest.mark.parametrize("ignored", [[], ["--ignore", "when"]])
@pytest.mark.slow
def test_with_time_the_score_is_that_on_a_file_of_the_last_quarter(cli, ignored):
    frame = series()
    saved(frame)
    by_time = cli(*TRAIN, "--time", "when", *ignored, "--json").json
    saved(frame[:270])
    saved(frame[270:], "late.csv")
    by_file = cli(*TRAIN, "--test", "late.csv", "--time", "when", *ignored, "--json").json
    assert by_time["rewards"] == pytest.approx(by_file["rewards"])
    assert "in 4 later periods" in cli(*TRAIN, "--time", "when", "--cv", 4).stderr


@pytest.mark.slow
@pytest.mark.parametrize("cv", [[], ["--cv", 5]])
def test_a_coalition_is_told_of_the_others_rows_and_can_do_without_them(cli, cv):
    frame, members = independent(), ["--coalition", "east,north", "--json", *cv]
    saved(frame[frame.site != "west"])
    twin = cli(*TRAIN, *members).json
    saved(frame)
    assert "also scored on the rows of west" in cli(*TRAIN, *members, "--dry-run").stderr
    chosen = cli(*TRAIN, "--scored-on", "east", "north", *members).json
    assert (chosen["rewards"], chosen["notes"]) == (twin["rewards"], [])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--cv", 5, "--test", "data.csv"], "does not go with a test set"),
        (["--cv", 0], "must be 2 or more"),
        (["--cv", 5, "--group", "site"], "3 groups for 5 folds. Use --cv 3 or fewer"),
        (["--group", "gap"], "data.csv (column 'gap'): line 5 has no value, which --group needs"),
        (["--time", "gap"], "data.csv (column 'gap'): line 5 has no value, which --time needs"),
        (["--time", "who"], "has 'S0', and --time needs dates or numbers"),
        (["--group", "whom"], "Did you mean 'who'?"),
        (["--group", "outcome"], "both the group and the target"),
        (["--group", "who", "--test", "data.csv"], "share groups, such as 'S0'"),
        (["--group", "who", "--ignore", "who", "--test", "bare.csv"], "bare.csv: it has no column"),
        (["--scored-on", "eastt"], "Did you mean 'east'?"),
        (["--scored-on", "east", "--test", "data.csv"], "does not go with a test set"),
        (["--cv", 5, "--floor", 2], "outside the range of the r2"),
        (["--cv", 5, "--assume", "submodular"], "or --floor none."),
    ],
)
def test_bad_input_is_refused_before_any_training(cli, monkeypatch, options, words):
    monkeypatch.setattr(ModelValue, "__call__", lambda *_: pytest.fail("trained"))
    frame = visits().assign(gap=lambda f: f.index.where(f.index != 3) % 40)
    saved(frame)
    saved(frame.drop(columns="who"), "bare.csv")
    assert words in cli(*TRAIN, *options, code=1).stderr


def test_the_data_can_be_pickled_and_refuses_to_split_rows_that_were_changed():
    data = read_frame(visits(), kinds={"who": "ignore"})
    assert b"S29" not in pickle.dumps(data)
    copy = pickle.loads(pickle.dumps(data))
    assert copy.value_function(cv=5).player_keys == data.value_function(cv=5).player_keys
    data.frame.index = data.frame.index[::-1]
    for each in data, copy:
        with pytest.raises(ValueError, match="Call read_data again"):
            each.value_function(group="who")


class Tagged(ModelValue):
    pass


@pytest.mark.slow
def test_what_is_known_of_the_split_is_no_part_of_a_subclasss_key():
    value = Tagged.from_frame(Ridge(), independent(), "site", "outcome")
    Solver(value, cache="cache").rewards()
    assert Solver(Tagged(Ridge(), value.data, value.test), cache="cache").rewards().calls == 0
