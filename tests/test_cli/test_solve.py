"""`lazyrecip solve`, and through it the options that all commands share."""

import csv
from pathlib import Path

import pytest

from lazyrecip import Solver
from support.games import EXAMPLE_1
from support.processes import TABLES, lazyrecip, lines_of, write
from support.reference import expected_rewards, subsets

PLAIN = TABLES / "plain.csv"


def rows_of(name):
    with open(name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_results_alone_go_to_stdout():
    output = lazyrecip("solve", TABLES / "excel_german.csv", "--json")
    assert output.json["rewards"] == {"Köln": 5, "São Paulo": 5, "St. Mary": 8, "NA": 9}
    assert {"value", "status", "calls", "reused"} < output.json.keys()


@pytest.mark.parametrize("members", [["1,2,3"], ["1", "2", "3"], ["1+2+3"], ["1,", "2,", "3"]])
def test_one_coalition(cli, members):
    output = cli("solve", "--coalition", *members, TABLES / "missing_row.csv", "--json")
    expected = expected_rewards({C: EXAMPLE_1[C] for C in subsets([1, 2, 3])})
    assert output.json["rewards"] == {str(player): paid for player, paid in expected.items()}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere.csv"], "nowhere.csv: cannot read it"),
        ([TABLES / "missing_row.csv"], "2+4"),
        ([TABLES / "ambiguous_two_scores.csv"], "--value-column"),
        ([PLAIN, "--coalition", "1,5"], "Unknown player '5'"),
        ([PLAIN, "--assume", "submodular"], "submodular"),
        ([PLAIN, "--budget", "2"], "5"),
        ([PLAIN, "--output", "nowhere/out.csv"], "folder that exists"),
        ([PLAIN, "--plot", "out.gif"], ".png"),
    ],
)
def test_errors_are_a_few_lines_on_stderr(cli, arguments, message):
    stdout, stderr = cli("solve", *arguments, code=1)
    assert (stdout, stderr[:7]) == ("", "Error: ")
    assert message in stderr
    assert len(stderr.splitlines()) <= 3


@pytest.mark.parametrize("option", ["--output", "--missing"])
def test_the_input_is_never_overwritten(cli, option):
    write("game.csv", PLAIN.read_text())
    assert "overwrite the input" in cli("solve", "game.csv", option, "./game.csv", code=1).stderr
    assert lines_of("game.csv") == lines_of(PLAIN)


def test_a_decrease_is_lifted_kept_or_refused(cli):
    write("game.csv", "coalition,value\na,5\nb,1\na+b,2\n")
    output = cli("solve", "game.csv", "--json")
    assert (output.json["value"], output.json["best_subset"]) == (5, ["a"])
    assert output.stderr.startswith("Note: ")
    assert cli("solve", "game.csv", "--json", "--on-decrease", "keep").json["value"] == 2
    assert "{a, b}" in cli("solve", "game.csv", "--on-decrease", "raise", code=1).stderr


def test_a_dry_run_counts_the_rows_to_come(cli):
    plan = cli("solve", TABLES / "missing_row.csv", "--dry-run", "--json").json
    assert (plan["needed"], plan["cached"]) == (1, 14)


@pytest.mark.slow
@pytest.mark.parametrize("mode", [[], ["--assume", "monotone"], ["--budget", "50"]])
def test_a_batch_cluster_is_driven_by_filling_in_rows(cli, mode):
    weights = {name: 2**k for k, name in enumerate("abcdefg")}

    def row(cell):
        return f"{cell},{sum(weights[name] for name in cell.split('+')) ** 0.5}\n"

    write("whole.csv", "coalition,value\n" + "".join(row("+".join(C)) for C in subsets(weights)))
    table = write("game.csv", "coalition,value\n" + "".join(map(row, weights)))
    while cli("solve", table, *mode, "--dry-run", "--json").json["needed"]:
        assert "to next.csv" in cli("solve", table, *mode, "--missing", "next.csv", code=1).stderr
        batch = "".join(row(line["coalition"]) for line in rows_of("next.csv"))
        table.write_text(table.read_text() + batch)
    rewards = cli("solve", table, *mode, "--missing", "next.csv", "--json").json["rewards"]
    assert rewards == pytest.approx(cli("solve", "whole.csv", *mode, "--json").json["rewards"])
    assert rows_of("next.csv") == []
    assert (len(rows_of(table)) < 127) == bool(mode)


def test_a_table_can_start_without_any_value(cli):
    write("game.csv", "coalition,value\na,\nb,\n")
    cli("solve", "game.csv", "--missing", "next.csv", code=1)
    assert [row["coalition"] for row in rows_of("next.csv")] == ["a", "b", "a+b"]


def test_a_filled_in_list_is_not_overwritten(cli):
    write("next.csv", "coalition,value\n2+4,7\n")
    stderr = cli("solve", TABLES / "missing_row.csv", "--missing", "next.csv", code=1).stderr
    assert "1 value that the table lacks" in stderr
    assert lines_of("next.csv")[1] == "2+4,7"


def test_names_stay_text(cli):
    names = ["=SUM(A1)", "[red]x[/red]", "@home", "\x1b[2Jwiped"]
    with open("game.csv", "w", newline="") as file:
        rows = ([*(int(name in C) for name in names), len(C) + 1] for C in subsets(names))
        csv.writer(file).writerows([[*names, "value"], *rows])
    stdout = cli("solve", "game.csv", "--output", "out.csv", "--explain", "--audit").stdout
    assert "[red]x[/red]" in stdout
    assert "\x1b" not in stdout
    players = [row["player"] for row in rows_of("out.csv")]
    assert players[:3] == ["'=SUM(A1)", "[red]x[/red]", "'@home"]


def test_an_estimate_is_marked_in_every_form(cli):
    stdout = cli("solve", PLAIN, "--budget", 8, "--output", "out.csv").stdout
    assert "ESTIMATE" in stdout
    for row in rows_of("out.csv"):
        assert row["status"] == "estimate"
        assert float(row["low"]) <= float(row["reward"]) <= float(row["high"])


@pytest.mark.slow
def test_audit_comparison_explanation_and_plot(cli):
    everything = ["--audit", "--compare", "--explain", "--plot", "all.png"]
    fields = cli("solve", PLAIN, *everything, "--json").json
    assert fields["audit"]["F5"]["status"] == "holds"
    assert sum(fields["compare"]["shapley"].values()) == pytest.approx(9)
    assert fields["explain"]["gains"]["1"]["4"] == fields["explain"]["gains"]["4"]["1"]
    assert Path("all.png").read_bytes().startswith(b"\x89PNG")
    stdout = cli("solve", PLAIN, *everything).stdout
    assert all(word in stdout for word in ("balanced reciprocity", "banzhaf", "gains from"))


def test_an_undefined_baseline_is_a_remark(cli):
    write("game.csv", "coalition,value\na,-3\nb,-2\na+b,-1\n")
    comparison = cli("solve", "game.csv", "--compare", "--json").json["compare"]
    assert "proportional" not in comparison
    assert comparison["shapley"] == {"a": -1, "b": 0}
    assert "negative" in comparison["notes"][0]


@pytest.mark.parametrize(
    ("command", "option", "offered"),
    [
        ("solve", "--assume", "monotone"),
        ("solve", "--on-decrease", "lift"),
        ("solve", "--spelling", "names"),
        ("solve", "--order", "size"),
        ("solve", "--decimal", "."),
        ("train", "--model", "linear"),
        ("train", "--task", "classification"),
        ("train", "--date-order", "dmy"),
    ],
)
def test_an_unknown_choice_is_wrong_usage(cli, command, option, offered):
    stderr = cli(command, PLAIN, option, "nonsense", code=2).stderr
    assert f"'{option}': 'nonsense' is unknown. Choose from '{offered}'" in stderr


def test_none_is_no_near_miss_of_an_assumption():
    with pytest.raises(ValueError, match=r"Choose from 'monotone', 'submodular'\."):
        Solver(sum, [1], assume="nonsense")
