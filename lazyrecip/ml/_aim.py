"""What one owner's model is to score, and the search for a model that does."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count, islice
from typing import Any

from lazyrecip._game.numbers import Number, as_number, rounding_noise
from lazyrecip._game.players import Coalition, Label
from lazyrecip._game.scale import Scale
from lazyrecip._solver.arguments import check_tolerance
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import ValuationError

_FEWEST_HALVINGS = 8
TRIALS = 96
MOST_TRIES_PER_OWNER = 2 + TRIALS

_SOUGHT_SHARE = 0.1  # of the gain
_TOLERATED_SHARE = 0.2  # one training row can move a score by more than is sought
_WIDEST = 0.01  # for values beyond 1, as a share of the coalition's


@dataclass(frozen=True)
class Aim:
    owner: Label
    reward: Number
    alone: Number | None
    is_top: bool
    """Whether the best model is the one to deliver."""
    sought: float
    """The distance from the reward at which the search stops."""
    tolerance: float
    scale: Scale
    rounding: Number

    @property
    def goal(self) -> Number:
        """The reward, unless that is worse than the owner's own score."""
        scores = [self.reward] if self.alone is None else [self.reward, self.alone]
        return max(scores, key=self.scale.turned)

    def is_met_by(self, score: float) -> bool:
        return abs(score - self.reward) <= self.tolerance and not self.is_below_alone(score)

    def is_below_alone(self, score: Number) -> bool:
        return self.alone is not None and self.scale.gain(score, self.alone) < -self.rounding

    def share_in(self, score: float) -> float | None:
        if self.alone is None or self.scale.gain(self.reward, self.alone) <= self.rounding:
            return None
        return float((score - self.alone) / (self.reward - self.alone)) + 0.0


def aims_of(
    rewards: Mapping[Label, Number], scale: Scale, tolerance: float | None, step: float = 0.0
) -> list[Aim]:
    """`step` is about what one test row adds to a score, if scores come in steps."""
    if tolerance is not None:
        check_tolerance(tolerance)
    alone: Mapping[Label, Number] = {}
    top = max(rewards.values(), key=scale.turned, default=0)
    if isinstance(rewards, Rewards):
        alone, top = rewards.alone, rewards.value
    rounding = rounding_noise([float(top), *map(float, alone.values())])
    gains = {owner: float(scale.gain(rewards[owner], own)) for owner, own in alone.items()}
    widest = _WIDEST * max(1, abs(float(top)))

    def distance(owner: Label, share: float) -> float:
        if tolerance is not None or not gains:
            return _WIDEST if tolerance is None else tolerance
        gain = gains[owner] if gains[owner] > rounding else max(gains.values())
        resolved = min(step, gain) / 2  # so that the owner's own model never passes
        return float(max(min(share * gain, widest), resolved, rounding))

    return [
        Aim(
            owner,
            reward,
            alone.get(owner),
            scale.gain(top, reward) <= rounding,
            distance(owner, _SOUGHT_SHARE),
            distance(owner, _TOLERATED_SHARE),
            scale,
            rounding,
        )
        for owner, reward in rewards.items()
    ]


@contextmanager
def failure_named(owner: Label) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        message = f"Building or scoring a model for {owner!r} failed: {error!r}"
        raise ValuationError(message, Coalition([owner])) from error


class Search:
    """Keeps the closest model to the reward, among those that are no worse than the owner's own."""

    def __init__(self, aim: Aim, score: Callable[[Any], Any]) -> None:
        self.aim = aim
        self.model: Any = None
        self.score = float("nan")
        self._measure = score
        self._rank = (True, float("inf"))

    @property
    def is_done(self) -> bool:
        aim = self.aim
        return abs(self.score - aim.reward) <= aim.sought and aim.is_met_by(self.score)

    def measure(self, build: Callable[[], Any], is_own: bool = False) -> float:
        with failure_named(self.aim.owner):
            model = build()
            score = float(as_number(self._measure(model)))
        rank = not is_own and self.aim.is_below_alone(score), abs(score - self.aim.reward)
        if rank < self._rank:
            self.model, self.score, self._rank = model, score, rank
        return score

    def bisect(self, measure: Callable[[float, int], float], trials: int = TRIALS) -> None:
        """Scores are noisy and jump, so a bisection that misses starts over with another seed."""
        scores: list[float] = []
        for amount, seed in islice(self._halvings(scores), trials):
            if self.is_done:
                return
            scores.append(measure(amount, seed))
        if not self.is_done:  # a bisection never reaches its ends
            measure(0.0, 0)

    def _halvings(self, scores: list[float]) -> Iterator[tuple[float, int]]:
        """Amounts and seeds. Each seed lasts until a score repeats, and nothing finer is left."""
        for seed in count():
            least, most, start = 0.0, 1.0, len(scores)
            while len(scores) < start + _FEWEST_HALVINGS or scores[-1] not in scores[start:-1]:
                yield (amount := (least + most) / 2), seed
                is_too_good = self.aim.scale.gain(scores[-1], self.aim.goal) > 0
                least, most = (amount, most) if is_too_good else (least, amount)
