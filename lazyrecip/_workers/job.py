"""A value function as it is handed to a pool, and as it is run there."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lazyrecip._fingerprint.reach import Reach
from lazyrecip._game.players import Coalition
from lazyrecip._game.value_function import ValueFunction
from lazyrecip._workers.tasks import Outcome, attempt


@dataclass
class Job:
    value: ValueFunction

    @cached_property
    def reach(self) -> Reach:
        return Reach(self.value)

    def __getstate__(self) -> dict[str, Any]:
        return {name: part for name, part in vars(self).items() if name != "reach"}


class Valuer:
    """Runs a job in this process, for the length of one query."""

    def __init__(self, job: Job) -> None:
        self._job = job

    def value(self, coalition: Coalition) -> Outcome:
        return attempt(self._job.value, coalition)

    def close(self) -> None:
        pass
