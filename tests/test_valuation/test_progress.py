import os
import pty
import re
import subprocess
import sys
import termios
import time
from contextlib import suppress

import pytest

from lazyrecip import Solver
from support.processes import python, write

SLOW = """
    import time
    from lazyrecip import Solver
    print(Solver(lambda C: time.sleep(0.2) or len(C), "a b c".split()).rewards().value)
"""


@pytest.mark.slow
def test_a_slow_query_shows_the_time_left_in_a_terminal():
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    command = [sys.executable, write("slow.py", SLOW)]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=terminal, check=True)
    os.close(terminal)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    assert done.stdout == b"3\n"
    assert b"7/7" in shown
    assert b"<00:00" in shown


@pytest.mark.slow
def test_a_log_file_gets_nothing_from_a_short_query():
    assert python(write("slow.py", SLOW)).stderr == ""


@pytest.mark.slow
@pytest.mark.parametrize(("progress", "is_shown"), [(None, True), (False, False)])
def test_a_log_gets_plain_lines_while_a_valuation_runs(capsys, monkeypatch, progress, is_shown):
    monkeypatch.setattr("lazyrecip._valuation.progress._Lines.patience", 0.05)
    Solver(lambda C: time.sleep(0.6 * (sum(C) == 2)) or 1, [1, 2], progress=progress).rewards()
    lines = r"Valuing: 1/3 calls done in .*, 1 running, .*\nValuing: 3/3 calls done in .* s\n"
    assert re.fullmatch(lines * is_shown, capsys.readouterr().err)


def test_a_bar_on_request_counts_only_new_valuations(capsys):
    solver = Solver(sum, [1, 2, 3], progress=True)
    solver.rewards([1, 2])
    solver.rewards()
    printed = capsys.readouterr()
    assert ("3/3" in printed.err, "4/4" in printed.err, printed.out) == (True, True, "")


def test_a_search_shows_its_calls_and_the_widest_range(capsys):
    rewards = Solver(sum, range(1, 9), assume="monotone", progress=True).rewards()
    last = capsys.readouterr().err.strip().splitlines()[-1]
    assert f"{rewards.calls} calls" in last
    assert "widest range" in last
