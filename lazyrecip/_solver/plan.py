"""Works out what a query would cost, and what to do if that is too much."""

from dataclasses import dataclass, field

from lazyrecip._game.rules import Rules
from lazyrecip._game.value_function import Capabilities
from lazyrecip._planners.search import Limits
from lazyrecip._solver.advice import Advice, advice_for
from lazyrecip._solver.planner_choice import MAX_EXACT_MEMBERS, max_exact_members
from lazyrecip._solver.reuse import why_nothing_is_reused
from lazyrecip._solver.time_cost import TimeCost, cost_of_all
from lazyrecip._support.text import format_duration, pluralize
from lazyrecip._valuation.oracle import Oracle

MAX_TRIES_PER_OWNER = 98
"""The most tries for one owner's delivery. Each trains and scores one choice of rows."""

_USUAL_TRIES_PER_OWNER = 5  # see docs/reference/benchmarks.md
_WORTH_WAITING = 600  # seconds, for exact rewards

SearchCost = tuple[int, TimeCost | None]
"""How many more valuations a search takes at most, and what they cost."""


@dataclass(frozen=True)
class DeliveryCost:
    """Counts the trainings for delivering every member's model, if none of them is cached."""

    usual: int
    """The number of trainings that a delivery usually takes."""
    most: int
    """The most trainings that it can take."""


@dataclass(frozen=True, repr=False)
class Plan:
    """Says what a query would cost. `Solver.plan` returns it.

    Examples:
        >>> from lazyrecip import Solver
        >>> plan = Solver(sum, range(30)).plan(budget=900)
        >>> plan.needed, plan.cached, plan.seconds
        (900, 0, None)
    """

    needed: int
    """The most new valuations that the query makes."""
    cached: int
    """The number of the coalition's subsets that are valued already."""
    seconds: float | None
    """The time for `needed` on one worker, from the recorded times, or None if there are none."""
    advice: Advice | None = field(default=None, compare=False)
    """A sensible `budget` and the `error` measured at it, unless exact rewards are cheap."""
    refused: bool = field(default=False, compare=False)
    """Whether `rewards` would raise `TooLargeError`, for want of a budget."""
    trainings: int | None = field(default=None, compare=False)
    """How many models `needed` takes: under cross-validation, one for each fold of each."""
    _limit: int = field(default=MAX_EXACT_MEMBERS, compare=False)
    workers: int = field(default=1, compare=False)
    """How many valuations run at a time."""
    wall_seconds: float | None = field(default=None, compare=False)
    """How long `needed` takes on those workers, or None if no valuation has been timed."""
    delivery: DeliveryCost | None = field(default=None, compare=False)
    """The `usual` and the `most` further trainings for delivering the models, if asked for."""
    _remarks: tuple[str, ...] = field(default=(), compare=False)
    reuse_note: str | None = field(default=None, compare=False)
    """Why nothing is `cached` although the cache has an earlier run, and what would have helped."""

    def __repr__(self) -> str:
        text = f"At most {pluralize(self.needed, 'new valuation')} needed"
        if self.trainings and self.trainings != self.needed:
            text += f" ({pluralize(self.trainings, 'training')})"
        text += f", {self.cached:,} cached"
        if self.seconds:
            text += f"; about {format_duration(self.seconds)} of compute"
        if self.wall_seconds and self.workers > 1:
            text += (
                f", which takes {format_duration(self.wall_seconds)} on {self.workers:,} workers"
            )
        lines = [f"{text}.", *filter(None, [self.reuse_note])]
        if self.delivery:
            lines.append(
                f"Delivering the models usually takes about {self.delivery.usual:,} more "
                f"trainings, and at most {self.delivery.most:,}."
            )
        if self.refused:
            lines.append(f"Without a budget, more than {self._limit} members are refused.")
        return "\n".join([*lines, *self._remarks, *([repr(self.advice)] if self.advice else [])])


def plan_for(
    oracle: Oracle, coalition: int, rules: Rules, limits: Limits, search: SearchCost | None
) -> Plan:
    """Return the plan for a `search`, or else for valuing every subset. Call it in a query."""
    members, missing = coalition.bit_count(), oracle.count_missing(coalition)
    capabilities, of_all = Capabilities(oracle.value), cost_of_all(oracle, coalition, missing)
    needed, cost = search or (missing, of_all)
    most_members = max_exact_members(oracle.is_vectorized)
    is_possible = members <= most_members
    is_quick = (
        of_all.wall_seconds <= _WORTH_WAITING if of_all else capabilities.is_cheap() or not missing
    )
    advice = None if is_possible and is_quick else advice_for(members, rules)
    remarks = []
    if limits.seconds is not None and cost:
        outcome = "suffices" if cost.wall_seconds <= limits.seconds else "may end it sooner"
        remarks.append(f"The time limit of {format_duration(limits.seconds)} {outcome}.")
    elif cost and cost.wall_seconds > _WORTH_WAITING:
        remarks.append("With a time limit, you get the best answer that fits into that time.")
    elif advice and is_possible and not cost:
        each = _WORTH_WAITING * oracle.workers / missing
        remarks.append(
            f"Nothing has been timed yet. If a valuation takes under {format_duration(each)}, "
            f"exact rewards take under {format_duration(_WORTH_WAITING)}, and no estimate is "
            "needed."
        )
    cached, labels = (1 << members) - 1 - missing, oracle.roster.coalition(coalition)
    return Plan(
        needed,
        cached=cached,
        seconds=cost and cost.seconds,
        advice=advice,
        refused=not (is_possible or limits.allow_any_size),
        trainings=needed * capabilities.split().trainings,
        _limit=most_members,
        workers=oracle.workers,
        wall_seconds=cost and cost.wall_seconds,
        _remarks=tuple(remarks),
        reuse_note=None if cached else why_nothing_is_reused(oracle, labels),
    )


def delivery_cost(value: object, members: int) -> DeliveryCost:
    """Return how many trainings a delivery takes, usually and at most.

    Under cross-validation a try trains for each fold, and the model is trained once more.
    """
    each = Capabilities(value).split().trainings * (not Capabilities(value).is_cheap())
    usual, most = (
        members * (tries * each + (each > 1))
        for tries in (_USUAL_TRIES_PER_OWNER, MAX_TRIES_PER_OWNER)
    )
    return DeliveryCost(usual, most)
