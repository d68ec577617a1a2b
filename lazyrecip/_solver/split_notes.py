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
from lazyrecip._support.option_names import option
from lazyrecip._support.text import first_few, printable, table_numbers_apart
from lazyrecip._valuation.oracle import Oracle

_BY_LUCK = 2, 3  # standard deviations: for a few subsets to pick the best from, and for many


def as_lines(value: object, notes: Iterable[str]) -> tuple[str, ...]:
    """Return the notes as they are printed, after any advice that is for the user alone."""
    is_one_draw = Capabilities(value).split().is_one_draw
    advice = (
        "Advice: the held-out rows are one random draw, and another seed can give very different "
        f"rewards. {option('cv', 5)} scores every row, and is far steadier."
    )
    return *[advice] * is_one_draw, *(f"Note: {printable(note)}" for note in notes)


def split_notes(value: object, members: Collection[Label], lacks_floor: bool) -> Iterator[str]:
    """Yield what may mislead in the way that these members' models are scored."""
    split = Capabilities(value).split()
    yield from split.notes
    if left_out := [owner for owner in split.scored_by_default if owner not in members]:
        yield (
            f"Models are also scored on the rows of {first_few(map(printable, left_out))}, "
            f"outside the coalition. {option('scored_on')} chooses whose rows are the test."
        )
    if split.is_cross_validated and lacks_floor:
        yield (
            "There is no floor, as a constant model's score is not known for this scorer. One "
            f"very bad model can then sway the rewards. Give a number as {option('floor')} to set "
            "one."
        )


def constant_notes(
    oracle: Oracle, rules: Rules, state: SolverState, rewards: Rewards
) -> Iterator[str]:
    """Yield a note unless the best model clearly beats a constant. Call it in a session."""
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
        own, of_constant_model = table_numbers_apart([score, constant])
        how = "not clearly" if lead > 0 else "no"
        yield (
            f"The coalition's model is {how} better than a constant: its "
            f"{printable(rules.scale.name)} is {own}, and a model without features gets "
            f"{of_constant_model}. So the rewards say little about the data. Try other features, "
            "another model or another score."
        )
