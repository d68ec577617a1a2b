"""On a worker the user's classes and functions answer to their names, which pickle goes by."""

import pytest

from lazyrecip._workers.namespace_patch import patched
from support.processes import python, write
from support.scripts import ON_WORKERS_AND_HERE, put

MODEL = """
rate = 1
def scaled(x): return rate * x
class Model:
    def score(self, C): return scaled(sum(C))
class Tuned(Model): pass
"""
HOMES = {
    "the script": MODEL + "rate = 2",
    "a module": "import model\nmodel.rate = 2\nfrom model import Model, Tuned, scaled",
    "a package": "import nets.model\nnets.model.rate = 2\nfrom nets import Model, Tuned, scaled",
}
EVERY_USE = """
import multiprocessing, pathlib, pickle
pathlib.Path("tuned.pkl").write_bytes(pickle.dumps(Tuned()))
def value(C):
    checkpoint = pickle.loads(pickle.dumps(Model()))
    tuned = pickle.loads(pathlib.Path("tuned.pkl").read_bytes())
    assert isinstance(tuned, Model)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return checkpoint.score(C) + tuned.score(C) + sum(pool.map(scaled, C))
"""


@pytest.mark.parametrize("home", HOMES.values(), ids=HOMES)
@pytest.mark.slow
def test_checkpoints_saved_models_and_process_pools(home):
    put({"model.py": MODEL, "nets/model.py": MODEL})
    write("nets/__init__.py", "from .model import Model, Tuned, scaled")
    assert python(write("run.py", home + EVERY_USE + ON_WORKERS_AND_HERE)).stdout == "18 18\n"


@pytest.mark.slow
def test_a_class_that_only_a_saved_model_names_is_an_input():
    script = """
        import pathlib, pickle
        from lazyrecip import Solver
        from model import scaled

        def value(C): return scaled(pickle.loads(pathlib.Path("tuned.pkl").read_bytes()).score(C))

        rewards = Solver(value, [1, 2], cache="cache", n_jobs=2).rewards()
        print(rewards.value, rewards.calls)
    """
    write("model.py", MODEL)
    python("-c", "import pickle, model; pickle.dump(model.Tuned(), open('tuned.pkl', 'wb'))")
    assert python(write("run.py", script)).stdout == "3 3\n"
    write("model.py", MODEL + "def unrelated(): pass")
    assert python("run.py").stdout == "3 0\n"
    write("model.py", MODEL.replace("sum(C)", "10 * sum(C)"))
    assert python("run.py").stdout == "30 3\n"


@pytest.mark.parametrize(
    "unused",
    [
        "import threading; lock = threading.Lock()",
        "class Unloadable:\n    def __reduce__(self): return int, ('?',)\nitem = Unloadable()",
        "class Large:\n    def __reduce__(self): return exit, (bytes(10**8),)\nitem = Large()",
    ],
    ids=["cannot be sent", "cannot be loaded", "is large"],
)
@pytest.mark.slow
def test_what_else_a_module_holds_does_no_harm(unused):
    write("model.py", MODEL + unused)
    script = "from model import scaled\ndef value(C): return scaled(sum(C))"
    assert python(write("run.py", script + ON_WORKERS_AND_HERE)).stdout == "3 3\n"


def test_queries_that_share_a_worker_can_end_in_any_order():
    namespace = {"model": "its own"}
    first = patched(namespace, {"model": "first", "data": "first"})
    second = patched(namespace, {"model": "second", "data": "second"})
    first.__enter__(), second.__enter__()
    first.__exit__(None, None, None)
    assert namespace == {"model": "second", "data": "second"}
    second.__exit__(None, None, None)
    assert namespace == {"model": "its own"}
