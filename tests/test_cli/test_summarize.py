"""lazyrecip summarize, and lazyrecip train from summaries or with fast-ridge."""

import signal
from pathlib import Path

import joblib
import pytest

from lazyrecip import Solver
from lazyrecip.ml import RidgeValue
from support.processes import finish, start, write
from support.summaries import regression_frame, summaries_of, with_ward

FRAME = with_ward(regression_frame()).round(6)
POOLED = "all.csv", "--owner", "owner", "--target", "y"
FILES = "north.json", "east.json", "south.json"


@pytest.fixture(autouse=True)
def files(in_empty_folder):
    FRAME.to_csv("all.csv", index=False)
    for owner, summary in summaries_of(FRAME).items():
        FRAME[FRAME["owner"] == owner].drop(columns="owner").to_csv(f"{owner}.csv", index=False)
        summary.save(f"{owner}.json")


@pytest.mark.slow
@pytest.mark.parametrize("split", [(), ("--seed", 3, "--cv", 4)])
def test_summaries_fast_ridge_and_ridge_pay_alike(cli, split):
    for owner in "north", "east", "south":
        options = "--target", "y", "--categorical", "ward", "--output", f"{owner}.json"
        assert "not anonymous" in cli("summarize", f"{owner}.csv", *options, *split).stderr
    expected = cli("train", *POOLED, "--model", "ridge", "--cv", 5, *split, "--json").json
    for arguments in FILES, (".",), (*POOLED, "--model", "fast-ridge", *split):
        result = cli("train", *arguments, "--json").json
        assert result["rewards"] == pytest.approx(expected["rewards"], abs=1e-10)
        assert result["floor"] == 0


@pytest.mark.slow
def test_groups_are_kept_together_as_train_does(cli):
    frame = FRAME.assign(patient=[f"p{k // 2}" for k in range(len(FRAME))]).drop(columns="ward")
    for owner, rows in frame.groupby("owner"):
        rows.to_csv(f"{owner}.csv", index=False)
        options = "--target", "y", "--group", "patient", "--min-rows", 7
        cli("summarize", f"{owner}.csv", *options, "--output", f"{owner}.json")
    rows = "north.csv", "east.csv", "south.csv", "--target", "y", "--group", "patient", "--cv", 5
    expected = cli("train", *rows, "--json").json["rewards"]
    for arguments in FILES, (*rows, "--model", "fast-ridge"):
        assert cli("train", *arguments, "--json").json["rewards"] == pytest.approx(expected, 1e-10)


def test_a_summary_is_that_of_python(cli):
    said = cli("summarize", "north.csv", "--target", "y", "--output", "again.json").stdout
    assert "Sums of 130 rows in 5 folds" in said
    assert Path("again.json").read_text() == Path("north.json").read_text()


def test_nothing_is_cached_unless_that_is_asked_for(cli):
    assert "Nothing is cached" in cli("train", *FILES).stderr
    assert not Path(".lazyrecip").exists()
    assert "Nothing is cached" not in cli("train", *FILES, "--cache", "kept").stderr
    assert cli("train", *FILES, "--cache", "kept", "--json").json["calls"] == 0


@pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")
def test_scoring_and_scored_on(cli):
    options = "--scoring", "neg_mean_squared_error", "--lower-is-better", "--scored-on", "east"
    value = RidgeValue(summaries_of(FRAME), scoring="mean_squared_error", scored_on=["east"])
    assert cli("train", *FILES, *options, "--json").json["rewards"] == dict(Solver(value).rewards())


@pytest.mark.slow
def test_models_and_a_report_come_from_summaries(cli):
    result = cli("train", *FILES, "--deliver", "models", "--report", "page.html", "--json").json
    for owner, row in result["delivery"].items():
        assert row["score"] == pytest.approx(result["rewards"][owner], abs=1e-9)
        assert joblib.load(f"models/{row['file']}").score(FRAME, FRAME["y"]) > 0.5
    assert sorted(result["provenance"]["inputs"]) == sorted(FILES)
    assert "Verified" in cli("verify", "page.html").stdout


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ((*FILES, "--cv", 3), "made with --cv 5, and not 3"),
        ((*FILES, "--target", "z"), "made with --target y, and not z"),
        ((*FILES, "--model", "forest"), "--model does not go with summaries"),
        ((*FILES, "--ignore", "a"), "--ignore does not go with summaries"),
        ((*FILES, "--group", "a"), "--group does not go with summaries"),
        ((*FILES, "--output", "north.json"), "would overwrite the input"),
        (("north.json", "east.csv"), "The summary of 'east' (east.csv): it is no summary"),
        (("north.json", "west.json"), "The summary of 'west' (west.json): cannot read it"),
        (("north.json", "north.json"), "do not tell theirs apart"),
        ((*POOLED, "--model", "fast-ridge", "--time", "a"), "does not go with a split by time"),
    ],
)
def test_what_train_refuses(cli, arguments, said):
    assert said in cli("train", *arguments, code=1).stderr


def test_rows_still_need_a_target(cli):
    assert "Missing option '--target'" in cli("train", "all.csv", code=2).stderr


@pytest.mark.parametrize(
    ("options", "said"),
    [(("--cv", 20), "--min-rows 6"), (("--output", "new.csv"), "must end in .json")],
)
def test_what_summarize_refuses_is_not_written(cli, options, said):
    arguments = "north.csv", "--target", "y", "--output", "new.json", *options
    assert said in cli("summarize", *arguments, code=1).stderr
    assert not list(Path().glob("new.*"))


@pytest.mark.slow
def test_25_owners_show_progress_and_stop_at_ctrl_c():
    frame = regression_frame({f"o{k}": 50 for k in range(25)})
    for owner, summary in summaries_of(frame).items():
        summary.save(f"{owner}.json")
    script = """
        import sys
        from lazyrecip._cli import main
        sys.stderr.isatty = lambda: True
        main()
    """
    process = start(write("terminal.py", script), "train", *Path().glob("o*.json"))
    while "/33554431" not in (line := process.stderr.readline()):
        assert line
    process.send_signal(signal.SIGINT)
    stderr = finish(process, 130).stderr
    assert "Interrupted." in stderr
    assert "Use --cache to keep them on disk" in stderr


def test_a_dry_run_shows_the_reading_and_a_lower_bar_is_said(cli):
    arguments = "south.csv", "--target", "y", "--output", "new.json", "--min-rows", 2
    output = cli("summarize", *arguments, "--dry-run")
    assert "owner, left out" in output.stdout
    assert "may work out single rows" in output.stderr
    assert not Path("new.json").exists()


@pytest.mark.slow
def test_fast_ridge_refuses_blanks_and_names_their_owner(cli):
    FRAME.assign(a=FRAME["a"].mask(FRAME.index == 3)).to_csv("all.csv", index=False)
    said = cli("train", *POOLED, "--model", "fast-ridge", code=1).stderr
    assert "The data of 'north': the column 'a' is blank in 1 row" in said
