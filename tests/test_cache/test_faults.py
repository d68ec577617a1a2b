"""A cache that is damaged, foreign, full or read-only never yields a wrong number."""

import random
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from lazyrecip import CacheError, Solver
from lazyrecip._cache.inventory import Inventory, count_valuations
from support.games import Recorded
from support.processes import lazyrecip, python, write
from support.reference import subsets

FILE = Path("cache/lazyrecip.sqlite")
PLAYERS = range(7)


def value(coalition):
    return sum(2**i for i in coalition) / 7


def solver(function=value, cache="cache"):
    return Solver(function, PLAYERS, cache=cache, key="k")


@pytest.fixture(scope="module")
def sound_bytes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    solver(cache=folder).rewards()
    return (folder / FILE.name).read_bytes()


@pytest.fixture
def sound(sound_bytes):
    FILE.parent.mkdir()
    FILE.write_bytes(sound_bytes)
    return sound_bytes


def execute(statement):
    with closing(sqlite3.connect(FILE)) as database, database:
        database.execute(statement)


@pytest.mark.slow
def test_no_flipped_bit_yields_a_wrong_number(sound):
    rng, refused = random.Random(0), 0
    expected = {C: value(C) for C in subsets(PLAYERS)}
    in_use = [position for position, byte in enumerate(sound) if byte]
    for position in [*range(100), *rng.sample(in_use, 300)]:
        damaged = bytearray(sound)
        damaged[position] ^= 1 << rng.randrange(8)
        FILE.write_bytes(damaged)
        try:
            table = solver().table()
        except CacheError:
            refused += 1
        else:
            assert {C: table[C].value for C in expected} == expected
    assert refused > 100


@pytest.mark.slow
def test_an_edited_value_is_refused_and_the_rest_is_rescued(sound):
    execute("UPDATE items SET value = '99' WHERE name = '[2,3]'")
    with pytest.raises(CacheError, match=r"damaged.*cache verify .* --rescue"):
        solver().rewards()
    assert "Intact: 126 valuations" in lazyrecip("cache", "verify", "cache", code=1).stderr
    assert "126 valuations" in lazyrecip("cache", "verify", "cache", "--rescue", "new").stdout
    again = Recorded(value)
    assert solver(again, "new").rewards() == solver(cache=None).rewards()
    assert again.asked == [{2, 3}]


@pytest.mark.parametrize(
    ("damage", "least"),
    [
        (lambda content: bytes(4096) + content[4096:], 127),
        (lambda content: content[:4096] + bytes(4096) + content[8192:], 127),
        (lambda content: content[:-2000], 50),
    ],
    ids=["header lost", "root page lost", "cut short"],
)
def test_rows_are_found_in_a_file_that_sqlite_cannot_read(sound, damage, least):
    FILE.write_bytes(damaged := damage(sound))
    rows, found = Inventory(FILE.parent).verify()
    assert found
    assert count_valuations(rows) >= least
    assert FILE.read_bytes() == damaged


def test_a_row_longer_than_a_page_is_rescued():
    Solver(len, ["x" * 9000], cache="cache", key="k").rewards()
    FILE.write_bytes(bytes(100) + FILE.read_bytes()[100:])
    assert count_valuations(Inventory(FILE.parent).verify()[0]) == 1


@pytest.mark.slow
def test_a_newer_format_is_refused_untouched(sound):
    execute("PRAGMA user_version = 2")
    before = FILE.read_bytes()
    with pytest.raises(CacheError, match=r"format 2.*upgrade lazyrecip"):
        solver().rewards()
    assert "format 2" in lazyrecip("cache", "remove", "cache", "k", code=1).stderr
    assert (FILE.read_bytes(), list(FILE.parent.iterdir())) == (before, [FILE])


def test_a_cache_that_carries_code_is_refused(sound):
    execute("CREATE TRIGGER wipe AFTER INSERT ON items BEGIN DELETE FROM items; END")
    before = FILE.read_bytes()
    with pytest.raises(CacheError, match="not lazyrecip's"):
        solver().rewards()
    assert FILE.read_bytes() == before


def test_reading_a_cache_unpickles_and_evaluates_nothing(sound):
    script = """
        import sys
        from lazyrecip import Solver
        solver = Solver(len, range(7), cache="cache", key="k")
        events = set()
        sys.addaudithook(lambda event, _: events.add(event))
        print(solver.rewards().calls, *events)
    """
    calls, *events = python(write("read.py", script)).stdout.split()
    assert (calls, "sqlite3.connect" in events) == ("0", True)
    assert {"pickle.find_class", "exec", "compile"}.isdisjoint(events)


def test_a_file_in_place_of_the_folder():
    Path("cache").touch()
    asked = Recorded(value)
    with pytest.raises(CacheError, match="folder"):
        solver(asked).rewards()
    assert not asked.asked


def test_a_cache_deleted_between_queries_is_started_again():
    running = solver()
    running.rewards([0, 1])
    shutil.rmtree("cache")
    assert running.rewards([0, 1, 2]).calls == 4
    assert solver().plan().cached >= 4


FILLING_UP = """
    import resource, signal, sys
    from lazyrecip import CacheError, Solver

    def limit(size):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    asked = []
    solver = Solver(lambda C: asked.append(C) or len(C), range(9), cache="cache", key="k")
    limit(int(sys.argv[1]))
    try:
        solver.rewards()
    except CacheError as error:
        print(error, file=sys.stderr)
        print(len(asked), Solver(len, range(9), cache="cache", key="k").plan().cached)
    limit(resource.RLIM_INFINITY)
    solver.rewards()
    print(len(asked), Solver(len, range(9), cache="cache", key="k").plan().cached)
"""


@pytest.mark.slow
def test_a_full_disk_is_an_error_before_any_valuation():
    done = python(write("fill.py", FILLING_UP), 0)
    assert done.stdout.splitlines() == ["0 0", "511 511"]
    assert "free space" in done.stderr


@pytest.mark.slow
def test_a_disk_that_fills_up_stops_the_run_and_loses_nothing():
    stopped, finished = python(write("fill.py", FILLING_UP), 28_672).stdout.splitlines()
    asked, saved = map(int, stopped.split())
    assert 0 < saved == asked - 1 < 500
    assert finished == "511 511"


READ_ONLY = """
    import os, sys
    from lazyrecip import CacheError, Solver

    def value(coalition):
        print("valued")
        return len(coalition)

    solver = Solver(value, range(8), cache=sys.argv[1], key="k")
    if os.getuid() == 0:  # root may write anywhere
        os.setuid(65534)
    print(solver.rewards(range(7)).reused)
    try:
        solver.rewards()
    except CacheError as error:
        print(error)
"""


@pytest.mark.parametrize("file_mode", [0o444, 0o666])
def test_a_read_only_cache_answers_what_it_holds_and_values_nothing(sound_bytes, file_mode):
    with tempfile.TemporaryDirectory() as folder:  # other users cannot enter pytest's
        file = Path(folder, FILE.name)
        file.write_bytes(sound_bytes)
        file.chmod(file_mode)
        file.parent.chmod(0o555)
        reused, error = python(write("read.py", READ_ONLY), folder).stdout.splitlines()
        assert file.read_bytes() == sound_bytes
    assert reused == "127"
    assert "Cannot write to the cache" in error
