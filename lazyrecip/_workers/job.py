"""A value function as it is handed to a pool, and the code that runs it there."""

import sys
from collections.abc import Hashable
from contextlib import ExitStack, nullcontext
from typing import Any

from lazyrecip._dependencies.fingerprint.object_graph import ObjectGraph
from lazyrecip._dependencies.observation.observer import Observer
from lazyrecip._game.batch import Batch
from lazyrecip._game.value_function import ValueFunction
from lazyrecip._workers import memoization, random_state
from lazyrecip._workers.library_settings import LibrarySettings
from lazyrecip._workers.tasks import Argument, Failure, Outcome, call_value_function

_USUAL_RECURSION_LIMIT = 1000


class Job:
    """Holds the value function, and all else that has to be the same wherever it runs."""

    def __init__(self, value: ValueFunction, graph: ObjectGraph, version: Hashable = None) -> None:
        self.value = value
        self.graph = graph
        self.version = version
        """What the values are filed under, or None without a cache."""
        with random_state.lock_for(graph):
            self.states = random_state.global_states(graph)
        self.settings: LibrarySettings | None = None
        self.needs_traces = False
        """Whether its store has to know what each valuation read."""
        self.may_share_files = False
        """Whether valuations that run at the same time could use one scratch file."""

    def take_settings(self) -> None:
        """Capture the libraries' settings, for valuations that run outside the asking thread."""
        is_unaffected = self.graph.is_plain and sys.getrecursionlimit() <= _USUAL_RECURSION_LIMIT
        self.settings = None if is_unaffected else LibrarySettings()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"graph": None}  # it belongs to this process


class JobRunner:
    """Runs a job in this process, for the length of one query."""

    def __init__(
        self,
        job: Job,
        is_alone: bool = True,
        has_own_process: bool = False,
        locks_generators: bool = False,
    ) -> None:
        """Prepare the job. `is_alone` says that no other thread here values at the same time."""
        self._job = job
        self._has_own_process = has_own_process and is_alone
        self._cleanup = ExitStack()
        graph = job.graph or ObjectGraph(job.value)
        if job.version is not None:
            self._cleanup.callback(memoization.refresh(graph, job.version))
        self._resetters = random_state.resetters(job.states, graph) if is_alone else []
        self._lock = random_state.lock_for(graph) if locks_generators else nullcontext()
        self._restorers = []
        if self._resetters:
            with self._lock:
                self._restorers = random_state.resetters(random_state.global_states(graph), graph)
        self._observer = None
        if job.needs_traces or job.may_share_files:
            version = job.version if job.needs_traces else None
            self._observer = Observer(job.value, graph, version, is_here=job.graph is not None)

    def value(self, argument: Argument) -> Outcome:
        """Make one call of the value function, from the job's random state and settings."""
        if self._job.settings is None:
            return self._attempt(argument)
        with self._job.settings.applied(self._has_own_process):
            return self._attempt(argument)

    def close(self) -> None:
        """Finish the query in this process."""
        self._cleanup.close()

    def _attempt(self, argument: Argument) -> Outcome:
        if not self._resetters:
            return self._observed(argument)
        with self._lock:
            try:
                for reset in self._resetters:
                    reset()
                return self._observed(argument)
            finally:
                for restore in self._restorers:
                    restore()

    def _observed(self, argument: Argument) -> Outcome:
        if self._observer is None:
            return call_value_function(self._job.value, argument)
        members = argument.members() if isinstance(argument, Batch) else argument
        outcome, trace = self._observer.observe(
            lambda: call_value_function(self._job.value, argument), members
        )
        if isinstance(outcome, Failure):
            self._observer.note_failure(trace)
        return outcome._replace(trace=trace)
