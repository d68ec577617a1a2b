"""What one owner's model is to score, and the search for a model that does."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import Any

from lazyrecip._game.numbers import Number, as_number, rounding_noise
from lazyrecip._game.players import Coalition, Label
from lazyrecip._game.scale import Scale
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import ValuationError

_BISECTIONS = 4
_HALVINGS = 10
_REDRAWS = 56
_STEP = 0.02
MOST_TRAININGS_PER_OWNER = 2 + _BISECTIONS * _HALVINGS + _REDRAWS

_SHARE_OF_GAIN = 0.1
_WIDEST = 0.01  # for values beyond 1, as a share of the coalition's


@dataclass(frozen=True)
class Aim:
    owner: Label
    reward: Number
    alone: Number | None
    is_top: bool
    """Whether the best model is the one to deliver."""
    tolerance: float
    scale: Scale
    rounding: Number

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
    alone: Mapping[Label, Number] = {}
    top = max(rewards.values(), key=scale.turned, default=0)
    if isinstance(rewards, Rewards):
        alone, top = rewards.alone, rewards.value
    rounding = rounding_noise([float(top), *map(float, alone.values())])
    gains = {owner: float(scale.gain(rewards[owner], own)) for owner, own in alone.items()}
    widest = _WIDEST * max(1, abs(float(top)))

    def tolerance_for(owner: Label) -> float:
        if tolerance is not None or not gains:
            return widest if tolerance is None else tolerance
        gain = gains[owner] if gains[owner] > rounding else max(gains.values())
        resolved = min(step, gain) / 2  # so that the owner's own model never passes
        return float(max(min(_SHARE_OF_GAIN * gain, widest), resolved, rounding))

    return [
        Aim(
            owner,
            reward,
            alone.get(owner),
            scale.gain(top, reward) <= rounding,
            tolerance_for(owner),
            scale,
            rounding,
        )
        for owner, reward in rewards.items()
    ]


class Search:
    """Keeps the closest model to the reward, among those that are no worse than the owner's own."""

    def __init__(self, aim: Aim, score: Callable[[Any], Any]) -> None:
        self.aim = aim
        self.model: Any = None
        self.score = float("nan")
        self._measure = score
        self._rank = (True, float("inf"))

    def measure(self, build: Callable[[], Any], is_own: bool = False) -> float:
        try:
            model = build()
            score = float(as_number(self._measure(model)))
        except Exception as error:
            message = f"Building or scoring a model for {self.aim.owner!r} failed: {error!r}"
            raise ValuationError(message, Coalition([self.aim.owner])) from error
        rank = not is_own and self.aim.is_below_alone(score), abs(score - self.aim.reward)
        if rank < self._rank:
            self.model, self.score, self._rank = model, score, rank
        return score

    def approach(self, degrade: Callable[[float, int], Any]) -> None:
        aim = self.aim
        goal = aim.reward if aim.alone is None else max(aim.reward, aim.alone, key=aim.scale.turned)
        excesses: list[Number] = []
        for amount, seed in _trials(excesses):
            if aim.is_met_by(self.score):
                return
            excesses.append(aim.scale.gain(self.measure(partial(degrade, amount, seed)), goal))


def _trials(excesses: list[Number]) -> Iterator[tuple[float, int]]:
    """Amounts and seeds to try. The caller lists how much too good each model was.

    Scores are noisy and jump, so bisection can miss. Then each try has a new seed, and steps
    towards the reward from where the bisections ended.
    """
    ends = []
    for seed in range(_BISECTIONS):
        least, most = 0.0, 1.0
        for _ in range(_HALVINGS):
            yield (amount := (least + most) / 2), seed
            least, most = (amount, most) if excesses[-1] > 0 else (least, amount)
        ends.append(amount)
    amount = median(ends)
    for seed in range(_BISECTIONS, _BISECTIONS + _REDRAWS):
        yield amount, seed
        amount = min(max(amount + (_STEP if excesses[-1] > 0 else -_STEP), 0.0), 1.0)
    yield 0.0, 0  # the best model, which a bisection never reaches
