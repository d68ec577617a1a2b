"""No password, token or user name leaves by the page, unless the user asks for that."""

import hashlib
import shlex
import sys
from pathlib import Path

import pytest

from lazyrecip import Solver
from support.pages import record_of, text_of, written
from support.processes import DATASETS, write

SECRETS = ["--token=made-up-token", "postgresql://reader:made-up-password@db.example.invalid/trial"]


@pytest.fixture
def home():
    folder = Path("users/jdoe").absolute()
    folder.mkdir(parents=True)
    return folder


def page_from(cli, *arguments, after=()):
    cli(*arguments, "--report", "r.html", *after)
    assert "Verified" in cli("verify", "r.html").stdout
    return Path("r.html").read_text("utf-8")


def test_a_program_shows_its_name_and_a_digest_of_the_rest(cli, home):
    script = write(home / "train.py", "import sys; print(len(sys.argv))")
    program = ["--", sys.executable, str(script), *SECRETS]
    page = page_from(cli, "run", "--players", "a,b", "--key", "made-up-key/1", after=program)
    arguments = ["--players", "a,b", "--key", "made-up-key/1", "--report", "r.html", *program]
    shown = text_of(page, "provenance")
    assert "lazyrecip run train.py Its arguments Withheld" in shown
    assert hashlib.sha256(shlex.join(arguments).encode()).hexdigest() in shown
    assert hashlib.sha256(script.read_bytes()).hexdigest() in shown
    for secret in ("made-up", "jdoe", str(Path(sys.executable).parent)):
        assert secret not in page

    whole = page_from(cli, "run", "--players", "a,b", "--full-provenance", after=program)
    assert all(word in text_of(whole) for word in program)


def test_what_a_function_reads_loses_its_folders(cli, home):
    for site in "ab":
        (home / site).mkdir()
        write(home / site / "rows.txt", "7" * (ord(site) - 90))
    source = f"""
        import os
        def value(members):
            assert os.listdir({str(home)!r})
            return sum(len(open(f"{home}/{{site}}/rows.txt").read()) for site in members)
    """
    page = page_from(cli, "run", f"{write(home / 'game.py', source)}:value", "--players", "a,b")
    assert "jdoe" not in page
    assert {"…/game.py", "…/rows.txt", "…/rows.txt (2)"} <= record_of(page)["provenance"][
        "inputs"
    ].keys()


@pytest.mark.slow
@pytest.mark.parametrize("is_relative", [False, True])
def test_paths_in_a_command_and_in_notes_lose_their_folders(cli, home, is_relative):
    home = home.relative_to(Path.cwd()) if is_relative else home
    rows = (DATASETS / "clean.csv").read_text("utf-8")
    (home / "all.csv").write_text(rows, "utf-8")
    (home / "test.csv").write_text("\n".join(rows.splitlines()[:40]), "utf-8")
    options = ["--owner", "site", "--target", "outcome", f"--test={home}/test.csv", "--cache", home]
    page = page_from(cli, "train", home / "all.csv", *options)
    assert "jdoe" not in page
    assert "--owner site --target outcome" in text_of(page, "provenance")
    assert "…/all.csv" in text_of(page, "provenance")
    assert record_of(page)["notes"]


def test_keys_that_could_be_a_url_become_digests():
    keys = {"a": "s3://bucket/a?signature=made-up", "b": "v2"}
    solver = Solver(
        len, ["a", "b"], cache="cache", key="https://made-up@example.invalid", player_keys=keys
    )
    page = written(solver)
    assert "made-up" not in page
    assert record_of(page)["provenance"]["function"]["player_keys"]["b"] == "v2"
    assert keys["a"] in text_of(written(solver, full_provenance=True))


def test_the_option_for_more_needs_a_report(cli):
    assert "goes with --report" in cli("demo", "--full-provenance", code=1).stderr
