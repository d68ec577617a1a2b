"""Code and settings that the function finds at run time count like those that it names."""

import importlib.util
import sys
from pathlib import Path
from types import ModuleType

import pytest

from support.processes import python, write
from support.scripts import defined, put, query, run

FIT = "def fit(n): return n * RATE"
USE = "def value(C): return {}(len(C))"
IMPORTED = "import importlib\n" + USE.format("importlib.import_module('models').fit")

# The script, and the other files. In each, a coalition is worth RATE for each member.
CASES = {
    "import_module": (IMPORTED, {"models.py": FIT}),
    "already imported": ("import models\n" + IMPORTED, {"models.py": FIT}),
    "a helper's setting": (
        IMPORTED,
        {"models.py": "from rates import R\ndef fit(n): return n * R", "rates.py": "R = RATE"},
    ),
    "a helper's file": (
        IMPORTED,
        {"models.py": "R = int(open('rate').read())\ndef fit(n): return n * R", "rate": "RATE"},
    ),
    "in the script": (
        f"import sys\n{FIT}\n" + USE.format("getattr(sys.modules[__name__], 'fit')"),
        {},
    ),
    "in its namespace": (
        f"import sys\n{FIT}\n" + USE.format("vars(sys.modules[__name__])['fit']"),
        {},
    ),
    "a path added late": (
        """import sys
def value(C):
    sys.path.append('lib')
    import models
    return models.fit(len(C))""",
        {"lib/models.py": FIT},
    ),
    "what cannot be fingerprinted": (
        "import models\n" + IMPORTED,
        {"models.py": "def fit(n): return n * eval('RATE')"},
    ),
    "runpy": (
        "import runpy\n" + USE.format("runpy.run_path('models.py')['fit']"),
        {"models.py": FIT},
    ),
    "a pickle": (
        "import pickle\n" + USE.format("pickle.loads(b'cmodels\\nfit\\n.')"),
        {"models.py": FIT},
    ),
    "a ufunc": (
        f"import numpy\n{FIT}\neach = numpy.frompyfunc(fit, 1, 1)\n" + USE.format("each"),
        {},
    ),
    "a subclass": (
        f"class Model: pass\nclass Linear(Model):\n    {FIT}\n"
        + USE.format("Model.__subclasses__()[0].fit"),
        {},
    ),
    "another solver's memory": (
        """from lazyrecip import Solver
inner = Solver(lambda C: int(open('rate').read()) * len(C), ['ann', 'bob', 'cy'])
inner.rewards()
def value(C): return inner.value(C)""",
        {"rate": "RATE"},
    ),
    "a pydantic default": (
        """from pydantic import BaseModel
class Inner(BaseModel):
    rate: int = RATE
class Config(BaseModel):
    inner: Inner
def value(C): return Config(inner={}).inner.rate * len(C)""",
        {},
    ),
}


def run_with(rate, case, prelude="", **settings):
    script, files = CASES[case]
    for name, text in files.items():
        put({name: (prelude if name.endswith(".py") else "") + text.replace("RATE", str(rate))})
    return run(prelude + script.replace("RATE", str(rate)), **settings)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_an_edit_revalues_and_a_comment_does_not(case):
    assert run_with(2, case) == (6, 7, "")
    changed = run_with(3, case)
    assert (changed[:2], "has changed" in changed.notes) == ((9, 7), True)
    assert run_with(2, case, prelude="# Every line has moved.\n") == (6, 0, "")


@pytest.mark.parametrize("case", ["import_module", "already imported", "in the script"])
@pytest.mark.slow
def test_on_workers(case):
    assert [run_with(2, case, n_jobs=2), run_with(2, case)] == [(6, 7, ""), (6, 0, "")]
    assert run_with(3, case, n_jobs=2)[:2] == (9, 7)


def test_an_edited_module_is_imported_again_in_a_running_process():
    put({f"{owner}.py": "rows = 1" for owner in ("ann", "bob", "cy")})
    script = """
        import importlib, pathlib
        from lazyrecip import Solver

        def value(C):
            return sum(importlib.import_module(owner).rows for owner in C)

        for rows in (1, 20):
            pathlib.Path("ann.py").write_text(f"rows = {rows}")
            rewards = Solver(value, ["ann", "bob", "cy"], cache="cache").rewards()
            print(rewards.value, rewards.calls)
    """
    assert python(write("run.py", script)).stdout == "3 7\n22 7\n"


def test_a_lazy_module_is_not_woken(monkeypatch):
    spec = importlib.util.spec_from_file_location("lazy", write("lazy.py", "open('woken', 'w')"))
    spec.loader = importlib.util.LazyLoader(spec.loader)
    monkeypatch.setitem(sys.modules, "lazy", importlib.util.module_from_spec(spec))
    spec.loader.exec_module(sys.modules["lazy"])
    assert query(defined("import os\ndef value(C): return len(os.sep)")).calls == 7
    assert not Path("woken").exists()


@pytest.mark.slow
def test_a_helper_that_counts_its_calls_is_unchanged_and_its_module_is_left_as_it_was(monkeypatch):
    module = ModuleType("counting")
    module.__file__ = str(Path("counting.py").absolute())
    exec("asked = []\ndef fit(n): return asked.append(n) or n", vars(module))
    monkeypatch.setitem(sys.modules, "counting", module)
    value = defined("import sys\n" + USE.format("sys.modules['counting'].fit"))
    assert [query(value, ["ann"]).calls, query(value).calls, query(value).calls] == [1, 6, 0]
    assert type(module) is ModuleType
    exec("def fit(n): return 2 * n", vars(module))
    changed = query(value)
    assert (changed.value, "(counting.fit)" in changed.notes) == (6, True)
