"""Adds ranges for noise in the test data to a result, or says why there are none."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lazyrecip._game.bits import single_bits, subsets
from lazyrecip._game.numbers import Array, Number, Range, rounding_tolerance, zero_rounding_errors
from lazyrecip._game.players import CoalitionList, Label, Roster
from lazyrecip._game.resampled import (
    MAX_MEMBERS,
    MAX_NUMBERS,
    BootstrapDistribution,
    BootstrapRewards,
    ResampledFloor,
    solve_resamples,
)
from lazyrecip._game.rules import Rules
from lazyrecip._game.score import Resamples
from lazyrecip._game.value_function import Capabilities
from lazyrecip._solver import noise_notes
from lazyrecip._solver.results import Rewards
from lazyrecip._solver.reward_fields import Noise
from lazyrecip._valuation.oracle import Oracle


@dataclass
class NoNoise:
    """Stands in for a resampled game where there is none, with the reason if it is worth a note."""

    note: str | None = None

    def added_to(self, rewards: Rewards) -> Rewards:
        """Return the rewards with the note on why they have no noise."""
        return replace(rewards, noise_note=self.note) if self.note else rewards


@dataclass
class ResampledGame:
    """Holds the utilities of a coalition's subsets and of outsiders, with their resamples.

    `measured` has the shape (rows,), and `resamples` the shape (rows, resamples). `row_of` maps a
    bitmask to its row. The floor is yet to be applied to them.
    """

    roster: Roster
    rules: Rules
    row_of: dict[int, int]
    measured: Array
    resamples: Array
    cases: int | None
    floor: ResampledFloor | None

    def added_to(self, rewards: Rewards) -> Rewards:
        """Return the rewards of the coalition, or of any of its subsets, with their noise."""
        rules, scale, alone = self.rules, self.rules.scale, rewards.alone
        outsiders = [[player] for player in rewards if player not in rewards.coalition]
        groups = [list(rewards.coalition), *outsiders]  # an outsider is a coalition of its own
        solved = [(group, self._solved(group)) for group in groups if group]
        distributions = {
            player: pair
            for group, game in solved
            for player, *pair in zip(group, game.rewards, game.alone, strict=True)
        }
        ranges, gains, terms = {}, {}, [float(rewards.value), *map(float, alone.values())]
        for player, reward in rewards.items():
            (paid, own), utility = distributions[player], scale.flip_if_loss(reward)
            low, high = rules.clip_reward_range(utility, paid.reward_range(utility))
            if self.floor and rules.is_monotone:
                low = max(low, min(self.floor.lowest, utility))
            ranges[player] = _as_floats(scale.flip_range_if_loss((low, high)))
            ends = self._possible(paid.gain_range(scale.gain(reward, alone[player]), own))
            gains[player] = _as_floats(zero_rounding_errors(ends, terms))
        rounding = rounding_tolerance(terms)
        unclear = [p for p, (low, high) in gains.items() if low <= rounding and high >= -rounding]
        (lead,) = zero_rounding_errors([solved[0][1].optimism], terms)
        optimism = 0.0 if rules.forbids_decreases else float(lead)
        noise = Noise(ranges, gains, optimism, tuple(unclear), self.cases, self.resamples.shape[1])
        note = noise_notes.ranges_explained(noise, rewards.value, scale)
        return replace(rewards, noise=noise, noise_note=note)

    def distributions(self, members: list[Label]) -> dict[Label, BootstrapDistribution]:
        """Return each member's reward on the resamples, as a utility."""
        in_order = self.roster.coalition(self.roster.mask(members))
        return dict(zip(in_order, self._solved(members).rewards, strict=True))

    def _solved(self, members: list[Label]) -> BootstrapRewards:
        rows = [self.row_of[mask] for mask in subsets(self.roster.mask(members))]
        part = slice(len(rows)) if rows[-1] == len(rows) - 1 else rows  # a slice is no copy
        lifts = self.rules.is_monotone
        return solve_resamples(self.measured[part], self.resamples[part], lifts, self.floor)

    def _possible(self, gains: Range) -> Range:
        (low, high), (worst, best) = gains, self.rules.scale.utility_range
        return max(low, 0) if self.rules.is_monotone else low, min(high, best - worst)


def noise_source(
    oracle: Oracle, rules: Rules, coalition: int, outsiders: list[int], is_exact: bool = True
) -> ResampledGame | NoNoise:
    """Collect a coalition's resamples, or the reason why that cannot be done.

    Call it within a session, once the rewards are known. It values nothing.
    """
    if coalition and (reason := Capabilities(oracle.value).split().why_no_noise):
        return NoNoise(noise_notes.left_out(reason))
    if not coalition or not oracle.expects_resamples([coalition, *single_bits(coalition)]):
        return NoNoise()
    if not is_exact:
        return NoNoise(noise_notes.OF_AN_ESTIMATE)
    if coalition.bit_count() > MAX_MEMBERS:
        return NoNoise(noise_notes.TOO_MANY_MEMBERS)
    masks = subsets(coalition)[1:] + outsiders
    if unvalued := oracle.missing(masks):
        return NoNoise(noise_notes.not_all_valued(len(unvalued)))
    return _gathered(oracle, rules, masks, MAX_NUMBERS >> coalition.bit_count())


def _gathered(oracle: Oracle, rules: Rules, masks: list[int], most: int) -> ResampledGame | NoNoise:
    store, named = oracle.store, oracle.roster.coalition
    table = np.empty((0, 0))
    lacking: list[int] = []
    for row, (mask, found) in enumerate(
        zip(masks, oracle.resamples_of(masks), strict=True), start=1
    ):
        if found is None:
            lacking.append(mask)
        elif not lacking:
            if row == 1:
                first, table = found, np.zeros((len(masks) + 1, len(found.numbers[:most])))
            if (len(found.packed), found.cases) != (len(first.packed), first.cases):
                return NoNoise(
                    noise_notes.mismatched_resamples({named(masks[0]): first, named(mask): found})
                )
            table[row] = found.numbers[:most]
    if lacking and not store.has_room_for_resamples:
        return NoNoise(noise_notes.no_room())
    if lacking:
        missing = CoalitionList(oracle.roster, lacking)
        return NoNoise(
            noise_notes.missing_resamples(
                missing, len(masks), store.is_persistent, oracle.value is None
            )
        )
    table[0] = _floor_on_resamples(rules, first)[:most]  # the empty coalition's row is free
    defined = np.flatnonzero(np.isfinite(table).all(0))
    if 2 * len(defined) <= table.shape[1]:
        return NoNoise(noise_notes.UNDEFINED)
    if len(defined) < table.shape[1]:
        table = table[:, defined]
    table *= float(rules.scale.flip_if_loss(1))
    measured = np.array([0, *rules.scale.flip_all_if_loss(oracle.values(masks))], float)
    row_of = {mask: row for row, mask in enumerate([0, *masks])}
    floor = floor_of(rules, table[0].copy())
    table[0] = 0
    return ResampledGame(oracle.roster, rules, row_of, measured, table, first.cases, floor)


def floor_of(rules: Rules, utilities: Array) -> ResampledFloor | None:
    """Return the floor with these utilities on the resamples, or None if there is no floor."""
    return (
        None
        if rules.floor is None
        else ResampledFloor(float(rules.scale.flip_if_loss(rules.floor)), utilities)
    )


def _floor_on_resamples(rules: Rules, like: Resamples) -> Array:
    """Return the floor on each resample. It is constant unless it was scored on the same ones."""
    own, count = rules.floor_resamples, len(like.numbers)
    if own and own.cases == like.cases and len(own.numbers) >= count:
        return own.numbers[:count]
    return np.full(count, float(rules.floor or 0))


def _as_floats(ends: Sequence[Number]) -> tuple[float, float]:
    return float(ends[0]), float(ends[1])
