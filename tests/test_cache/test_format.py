"""A cache written by a released version opens whole, and its keys still match."""

import math
import shutil
import sqlite3
import sys
import zlib
from contextlib import closing
from fractions import Fraction

import pytest

from support.processes import ROOT, python

RELEASED = ROOT / "tests/data/cache-format-1"


@pytest.fixture(autouse=True)
def copy_of_the_cache(in_empty_folder):
    shutil.copytree(RELEASED, "cache")


def test_every_query_is_answered_from_it():
    answers = python(RELEASED / "queries.py", "cache").json
    if sys.version_info >= (3, 14):  # code compiles differently there
        answers = {
            name: answers[name] for name in answers.keys() - {"function", "partial", "object"}
        }
    assert {name: calls for name, (calls, _) in answers.items() if calls} == {}
    assert Fraction(answers["key"][1]) == 2**70 + Fraction(7, 3)
    assert float(answers["information"][1]) == pytest.approx(math.log(2))
    assert float(answers["frame"][1]) == pytest.approx(-4 / 3)


def test_it_is_whole(cli):
    assert "sound: 52 valuations" in cli("cache", "verify", "cache").stdout


def test_it_is_as_the_format_page_says():
    with closing(sqlite3.connect("cache/lazyrecip.sqlite")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (1,)
        rows = database.execute("SELECT * FROM items WHERE space = 'values:weights'").fetchall()
    assert ('[7,"K\\u00f6ln"]', "7/3") in [row[2:4] for row in rows]
    for _, space, name, value, microseconds, checksum, slot in rows:
        assert checksum == zlib.crc32(f"{space}\n{name}\n{value}\n{microseconds}".encode())
        assert slot == zlib.crc32(f"{space}\n{name}".encode())
