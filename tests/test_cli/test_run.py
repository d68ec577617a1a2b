"""`lazyrecip run`, with real functions and programs."""

import json
import os
import sys
from pathlib import Path

import pytest

from support.processes import is_running, lazyrecip, lines_of, start, wait_until, write

PROGRAM = ["--", sys.executable, "-S", "train.py"]
LETTERS = "import sys; print('epoch 1'); print(len(''.join(sys.argv[1:])))"


@pytest.mark.slow
def test_a_function_in_a_file_resumes_until_it_is_edited():
    write("helper.py", "SCALE = 1")
    write(
        "game.py",
        """
        import helper
        print("loading")

        def value(coalition):
            print("training")
            return helper.SCALE * len("".join(coalition))
        """,
    )
    command = ["run", "game.py:value", "--players", "a", "bb", "ccc", "--json"]
    first = lazyrecip(*command, "--jobs", 2)
    assert (first.json["rewards"], first.json["calls"]) == ({"a": 3, "bb": 5, "ccc": 6}, 7)
    assert first.stderr.count("training") == 7
    assert lazyrecip(*command).json["calls"] == 0
    write("helper.py", "SCALE = 2")
    edited = lazyrecip(*command)
    assert (edited.json["value"], edited.json["calls"]) == (12, 7)
    assert "SCALE" in edited.stderr


@pytest.mark.slow
def test_the_users_own_traceback_is_shown():
    write("game.py", "def value(coalition):\n    return 1 / 0\n")
    stderr = lazyrecip("run", "game.py:value", "--players", "a", code=1).stderr
    assert "line 2, in value" in stderr
    assert stderr.count('File "') == 1
    assert "For {a}" in stderr


def test_a_program_resumes_until_it_is_edited(cli):
    write("train.py", LETTERS)
    command = ["run", "--players", "a,bb,ccc", "--json", *PROGRAM]
    assert cli(*command).json["rewards"] == {"a": 3, "bb": 5, "ccc": 6}
    assert cli(*command).json["calls"] == 0
    write("train.py", LETTERS.replace("len(", "2 * len("))
    edited = cli(*command)
    assert (edited.json["value"], edited.json["calls"]) == (12, 7)
    assert "the file train.py" in edited.stderr


def test_a_key_outlasts_an_edit(cli):
    command = ["run", "--players", "a,b", "--key", "v1", "--json", *PROGRAM]
    write("train.py", LETTERS)
    cli(*command)
    write("train.py", f"{LETTERS}  # tidied")
    assert cli(*command).json["calls"] == 0


def test_names_reach_the_program_as_they_are_and_its_log_is_no_input(cli):
    write(
        "train.py",
        "import json, sys; print(json.dumps(sys.argv[2:]), file=open(sys.argv[1], 'a')); print(1)",
    )
    names = ["$(touch made); *", "St. Mary's, Kiel"]
    command = ["run", "--players", *names, "--json", *PROGRAM, "log.txt"]
    cli(*command)
    assert names in map(json.loads, lines_of("log.txt"))
    assert not Path("made").exists()
    assert cli(*command).json["calls"] == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("sys.exit(3)", "exited with code 3"),
        ("print('accuracy: 0.9')", "printed 'accuracy: 0.9' on its last line"),
        ("pass", "printed nothing"),
        ("import time; time.sleep(100)", "--timeout of 2 s"),
    ],
)
def test_a_failure_shows_the_end_of_stderr(cli, source, message):
    write("train.py", f"import sys; print(*range(50), sep='\\n', file=sys.stderr); {source}")
    stdout, stderr = cli("run", "--players", "a", "--timeout", 2, *PROGRAM, code=1)
    assert (stdout, message in stderr) == ("", True)
    assert "  49\n" in stderr
    assert "  10\n" not in stderr


def test_nan_from_a_program_is_not_cached(cli):
    write("train.py", "print('nan')")
    assert "nan" in cli("run", "--players", "a", *PROGRAM, code=1).stderr
    assert cli("run", "--players", "a", "--dry-run", "--json", *PROGRAM).json["cached"] == 0


@pytest.mark.slow
def test_a_program_does_not_outlive_a_killed_run_even_if_all_were_asked_to_end():
    stubborn = """
        import os, signal, time
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        time.sleep(0.2)
        os.killpg(0, signal.SIGTERM)
        print(os.getpid(), file=open("pid", "w"))
        time.sleep(99)
    """
    write("train.py", stubborn)
    run = start("-m", "lazyrecip", "run", "--players", "a", *PROGRAM)
    wait_until(lambda: lines_of("pid"))
    (pid,) = lines_of("pid")
    assert is_running(pid)
    run.kill()
    run.communicate()
    wait_until(lambda: not is_running(pid), seconds=20)


@pytest.mark.slow
def test_a_long_log_needs_no_disk():
    write("train.sh", "trap '' XFSZ; ulimit -f 1; yes 5 | head -200000; echo 0.$#; exit 0")
    assert (
        lazyrecip("run", "--players", "a,b", "--json", "--", "sh", "train.sh").json["value"] == 0.2
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--players", "a", "--", "no-such-program"], "no such program"),
        (["--players", "a", "missing.py:value"], "no file missing.py"),
        (["--players", "a,a", *PROGRAM], "'a'"),
        (PROGRAM, "--players"),
    ],
)
def test_bad_commands(cli, arguments, message):
    assert message in cli("run", *arguments, code=1).stderr


@pytest.mark.parametrize("target", [["train.py:value"], PROGRAM], ids=["function", "program"])
@pytest.mark.slow
def test_a_timeout_and_a_retry(target):
    hangs_once = """
        import os, time

        def value(coalition):
            if not os.path.exists("tried"):
                open("tried", "w").close()
                time.sleep(100)
            return 5

        if __name__ == "__main__":
            print(value(None))
    """
    write("train.py", hangs_once)
    done = lazyrecip("run", "--players", "a", "--timeout", 1, "--retries", 1, "--json", *target)
    assert (done.json["value"], "timeout of 1 s" in done.stderr) == (5, True)


def test_an_edit_of_the_same_size_is_seen_where_ctime_is_the_time_of_creation(cli, monkeypatch):
    real = os.stat

    def as_on_windows(path, **options):
        status = real(path, **options)
        return os.stat_result(status, {"st_mtime_ns": status.st_mtime_ns, "st_ctime_ns": 0})

    write("train.py", "s = open(__file__).read(); open(__file__, 'w').write(s[:-2] + '2)'); id(1)")
    with monkeypatch.context() as patched:
        patched.setattr(os, "stat", as_on_windows)
        assert "edited during the run" in cli("run", "--players", "a", *PROGRAM, code=1).stderr
