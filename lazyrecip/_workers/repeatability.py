"""Warns where valuing one coalition twice might give two values."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from lazyrecip._support.errors import UnrepeatableWarning, warn
from lazyrecip._support.option_names import option
from lazyrecip._support.user_code import is_installed, package_of
from lazyrecip._workers import random_state
from lazyrecip._workers.job import Job
from lazyrecip._workers.tasks import Pool

_WAITING = "as_completed", "join", "result"
_SHARED = (
    "The value function uses a random generator that its threads share, so its values depend on "
    "their timing. Create a seeded generator inside the function, or use processes for workers."
)


@contextmanager
def warning_if_unrepeatable(job: Job, pool: Pool) -> Iterator[None]:
    """Warn of randomness that cannot be reset, before the block if possible and else after."""
    if source := random_state.unseeded(job.graph):
        warn(
            UnrepeatableWarning(
                f"{source}, whose numbers differ in every call, so a coalition's value may too. "
                "Use a generator with a fixed seed."
            )
        )
    if job.states and pool.runs_here and not pool.shares_state and (name := _drawing_thread()):
        warn(
            UnrepeatableWarning(
                f"Another thread runs {name}, which uses the global random generators. They are "
                "rewound for each valuation, so its numbers may repeat, and it may disturb the "
                "values. Give it a random.Random() of its own, or value in a worker process with "
                f"{option('n_jobs', 2)} or a timeout."
            )
        )
    if not pool.shares_state:
        yield
    elif random_state.visibly_draws(job.graph):
        warn(UnrepeatableWarning(_SHARED))
        yield
    else:
        before = random_state.global_states(job.graph)
        yield
        if pool.runs_here and random_state.global_states(job.graph) != before:
            warn(UnrepeatableWarning(_SHARED))


def _drawing_thread() -> str | None:
    """Return a function of the user's that names `random`, and is running beside the query."""
    for innermost in sys._current_frames().values():  # noqa: SLF001
        stack = [
            (f.f_globals.get("__name__"), f.f_code) for f, _ in traceback.walk_stack(innermost)
        ]
        # Such a thread is in a query too, or only waits for this one.
        if not any(package_of(m) == "lazyrecip" or code.co_name in _WAITING for m, code in stack):
            for module, code in stack:
                if "random" in code.co_names and not is_installed(module):
                    return code.co_name
    return None
