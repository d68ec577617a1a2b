"""Starts every valuation from the same random state, so that their order cannot matter."""

import base64
import os
import random
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from lazyrecip._dependencies.fingerprint import bytecode
from lazyrecip._dependencies.fingerprint.object_graph import ObjectGraph
from lazyrecip._dependencies.fingerprint.object_parts import is_global_generator

RandomStates = dict[str, Any]
"""The global generators' states by library, as JSON data."""

Reset = Callable[[], object]

_CONSTRUCTORS = {"default_rng", "Random", "RandomState", "SeedSequence", "PCG64", "MT19937"}
_UNSEEDABLE = {"SystemRandom", "urandom"}
_SEEDERS = {"manual_seed", "seed_everything", "set_random_seed", "set_seed"}
_CAN_WAIT = {"_queue", "asyncio", "concurrent", "dask", "joblib", "queue", "threading"}
_GENERATOR_LOCK = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_GENERATOR_LOCK._at_fork_reinit)  # type: ignore[attr-defined]  # noqa: SLF001


def lock_for(graph: ObjectGraph) -> AbstractContextManager[object]:
    """Return what keeps the queries of several threads from drawing at the same time.

    A function that may wait for another thread goes without, as that may be waiting for its turn.
    """
    may_wait = graph.holds_locks or graph.memories or not graph.packages.isdisjoint(_CAN_WAIT)
    return (
        nullcontext()
        if may_wait or "Solver" in graph.names or not _may_draw(graph)
        else _GENERATOR_LOCK
    )


def _may_draw(graph: ObjectGraph) -> bool:
    is_in_reach = "random" in graph.names or any(map(_is_global, graph.objects.values()))
    return is_in_reach or not graph.is_self_contained_but_for("numpy")


def global_states(graph: ObjectGraph) -> RandomStates:
    """Return the states of the global generators that the function may use."""
    if not _may_draw(graph):
        return {}
    _, words, spare = random.getstate()
    states: RandomStates = {"random": [_as_text(np.array(words, "<u4")), spare]}
    legacy = np.random.get_state(legacy=False)
    if legacy["bit_generator"] == "MT19937":
        words = np.append(legacy["state"]["key"], legacy["state"]["pos"]).astype("<u4")
        states["numpy"] = [_as_text(words), legacy["has_gauss"], legacy["gauss"]]
    if "torch" in sys.modules or "torch" in graph.packages:
        with suppress(ImportError):
            states["torch"] = _as_text(import_module("torch").get_rng_state().numpy())
    if _draws_with_polars(graph):
        states["polars"] = 0  # its state cannot be read, only seeded
    return states


def resetters(states: RandomStates, graph: ObjectGraph) -> list[Reset]:
    """Return calls that reset the global generators to `states`, and captured ones to now."""
    found: list[Reset] = []
    if "random" in states:
        words, spare = states["random"]
        found.append(partial(random.setstate, (3, tuple(_as_array(words, "<u4").tolist()), spare)))
    if "numpy" in states:
        *key, position = _as_array(states["numpy"][0], "<u4").tolist()
        legacy: Any = ("MT19937", key, position, *states["numpy"][1:])  # a list is set faster
        found.append(partial(np.random.set_state, legacy))
    # A worker does not load PyTorch only because the process that asks has done so.
    if "torch" in states and ("torch" in sys.modules or graph.imported - sys.modules.keys()):
        with suppress(ImportError):
            torch = import_module("torch")
            state = torch.tensor(_as_array(states["torch"], "u1"), device="cpu")
            found.append(partial(torch.set_rng_state, state))
    if "polars" in states:
        found.append(partial(import_module("polars").set_random_seed, states["polars"]))
    return found + _captured_resetters(graph)


def visibly_draws(graph: ObjectGraph) -> bool:
    """Tell whether the function seeds or uses a generator that all its calls share."""
    uses_global = "random" in graph.names | graph.packages and not graph.names & _CONSTRUCTORS
    uses_global |= bool(graph.names & _SEEDERS) or "torch" in graph.packages
    uses_global |= _draws_with_polars(graph) and "seed" not in graph.texts
    uses_global |= any(map(_is_global, graph.objects.values()))
    return uses_global or bool(_captured_resetters(graph))


def unseeded(graph: ObjectGraph) -> str | None:
    """Return where the function takes randomness from the system, which nothing can reset."""
    for function in graph.functions:
        names = bytecode.names(function.__code__)
        sources = bytecode.called_without_arguments(function.__code__) & _CONSTRUCTORS
        if sources := sources | (names.globals | names.attributes) & _UNSEEDABLE:
            return f"{function.__name__} calls {min(sources)}()"
    return None


def _draws_with_polars(graph: ObjectGraph) -> bool:
    return "polars" in graph.packages and not graph.names.isdisjoint({"sample", "shuffle"})


def _captured_resetters(graph: ObjectGraph) -> list[Reset]:
    """Return one resetting call for each generator that the function holds."""
    found = {id(source): source for item in graph.objects.values() for source in _sources(item)}
    return list(filter(None, map(_resetter, (graph.objects | found).values())))


def _sources(item: Any) -> list[Any]:
    """Return what a NumPy generator draws and spawns from."""
    if not type(item).__module__.startswith("numpy.random") or _is_global(item):
        return []
    if isinstance(item, np.random.Generator):
        return [item.bit_generator, *_sources(item.bit_generator)]
    return [item.seed_seq] if isinstance(item, np.random.BitGenerator) else []


def _resetter(item: Any) -> Reset | None:
    kind = type(item)
    if _is_global(item):
        return None
    if issubclass(kind, random.Random) and not issubclass(kind, random.SystemRandom):
        return partial(item.setstate, item.getstate())
    if kind.__module__.startswith("numpy.random"):
        if isinstance(item, np.random.RandomState):
            return partial(item.set_state, item.get_state(legacy=False))
        if isinstance(item, np.random.BitGenerator):
            return partial(setattr, item, "state", item.state)
        if isinstance(item, np.random.SeedSequence):  # it counts its children, and has no setter
            return partial(np.random.SeedSequence.__init__, item, **item.state)
    if (
        (torch := sys.modules.get("torch"))
        and kind is torch.Generator
        and item is not torch.default_generator
    ):
        return partial(item.set_state, item.get_state())
    return None


def _is_global(item: Any) -> bool:
    if type(item).__name__ == "MT19937":
        return item is np.random.mtrand.get_bit_generator()
    return type(item).__name__.startswith("Random") and is_global_generator(item)


def _as_text(array: Any) -> str:
    return base64.b64encode(array.tobytes()).decode()


def _as_array(text: str, kind: str) -> Any:
    return np.frombuffer(base64.b64decode(text), kind)
