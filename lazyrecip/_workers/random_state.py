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
from lazyrecip._dependencies.fingerprint.object_graph import Reach
from lazyrecip._dependencies.fingerprint.object_parts import is_global_generator

States = dict[str, Any]
"""The global generators' states by library, as JSON data."""

Rewind = Callable[[], object]

_CONSTRUCTORS = {"default_rng", "Random", "RandomState", "SeedSequence", "PCG64", "MT19937"}
_UNSEEDABLE = {"SystemRandom", "urandom"}
_SEEDERS = {"manual_seed", "seed_everything", "set_random_seed", "set_seed"}
_CAN_WAIT = {"_queue", "asyncio", "concurrent", "dask", "joblib", "queue", "threading"}
_TURN = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_TURN._at_fork_reinit)  # type: ignore[attr-defined]  # noqa: SLF001


def turn_for(reach: Reach) -> AbstractContextManager[object]:
    """Return what keeps the queries of several threads from drawing at the same time.

    A function that may wait for another thread goes without, as that may be waiting for its turn.
    """
    may_wait = reach.holds_locks or reach.memories or not reach.packages.isdisjoint(_CAN_WAIT)
    return nullcontext() if may_wait or "Solver" in reach.names or not _may_draw(reach) else _TURN


def _may_draw(reach: Reach) -> bool:
    is_in_reach = "random" in reach.names or any(map(_is_global, reach.objects.values()))
    return is_in_reach or not reach.is_self_contained_but_for("numpy")


def global_states(reach: Reach) -> States:
    if not _may_draw(reach):
        return {}
    _, words, spare = random.getstate()
    states: States = {"random": [_as_text(np.array(words, "<u4")), spare]}
    legacy = np.random.get_state(legacy=False)
    if legacy["bit_generator"] == "MT19937":
        words = np.append(legacy["state"]["key"], legacy["state"]["pos"]).astype("<u4")
        states["numpy"] = [_as_text(words), legacy["has_gauss"], legacy["gauss"]]
    if "torch" in sys.modules or "torch" in reach.packages:
        with suppress(ImportError):
            states["torch"] = _as_text(import_module("torch").get_rng_state().numpy())
    if _draws_with_polars(reach):
        states["polars"] = 0  # its state cannot be read, only seeded
    return states


def rewinders(states: States, reach: Reach) -> list[Rewind]:
    """Calls that put the global generators in these states, and the captured ones as they are."""
    found: list[Rewind] = []
    if "random" in states:
        words, spare = states["random"]
        found.append(partial(random.setstate, (3, tuple(_as_array(words, "<u4").tolist()), spare)))
    if "numpy" in states:
        *key, position = _as_array(states["numpy"][0], "<u4").tolist()
        legacy: Any = ("MT19937", key, position, *states["numpy"][1:])  # a list is set faster
        found.append(partial(np.random.set_state, legacy))
    # A worker does not load PyTorch only because the process that asks has done so.
    if "torch" in states and ("torch" in sys.modules or reach.imported - sys.modules.keys()):
        with suppress(ImportError):
            torch = import_module("torch")
            state = torch.tensor(_as_array(states["torch"], "u1"), device="cpu")
            found.append(partial(torch.set_rng_state, state))
    if "polars" in states:
        found.append(partial(import_module("polars").set_random_seed, states["polars"]))
    return found + _captured_rewinders(reach)


def visibly_draws(reach: Reach) -> bool:
    """Whether the function seeds or uses a generator that is not its own for each call."""
    uses_global = "random" in reach.names | reach.packages and not reach.names & _CONSTRUCTORS
    uses_global |= bool(reach.names & _SEEDERS) or "torch" in reach.packages
    uses_global |= _draws_with_polars(reach) and "seed" not in reach.texts
    uses_global |= any(map(_is_global, reach.objects.values()))
    return uses_global or bool(_captured_rewinders(reach))


def unseeded(reach: Reach) -> str | None:
    """Where the function takes randomness from the system, which nothing can rewind."""
    for function in reach.functions:
        names = bytecode.names(function.__code__)
        sources = bytecode.called_bare(function.__code__) & _CONSTRUCTORS
        if sources := sources | (names.globals | names.attributes) & _UNSEEDABLE:
            return f"{function.__name__} calls {min(sources)}()"
    return None


def _draws_with_polars(reach: Reach) -> bool:
    return "polars" in reach.packages and not reach.names.isdisjoint({"sample", "shuffle"})


def _captured_rewinders(reach: Reach) -> list[Rewind]:
    """Each once, though a generator's sources may be in reach by themselves too."""
    found = {id(source): source for item in reach.objects.values() for source in _sources(item)}
    return list(filter(None, map(_rewinder, (reach.objects | found).values())))


def _sources(item: Any) -> list[Any]:
    """What a NumPy generator draws and spawns from."""
    if not type(item).__module__.startswith("numpy.random") or _is_global(item):
        return []
    if isinstance(item, np.random.Generator):
        return [item.bit_generator, *_sources(item.bit_generator)]
    return [item.seed_seq] if isinstance(item, np.random.BitGenerator) else []


def _rewinder(item: Any) -> Rewind | None:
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
