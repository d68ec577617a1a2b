"""Warns where one coalition cannot be sure of one value."""

from collections.abc import Iterator
from contextlib import contextmanager

from lazyrecip._support.errors import UnrepeatableWarning, warn
from lazyrecip._workers import generators
from lazyrecip._workers.job import Job
from lazyrecip._workers.tasks import Pool

_SHARED = (
    "The value function uses a random generator that its threads share, so its values depend on "
    "their timing. Create a seeded generator inside the function, or use processes for workers."
)


@contextmanager
def saying_if_unrepeatable(job: Job, pool: Pool) -> Iterator[None]:
    """Before the first valuation. Only a draw hidden in a library shows after the last."""
    if source := generators.unseeded(job.reach):
        warn(
            UnrepeatableWarning(
                f"{source}, whose numbers differ in every call, so a coalition's value may too. "
                "Use a generator with a fixed seed."
            )
        )
    if not pool.shares_state:
        yield
    elif generators.visibly_draws(job.reach):
        warn(UnrepeatableWarning(_SHARED))
        yield
    else:
        before = generators.global_states(job.reach)
        yield
        if pool.runs_here and generators.global_states(job.reach) != before:
            warn(UnrepeatableWarning(_SHARED))
