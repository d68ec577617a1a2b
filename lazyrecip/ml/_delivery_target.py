"""The score that one owner's delivered model must reach, and the closest model so far."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from lazyrecip._game.numbers import Number, rounding_tolerance
from lazyrecip._game.players import Coalition, Label
from lazyrecip._game.scale import Scale
from lazyrecip._solver.arguments import check_tolerance
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import ValuationError

_SOUGHT_SHARE = 0.1  # of the gain
_TOLERATED_SHARE = 0.2  # one training row can move a score by more than is sought
_WIDEST = 0.01  # for values beyond 1, as a share of the coalition's


@dataclass(frozen=True)
class DeliveryTarget:
    """Holds an owner's reward, and the distances within which a model's score meets it."""

    owner: Label
    reward: Number
    alone: Number | None
    top: Number
    """The score of the best model."""
    sought: float
    """The distance from the reward at which the search stops."""
    tolerance: float
    scale: Scale
    rounding: Number
    is_member: bool
    """Whether the owner belongs to the coalition whose rewards these are."""

    @property
    def goal(self) -> Number:
        """Return the reward, or the owner's own score if that is better."""
        scores = [self.reward] if self.alone is None else [self.reward, self.alone]
        return max(scores, key=self.scale.flip_if_loss)

    @property
    def is_top(self) -> bool:
        """Tell whether the best model is the one to deliver."""
        return self.scale.gain(self.top, self.reward) <= self.rounding

    @property
    def may_use_others_rows(self) -> bool:
        """Tell whether the owner's model may be trained on other members' rows."""
        return self.is_member and not self.is_below_alone(self.reward)

    def is_close_enough(self, score: float) -> bool:
        """Tell whether a score is close enough to end the search."""
        return abs(score - self.reward) <= self.sought and self.is_met_by(score)

    def is_exceeded_by(self, score: float) -> bool:
        """Tell whether a score is better than the goal."""
        return self.scale.gain(score, self.goal) > 0

    def is_met_by(self, score: float) -> bool:
        """Tell whether a score is within the tolerance, and no worse than the owner's own."""
        return abs(score - self.reward) <= self.tolerance and not self.is_below_alone(score)

    def is_below_alone(self, score: Number) -> bool:
        """Tell whether a score is worse than the owner's own, by more than rounding."""
        return self.alone is not None and self.scale.gain(score, self.alone) < -self.rounding

    def share_in(self, score: float) -> float | None:
        """Return how much of the owner's gain a score delivers, or None without a gain."""
        if self.alone is None or self.scale.gain(self.reward, self.alone) <= self.rounding:
            return None
        return float((score - self.alone) / (self.reward - self.alone)) + 0.0


def targets_of(
    rewards: Mapping[Label, Number], scale: Scale, tolerance: float | None, step: float = 0.0
) -> list[DeliveryTarget]:
    """Return each owner's target. `step` is about what one test row adds to a score."""
    if tolerance is not None:
        check_tolerance(tolerance)
    alone: Mapping[Label, Number] = {}
    top = max(rewards.values(), key=scale.flip_if_loss, default=0)
    if isinstance(rewards, Rewards):
        alone, top = rewards.alone, rewards.value
    rounding = rounding_tolerance([float(top), *map(float, alone.values())])
    gains = {owner: float(scale.gain(rewards[owner], own)) for owner, own in alone.items()}
    widest = _WIDEST * max(1, abs(float(top)))

    def distance(owner: Label, share: float) -> float:
        if tolerance is not None or not gains:
            return _WIDEST if tolerance is None else tolerance
        gain = gains[owner] if gains[owner] > rounding else max(gains.values())
        resolved = min(step, gain) / 2  # so that the owner's own model never passes
        return float(max(min(share * gain, widest), resolved, rounding))

    return [
        DeliveryTarget(
            owner,
            reward,
            alone.get(owner),
            top,
            distance(owner, _SOUGHT_SHARE),
            distance(owner, _TOLERATED_SHARE),
            scale,
            rounding,
            not isinstance(rewards, Rewards) or owner in rewards.coalition,
        )
        for owner, reward in rewards.items()
    ]


def failure_for(owner: Label, problem: str) -> ValuationError:
    """Return the error for a model that could not be built or scored."""
    message = f"Building or scoring a model for {owner!r} failed: {problem}"
    return ValuationError(message, Coalition([owner]))


@contextmanager
def failure_named(owner: Label) -> Iterator[None]:
    """Turn any exception in the block into an error that names the owner."""
    try:
        yield
    except Exception as error:
        raise failure_for(owner, repr(error)) from error


class ClosestModel:
    """Keeps the closest model to the reward, among those that are no worse than the owner's own."""

    def __init__(self, target: DeliveryTarget) -> None:
        self.target = target
        self.candidate: Any = None
        """The model, or its recipe."""
        self.score = float("nan")
        self._rank = (True, float("inf"))

    @property
    def is_done(self) -> bool:
        """Tell whether the closest score so far ends the search."""
        return self.target.is_close_enough(self.score)

    def consider(self, candidate: Any, score: float, is_own: bool = False) -> None:
        """Keep a candidate if it is closer to the reward than the one before."""
        rank = not is_own and self.target.is_below_alone(score), abs(score - self.target.reward)
        if rank < self._rank:
            self.candidate, self.score, self._rank = candidate, score, rank
