"""status, --time-limit, --provisional and --progress, as someone with slow trainings uses them."""

import re
import signal
from pathlib import Path

import pytest

from lazyrecip._cli.options import seconds_in
from support.processes import finish, lines_of, start, wait_until, write

SCORE = """
    import os, signal, threading, time

    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.default_int_handler)  # as in a terminal

    def score(coalition):
        with open("started", "a") as log:
            print(*coalition, file=log)
        while len(coalition) == 3 and os.path.exists("hold"):
            time.sleep(0.01)
        time.sleep(0.01 * len(coalition))
        return sum(map(ord, coalition)) ** 0.5
"""
RUN = "run", "score.py:score", "--players", "a,b,c,d,e", "--ignore-file", "hold"


@pytest.fixture(autouse=True)
def script():
    write("score.py", SCORE)


def held(*options, jobs=1):
    Path("hold").touch()
    process = start("-m", "lazyrecip", *RUN, "--jobs", jobs, *options)
    wait_until(lambda: sum(line.count(" ") == 2 for line in lines_of("started")) == jobs)
    return process


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_status_follows_a_run_from_start_to_end(cli, jobs):
    process = held(jobs=jobs)
    done = len(lines_of("started")) - jobs
    (run,) = cli("status", "--json").json["runs"]
    assert (run["state"], run["process"], run["workers"]) == ("running", process.pid, jobs)
    assert (run["done"], run["left"], len(run["running"])) == (done, 31 - done, jobs)
    assert run["seconds_to_go"] is not None
    assert re.search(r"running  \{c, d, e\} for [\d.]+ s", cli("status").stdout)

    process.kill()
    finish(process, -signal.SIGKILL)
    assert re.search(rf"stopped part-way.*left +{31 - done}", cli("status").stdout, re.S)
    assert cli("status", "--json").json["runs"][0]["running"] == []

    Path("hold").unlink()
    cli(*RUN)
    assert cli("status", "--json").json == {"runs": []}
    assert "31 valuations done" in cli("status").stdout


def test_status_without_a_cache_says_so(cli):
    assert "no lazyrecip cache in elsewhere" in cli("status", "elsewhere", code=1).stderr


@pytest.mark.slow
def test_after_ctrl_c_a_provisional_answer_trains_nothing(cli):
    process = held("--progress")
    process.send_signal(signal.SIGINT)
    said = finish(process, 130).stderr
    assert re.search(r"Saved in .*: 7 valuations.*--provisional", said)
    assert re.fullmatch(r"(Valuing: \d+/31 calls done in .*\n)+Interrupted.*\n", said)

    before = lines_of("started")
    output = cli(*RUN, "--provisional", "--audit", "--report", "page.html", "--json")
    assert (output.json["status"], output.json["reused"]) == ("estimate", 7)
    assert "--audit, --compare and --explain are left out" in output.stderr
    assert lines_of("started") == before
    cli("verify", "page.html")
    assert "takes no --budget" in cli(*RUN, "--provisional", "--budget", 9, code=1).stderr


@pytest.mark.slow
def test_a_time_limit_that_is_too_short_and_one_that_is_ample(cli):
    said = cli(*RUN, "--time-limit", "0.02s", code=1).stderr
    assert re.search(r"too short for any answer.*more valuations? .* and .*\nSaved in", said)
    assert "not known yet" in cli(*RUN, "--provisional", code=1).stderr
    assert cli(*RUN, "--time-limit", "90m", "--json").json["status"] == "exact"
    assert len(lines_of("started")) == 31


def test_a_dry_run_counts_the_delivery(cli):
    plan = cli("demo", "--dry-run", "--deliver", "models", "--json").json
    assert plan["needed"] == 63 > plan["delivery"]["usual"] > 0
    assert "Delivering the models" in cli("demo", "--dry-run", "--deliver", "models").stdout


@pytest.mark.parametrize("command", ["run", "train", "demo"])
def test_every_command_that_values_can_show_its_progress(cli, command):
    assert "--progress / --no-progress" in cli(command, "--help").stdout


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("45", 45), ("90m", 5400), ("1.5H", 5400), ("1h30m", 5400), ("2 days", 172_800)],
)
def test_lengths_of_time(text, seconds):
    assert seconds_in(text) == seconds


@pytest.mark.parametrize("text", ["", "0", "-5m", "soon", "1h30", "1:30", "500ms", "1,5h", "1..5"])
def test_what_is_no_length_of_time(cli, text):
    assert "Write 45s, 90m" in cli(*RUN, "--time-limit", text, code=2).stderr
