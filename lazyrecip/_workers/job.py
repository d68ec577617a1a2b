"""A value function as it is handed to a pool, and as it is run there."""

from dataclasses import dataclass

from lazyrecip._game.players import Coalition
from lazyrecip._game.value_function import ValueFunction
from lazyrecip._workers.tasks import Outcome, attempt


@dataclass
class Job:
    value: ValueFunction


class Valuer:
    """Runs a job in this process, for the length of one query."""

    def __init__(self, job: Job) -> None:
        self._job = job

    def value(self, coalition: Coalition) -> Outcome:
        return attempt(self._job.value, coalition)

    def close(self) -> None:
        pass
