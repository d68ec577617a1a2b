"""Chooses which models to try for one owner. A search yields recipes, and is sent their scores."""

import math
from collections.abc import Callable, Generator, Iterable, Mapping
from functools import partial
from itertools import cycle, islice

from lazyrecip._game.numbers import clamp
from lazyrecip._game.players import Coalition, Label
from lazyrecip._solver.plan import MAX_TRIES_PER_OWNER
from lazyrecip.ml._delivery_target import DeliveryTarget
from lazyrecip.ml._recipes import Recipe

Steps = Generator[Recipe, float, None]

_TRIES = MAX_TRIES_PER_OWNER - 2  # two are kept for the ends, which narrowing never reaches
_MIN_STEPS = 6  # with one seed
_MARGIN = 0.1  # of an interval: a try keeps this far from its ends
_MIN_WEIGHT = 1e-6  # of a row
_PATIENCE = 24  # tries that may all fall on one side of the reward
_MAX_PAIRS = 4
_NEAREST = 64  # known coalitions on each side of the reward that are paired


def degradation_search(target: DeliveryTarget) -> Steps:
    """Search for the amount of degradation that gives the reward.

    Scores are noisy and jump, so a miss starts over with a new seed.
    """

    def recipe_at(seed: int, quality: float) -> Recipe:
        return Recipe((target.owner,), amount=1 - quality, seed=seed)

    if not target.is_top:
        tried: dict[Recipe, float] = {}
        for seed in range(_TRIES):
            ends = None, float(target.top)
            yield from _regula_falsi(target, ends, partial(recipe_at, seed), tried, _TRIES)
        yield recipe_at(0, 0)
    yield recipe_at(0, 1)


def row_search(
    target: DeliveryTarget,
    best_subset: frozenset[Label],
    known: Mapping[Coalition, float],
    rows_of: Callable[[Iterable[Label]], int],
    takes_weights: bool,
) -> Steps:
    """Find rows of the best subset that bring an owner's model to its reward.

    A coalition that is known to score the reward needs one training. Otherwise two that score just
    below and above it mark out the rows to choose from. Last, single rows are swapped.
    """
    owner, everyone = (target.owner,), Coalition(best_subset | {target.owner})
    scores = {c: score for c, score in known.items() if target.owner in c and c <= everyone}
    nearest = sorted(scores, key=lambda c: (abs(scores[c] - target.goal), rows_of(c)))
    tried: dict[Recipe, float] = {}
    if nearest and target.is_close_enough(scores[nearest[0]]):
        recipe = Recipe(owner, tuple(nearest[0]))
        tried[recipe] = yield recipe

    def recipe_at(low: Coalition, high: Coalition, seed: int, position: float) -> Recipe:
        # In equal ratios, because the first rows move a score far more than the last.
        fewest, most = rows_of(low), rows_of(high)
        lent = max(fewest * (most / fewest) ** position - fewest, _MIN_WEIGHT)
        amount = float(f"{lent:.6g}") if takes_weights else max(round(lent), 1)
        return Recipe(owner, tuple(low), tuple(Coalition(high - low)), amount, seed)

    pairs = [*_pairs_around(target, nearest, scores, rows_of), (Coalition(owner), everyone)]
    for seed, (low, high) in islice(enumerate(cycle(pairs)), _TRIES):
        ends = scores.get(low), scores.get(high)
        yield from _regula_falsi(
            target, ends, partial(recipe_at, low, high, seed), tried, _TRIES // 2
        )
        if len(tried) >= _PATIENCE and len(set(map(target.is_exceeded_by, tried.values()))) == 1:
            return
    yield Recipe(owner, tuple(everyone))
    for swap in range(_TRIES - len(tried)):
        partial_tries = (recipe for recipe in reversed(tried) if recipe.lenders)
        closest = min(partial_tries, key=lambda recipe: abs(tried[recipe] - target.goal))
        recipe = closest._replace(swaps=(*closest.swaps, swap))
        tried[recipe] = yield recipe


def _pairs_around(
    target: DeliveryTarget,
    nearest: list[Coalition],
    scores: Mapping[Coalition, float],
    rows_of: Callable[[Iterable[Label]], int],
) -> list[tuple[Coalition, Coalition]]:
    """Return coalitions below the reward, each with a superset above it. The closest come first."""
    below = [c for c in nearest if not target.is_exceeded_by(scores[c])][:_NEAREST]
    above = [c for c in nearest if target.is_exceeded_by(scores[c])][:_NEAREST]

    def doubt(pair: tuple[Coalition, Coalition]) -> float:
        """About how far a model between the two may be from where a straight line puts it."""
        low, high = (abs(scores[each] - target.goal) for each in pair)
        return math.sqrt(low * high * math.log(rows_of(pair[1]) / rows_of(pair[0])))

    return sorted(((a, b) for a in below for b in above if a < b), key=doubt)[:_MAX_PAIRS]


def _is_new_score(target: DeliveryTarget, scores: list[float]) -> bool:
    """Tell whether the last score is a new one. At a jump, those on each side soon stay put."""
    return all(abs(scores[-1] - earlier) > target.sought / 10 for earlier in scores[:-1])


def _regula_falsi(
    target: DeliveryTarget,
    ends: tuple[float | None, float | None],
    recipe_at: Callable[[float], Recipe],
    tried: dict[Recipe, float],
    most: int,
) -> Steps:
    """Search between position 0, which is worse, and 1, by the method of false position.

    `ends` are their scores, where known. It stops when nothing finer is left, or `most` are tried.
    """
    goal, (low, high), (at_low, at_high) = float(target.goal), (0.0, 1.0), ends
    seen: list[float] = []
    while len(tried) < most and (len(seen) < _MIN_STEPS or _is_new_score(target, seen)):
        share = 0.5
        is_stuck = len(seen) > 2 and len(set(map(target.is_exceeded_by, seen[-3:]))) == 1
        if is_stuck and low == 0:
            share = _MARGIN  # one row can make all the difference to a small owner
        elif at_low is not None and at_high is not None and at_low != at_high and not is_stuck:
            share = float(clamp((goal - at_low) / (at_high - at_low), _MARGIN, 1 - _MARGIN))
        if (recipe := recipe_at(position := low + share * (high - low))) in tried:
            return
        tried[recipe] = score = yield recipe
        seen.append(score)
        if target.is_exceeded_by(score):
            high, at_high = position, score
        else:
            low, at_low = position, score
