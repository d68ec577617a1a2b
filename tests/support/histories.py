"""Random projects and histories of edits, on which a cache must agree with a run without one.

    python tests/support/histories.py FIRST_SEED COUNT

prints a line of JSON for each history. Every run is a fork of this script, and so starts afresh.
"""

import json
import os
import random
import re
import runpy
import shutil
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

from lazyrecip import CacheError, Solver

OWNERS = ["ann", "bob", "cy"]
FILES = [
    *(f"data/{owner}.txt" for owner in OWNERS),
    *("rate.txt", ".hidden/rate.txt", "logs/train.log", "checkpoints/best.ckpt", "store/rate.txt"),
    *("store/march/rate.txt", "store/april/rate.txt", "sites/north/rate.txt"),
]
LATER_FILES = ["data/dee.txt", "data/late/x.txt", "sites/south/rate.txt", "extra/ann.txt", "made"]
DEPENDS = [None, None, None, "data", "store/**/*.txt", {o: f"data/{o}*" for o in OWNERS}]

PRELUDE = """
import concurrent.futures, ctypes, functools, glob, importlib, multiprocessing, os, shutil
import subprocess, sys, tempfile
from pathlib import Path
import helper

def total(text): return sum(map(int, text.split()))
def plain(path): return total(Path(path).read_text()) if os.path.exists(path) else 0
def tried(path):
    try:
        with open(path) as file: return total(file.read())
    except OSError: return 0
def by_program(path):
    return total(subprocess.check_output(['cat', path], text=True)) if Path(path).exists() else 0
def natively(path):
    if not os.path.exists(path): return 0
    c, content = ctypes.CDLL(None), ctypes.create_string_buffer(999)
    file = c.open(os.fsencode(path), 0)
    c.read(file, content, 998), c.close(file)
    return total(content.value)
def save_natively(path, number):
    c = ctypes.CDLL(None)
    file = c.creat(os.fsencode(path), 0o644)
    c.write(file, b'%9d' % number, 9), c.close(file)
def in_thread(step, C):
    with concurrent.futures.ThreadPoolExecutor(1) as thread: return thread.submit(step, C).result()
def in_child(step, C):
    results = multiprocessing.get_context('fork').SimpleQueue()
    child = multiprocessing.get_context('fork').Process(target=lambda: results.put(step(C)))
    child.start(), child.join()
    return results.get() if child.exitcode == 0 else 1 / 0
def directly(step, C): return step(C)
memo = {}
"""
ROOTS = ["Path()", "Path.cwd()", "Path(__file__).parent"]
SHARED = [*FILES[:1], *FILES[3:7], "current/rate.txt", "current/../rate.txt", "extra/ann.txt"]
# READ is a reader, FILE one of SHARED, and N the step's number.
STEPS = [
    "return sum(READ(ROOT / 'data' / f'{o}.txt') for o in C)",
    "return sum(READ(ROOT / f'extra/{o}.txt') for o in C)",
    "return READ(ROOT / FILE)",
    "return READ((ROOT / FILE).resolve())",
    "return (ROOT / FILE).exists()",
    "return os.path.getsize(ROOT / FILE) if os.path.isfile(ROOT / FILE) else 0",
    "return sum(map(READ, glob.glob(str(ROOT / 'sites/*/rate.txt'))))",
    "return sum(READ(path) for path in (ROOT / 'data').rglob('*.txt'))",
    "return sum(READ(Path(at, n)) for at, _, names in os.walk(ROOT / 'data') for n in names)",
    "return len(os.listdir(ROOT / 'data'))",
    "return sum(READ(path) for path in (ROOT / 'data').iterdir() if path.stem in C)",
    "return cached_N(ROOT / FILE)",
    "return sum(cached_N(ROOT / f'data/{o}.txt') for o in C)",
    "if N not in memo: memo[N] = READ(ROOT / FILE)\n    return memo[N]",
    "(ROOT / 'scratchN').write_text(str(READ(ROOT / FILE)))\n    return READ(ROOT / 'scratchN')",
    "save_natively(ROOT / 'modelN', READ(ROOT / FILE))\n    return READ(ROOT / 'modelN')",
    "with open(ROOT / 'logN', 'a') as log: print(len(C), file=log)\n    return 0",
    "with open(ROOT / 'runsN', 'a') as log: print(1, file=log)\n    return READ(ROOT / 'runsN')",
    "n = READ(ROOT / 'countN')\n    (ROOT / 'countN').write_text(str(n + 1))\n    return n",
    """if not (ROOT / 'made').exists(): (ROOT / 'made').write_text(str(plain(ROOT / 'rate.txt')))
    return READ(ROOT / 'made')""",
    *(
        f"""with tempfile.TemporaryDirectory(dir=ROOT) as folder:
        for o in C:
            source = (ROOT / f'data/{{o}}.txt').resolve()
            if source.exists(): {bring}(source, Path(folder, o))
        return sum(map(READ, Path(folder).iterdir()))"""
        for bring in ("os.link", "os.symlink", "shutil.copy")
    ),
    "return helper.fit(len(C))",
    "return importlib.import_module('model').fit(len(C))",
    "return getattr(sys.modules['help' + 'er'], 'RATE')",
]


def script(rng):
    root, calls = rng.choice(ROOTS), []
    text = PRELUDE
    for number in range(rng.randint(1, 3)):
        reader = rng.choice(["plain", "plain", "tried", "by_program", "natively"])
        body = rng.choice(STEPS).replace("FILE", repr(rng.choice(SHARED))).replace("ROOT", root)
        if reader == "natively" and ("runsN" in body or "countN" in body):
            reader = "plain"  # a stated limit: it looks just like a log with a header
        body = body.replace("READ", reader).replace("N", str(number))
        text += f"cached_{number} = functools.cache({reader})\ndef step{number}(C):\n    {body}\n"
        where = rng.choice(["directly", "directly", "in_thread", "in_child"])
        who = rng.choice(["True", "True", "'bob' in C", "len(C) > 1"])
        calls.append(f"({where}(step{number}, C) * {100**number} if {who} else 0)")
    return text + f"def value(C): return len(C) + {' + '.join(calls)}\n"


def put(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def module(rng):
    return f"RATE = {rng.randint(1, 3)}\ndef fit(n): return RATE * n + {rng.randint(0, 1)}\n"


def edit(rng, may_leave=True):
    """Change the project in the working folder, or go to a copy of it. Return what was done."""
    path, other = rng.sample([*FILES, *FILES[:4], *LATER_FILES], 2)
    action = rng.choice(
        ["write"] * 4
        + ["append", "remove", "move", "copy", "link", "symlink", "repoint", "nothing"]
        + ["edit a helper"]
        + ["move the project", "copy the project"] * may_leave
    )
    if os.path.islink(path) and action != "write":
        os.remove(path)
    if action == "write":
        put(os.path.realpath(path), str(rng.choice([1, 2, 30])))
    elif action == "append" and os.path.exists(path):
        with open(path, "a") as file:
            file.write(" 4")
    elif action == "remove":
        Path(path).unlink(missing_ok=True)
    elif action in ("move", "copy", "link", "symlink") and path != other and os.path.isfile(other):
        if not os.path.islink(other):
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            Path(path).unlink(missing_ok=True)
            source = os.path.relpath(other, Path(path).parent) if action == "symlink" else other
            bring = {"move": os.rename, "copy": shutil.copy2, "link": os.link}
            bring.get(action, os.symlink)(source, path)
    elif action == "repoint":
        os.remove("current")
        os.symlink(rng.choice(["store/march", "store/april", "sites/north"]), "current")
    elif action == "edit a helper":
        put(rng.choice(["helper.py", "model.py"]), module(rng))
    elif action.endswith("project"):
        new = f"{os.getcwd()}x"
        if action.startswith("move"):
            os.rename(os.getcwd(), new)
        else:
            shutil.copytree(".", new, symlinks=True)
        os.chdir(new)
    return f"{action} {path} {other}"


def answer(folder, rng=None, **settings):
    """Return every coalition's value and the number of calls, from a process of its own.

    With `rng`, that process edits the project after its query and asks again, as a notebook does.
    """
    ours, theirs = os.pipe()
    if not os.fork():
        try:
            os.chdir(folder)
            sys.path.insert(0, os.getcwd())
            value = runpy.run_path(os.path.abspath("main.py"), run_name="study")["value"]
            solver = Solver(value, OWNERS, on_decrease="keep", **settings)
            calls = solver.rewards().calls
            if rng:
                edit(rng, may_leave=False)
                solver.rewards()
            known = solver._oracle.store.known  # another query might value them again
            found = [known[mask] for mask in range(1, 8)], calls
        except BaseException as error:
            is_refusal = isinstance(error, CacheError) or str(error).startswith("depends names")
            found = "refused" if is_refusal else traceback.format_exc(), 0
        os.write(theirs, json.dumps(found).encode())
        os._exit(0)
    os.close(theirs)
    with open(ours) as pipe:
        found = json.load(pipe)
    os.wait()
    return found


def history(seed, top):
    rng = random.Random(seed)
    os.chdir(tempfile.mkdtemp(dir=top))
    for path in FILES:
        put(path, str(rng.choice([1, 2, 30])))
    os.symlink("store/march", "current")
    for name, text in {"helper": module(rng), "model": module(rng), "main": script(rng)}.items():
        put(f"{name}.py", text)
    result = {"seed": seed, "runs": 0, "reused": 0, "refused": 0, "edits": [], "wrong": None}
    # A mapping is trusted, so it has to be true of the function.
    is_by_owner = not re.search("data/ann|rglob|walk|listdir", Path("main.py").read_text())
    settings = {"cache": "cache", "depends": rng.choice(DEPENDS if is_by_owner else DEPENDS[:-1])}
    for _ in range(7):
        twin = shutil.copytree(".", tempfile.mkdtemp(dir=top), symlinks=True, dirs_exist_ok=True)
        (expected, _), (served, calls) = answer(twin), answer(".", **settings)
        result["runs"] += 1
        result["refused"] += served == "refused"
        result["reused"] += 7 - calls if served == expected else 0
        if served not in (expected, "refused") or isinstance(expected, str):
            source = Path("main.py").read_text().removeprefix(PRELUDE)
            return result | {"wrong": [served, expected, settings, source]}
        if rng.random() < 0.25:
            answer(".", random.Random(seed := rng.random()), **settings)
            result["edits"].append(f"between two queries of one process, by seed {seed}")
        else:
            result["edits"] += [edit(rng) for _ in range(rng.randint(1, 2))]
    return result


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sys.dont_write_bytecode = True
    first, count = map(int, sys.argv[1:])
    Solver(sum, [1]).rewards()  # so that the forks need not import what a query does
    for seed in range(first, first + count):
        with tempfile.TemporaryDirectory() as top:
            print(json.dumps(history(seed, top)), flush=True)
            os.chdir("/")
