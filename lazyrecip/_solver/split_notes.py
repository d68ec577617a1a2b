"""Notes on a query's scores: whose rows they are of, and whether they beat a constant."""

import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress

import numpy as np

from lazyrecip._game.numbers import ROUNDING, clamp
from lazyrecip._game.players import Label
from lazyrecip._game.rules import Rules
from lazyrecip._game.score import resamples_of
from lazyrecip._game.value_function import Capabilities
from lazyrecip._solver.results import Rewards
from lazyrecip._solver.state import SolverState
from lazyrecip._support.text import first_few, printable, table_number
from lazyrecip._valuation.oracle import Oracle

_BY_LUCK = 2, 3  # standard deviations: for a few subsets to pick the best from, and for many
_ONE_DRAW = (
    "Advice: the held-out rows are one random draw, and another seed can give very different "
    "rewards. --cv 5 (cv=5) scores every row, and is far steadier."
)


def as_lines(value: object, notes: Iterable[str]) -> tuple[str, ...]:
    """Return the notes as they are printed, after any advice that is for the user alone."""
    is_one_draw = Capabilities(value).split().is_one_draw
    return *[_ONE_DRAW] * is_one_draw, *(f"Note: {printable(note)}" for note in notes)


def split_notes(value: object, members: Collection[Label], lacks_floor: bool) -> Iterator[str]:
    """Yield what may mislead in the way that these members' models are scored."""
    split = Capabilities(value).split()
    yield from split.notes
    if left_out := [owner for owner in split.scored_by_default if owner not in members]:
        yield (
            f"Models are also scored on the rows of {first_few(map(printable, left_out))}, outside "
            "the coalition. --scored-on (scored_on=) chooses whose rows are the test."
        )
    if split.is_cross_validated and lacks_floor:
        yield (
            "There is no floor, as a constant model's score is not known for this scorer. One very "
            "bad model can then sway the rewards. --floor NUMBER (floor=) sets one."
        )


def constant_notes(
    oracle: Oracle, rules: Rules, state: SolverState, rewards: Rewards
) -> Iterator[str]:
    """Within a session: yield a note unless the best model clearly beats one without features."""
    capabilities = Capabilities(oracle.value)
    # A scorer of unknown direction is the user's own code, which is not called unasked.
    if not rewards.coalition or not capabilities.is_model or capabilities.lower_is_better is None:
        return
    if oracle.generation not in state.constant_score:
        state.constant_score = {oracle.generation: None}
        with suppress(Exception):  # a subclass may keep its data otherwise, and a note can wait
            state.constant_score[oracle.generation] = capabilities.constant_score(
                capabilities.lower_is_better
            )
    if (constant := state.constant_score[oracle.generation]) is None:
        return
    best = oracle.roster.mask(rewards.best_subset)
    (score,), (resamples,) = oracle.values([best]), oracle.resamples_of([best])
    luck, of_constant = ROUNDING * abs(float(score)), resamples_of(constant)
    if resamples and of_constant and len(resamples.packed) == len(of_constant.packed):
        leads = resamples.numbers - of_constant.numbers
        if len(leads := leads[np.isfinite(leads)]):
            expected_best = math.sqrt(2 * math.log(2) * len(rewards.coalition))
            luck += clamp(expected_best, *_BY_LUCK) * float(leads.std())
    if (lead := rules.scale.gain(score, constant)) <= luck:
        how = "not clearly" if lead > 0 else "no"
        yield (
            f"The coalition's model is {how} better than a constant: "
            f"its {printable(rules.scale.name)} is {table_number(score)}, and a model without "
            f"features gets {table_number(constant)}. So the rewards say little about the data. "
            "Try other features, another model or another score."
        )
