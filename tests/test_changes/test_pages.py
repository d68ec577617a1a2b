"""Two reports side by side, and the changes as a section of the later one."""

import csv
import gzip
import json
import shutil
from pathlib import Path

import pytest

from lazyrecip import LazyRecipError, Solver, changes, write_report
from lazyrecip._report.page import page_of
from lazyrecip._report.results import results_of
from lazyrecip._report.verification import verify_page
from support.games import Recorded, noisy_learning_curve
from support.pages import MARKUP, STORED, record_of, resealed, text_of, with_resamples, written
from support.splits import owners_frame

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

GAME = noisy_learning_curve(9, seed=3)


@pytest.fixture
def solvers():
    pair = with_resamples(["Berlin", "Kiel", "site 1.5"]), with_resamples(["Kiel", "Ulm", "Berlin"])
    write_report(pair[0], "old.html")
    write_report(pair[1], "new.html")
    return pair


def test_pages_give_what_their_solvers_do(solvers):
    truth = dict(changes(*solvers))
    assert truth["Kiel"].ranges
    assert dict(changes("old.html", Path("new.html"))) == truth
    assert dict(changes("old.html", solvers[1])) == truth


def test_the_command_prints_a_table_or_json_and_writes_a_file(cli, solvers):
    truth = changes("old.html", "new.html")
    Path("old.html.gz").write_bytes(gzip.compress(Path("old.html").read_bytes()))
    assert cli("changes", "old.html.gz", "new.html").stdout == f"{truth}\n"
    printed = cli("changes", "old.html", "new.html", "--json", "--output", "out.csv").stdout
    assert json.loads(printed) == json.loads(truth.to_json())
    with open("out.csv", newline="") as file:
        rows = {row["player"]: row for row in csv.DictReader(file)}
    assert (float(rows["Kiel"]["data"]), rows["Ulm"]["before"]) == (truth["Kiel"].data, "")


def test_the_command_can_add_the_section_to_the_new_page(cli, solvers):
    table = cli("changes", "old.html", "new.html", "--report", "both.html").stdout
    assert table in cli("verify", "both.html").stdout
    page, change = Path("both.html").read_text("utf-8"), changes(*solvers)["Kiel"]
    text = text_of(page, "changes")
    assert "site 1.5 left. Ulm joined." in text
    assert f"Kiel {change.before:.4f} {change.after:.4f} {change.total:+.4f}" in text
    assert verify_page(Path("old.html").read_text("utf-8")).seal in text
    cli("verify", "both.html", "--clean-copy", "clean.html")
    assert Path("clean.html").read_text("utf-8") == page
    refused = cli("changes", "old.html", "new.html", "--report", "old.html", code=1)
    assert "would overwrite the input" in refused.stderr


def test_a_third_page_carries_only_the_second_payout(solvers):
    write_report(solvers[1], "both.html", since="old.html")
    page = written(with_resamples(["Kiel", "Ulm"]), since="both.html")
    verify_page(page)
    assert "site 1.5" not in page
    assert "Berlin left." in text_of(page, "changes")


def test_a_page_without_changes_has_no_field_that_earlier_checkers_lack(solvers):
    found = record_of(Path("new.html").read_text("utf-8"))
    assert "earlier" not in found
    assert "changes" not in found["results"]


@pytest.mark.parametrize(
    "forge",
    [
        lambda found: found["results"]["changes"]["owners"][0].update(leavers=0.5),
        lambda found: found["results"]["changes"].update(changed=["model"]),
        lambda found: found["earlier"]["scores"].__setitem__(-1, 0.99),
    ],
)
def test_forged_changes_do_not_verify(solvers, forge):
    verify_page(page := written(solvers[1], since="old.html"))
    with pytest.raises(LazyRecipError, match=r"WRONG.*changes"):
        verify_page(resealed(page, forge))


def test_a_changed_figure_in_the_section_does_not_verify(solvers):
    page, figure = written(solvers[1], since="old.html"), f"{changes(*solvers)['Kiel'].total:+.4f}"
    with pytest.raises(LazyRecipError, match=r"WRONG.*What has changed"):
        verify_page(page.replace(f"<td>{figure}", "<td>+0.7777", 1))


@pytest.mark.slow
def test_estimates_are_compared_as_they_were_paid_and_are_checked():
    old, new = Solver(GAME.__getitem__, range(8)), Solver(GAME.__getitem__, range(2, 9))
    write_report(old, "old.html", budget=50)
    page = written(new, since="old.html", budget=40)
    found = changes("old.html", "report.html")
    assert found[3].before == old.rewards(budget=50)[3]
    assert (found.status, "ESTIMATE" in repr(found)) == ("estimate", True)
    assert f"3 ≈{found[3].before:.4f} ≈{found[3].after:.4f}" in text_of(page, "changes")
    assert "3 not known not known not known" in text_of(page, "changes")
    honest = verify_page(page)
    forged, top = honest.inputs, max(old.rewards(budget=50).values())
    for owner in forged.earlier["estimate"]["owners"]:
        owner.update(reward=top, bounds=[top, top])
    with pytest.raises(LazyRecipError, match="do not bear out"):
        verify_page(page_of(forged, results_of(forged, honest.rewards)))


def test_names_stay_text_and_no_secret_of_the_old_page_is_passed_on():
    keys = dict.fromkeys(MARKUP, "https://user:secret@host")
    old = Solver(len, MARKUP, cache="cache", key="k", player_keys=keys)
    write_report(old, "old.html", full_provenance=True)
    page = written(
        Solver(len, MARKUP[1:], cache="cache", key="k", player_keys=keys), since="old.html"
    )
    assert "<script>" not in page
    assert "<img" not in page
    assert "secret@" not in page
    assert verify_page(page).results["changes"]["new_rows"] == []


@pytest.mark.slow
def test_pages_of_train_say_what_else_has_changed(cli):
    frame = owners_frame(a=40, b=40, c=40).drop(columns="row")
    for name, rows, model in ("old", frame, "ridge"), ("new", frame[:-5], "tree"):
        rows.to_csv(f"{name}.csv", index=False)
        options = "--owner", "owner", "--target", "y", "--cv", 2, "--model", model
        cli("train", f"{name}.csv", *options, "--report", f"{name}.html")
    printed = cli("changes", "old.html", "new.html", "--report", "both.html").stdout
    for text in printed, text_of(Path("both.html").read_text("utf-8"), "changes"):
        assert "The training data has changed for c." in text
        assert "differ in the test rows and the model." in text


@pytest.mark.parametrize(
    "path",
    [pytest.param(p, marks=[pytest.mark.slow] * (p.stem != "exact")) for p in STORED],
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_every_page_that_was_sent_can_be_the_earlier_one(cli, path):
    shutil.copy(path, "again.html")
    printed = cli("changes", path, "again.html", "--json", "--report", "both.html").stdout
    assert {change["total"] for change in json.loads(printed)["changes"].values()} == {0}
    cli("verify", "both.html")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda page: page[: len(page) // 2], "old.html is NOT verified: it is damaged"),
        (lambda page: "<p>Hello</p>", "old.html is NOT verified: it is no report"),
        (lambda page: page.replace("<td>0.", "<td>1.", 1), "old.html is NOT verified: it is WRONG"),
        (
            lambda page: resealed(page, lambda r: r["provenance"]["function"].update(setup=[1])),
            "old.html is NOT verified: it is damaged",
        ),
        (lambda page: written(Solver(len, ["x"])), "no owner in common"),
        (lambda page: written(Solver(len, ["Kiel"], lower_is_better=True)), "no metric in common"),
    ],
)
def test_a_bad_page_gets_a_clear_error_before_any_valuation(cli, solvers, spoil, words):
    Path("old.html").write_text(spoil(Path("old.html").read_text("utf-8")), "utf-8")
    result = cli("changes", "old.html", "new.html", code=1)
    assert (words in result.stderr, result.stdout) == (True, "")
    function = Recorded(len)
    with pytest.raises((LazyRecipError, ValueError), match=words):
        write_report(Solver(function, ["Kiel"]), "next.html", since="old.html")
    assert function.asked == []


def test_a_missing_page_is_named(cli, solvers):
    assert "olt.html: cannot read it" in cli("changes", "olt.html", "new.html", code=1).stderr
