"""The planner that searches for a cheap order, and then measures what each player adds along it."""

from itertools import chain, islice, pairwise

from lazyrecip._game.bits import single_bits, without_one
from lazyrecip._game.numbers import Known, Number, Range, clamp, rounding_tolerance
from lazyrecip._game.rules import Rules
from lazyrecip._planners.base import Answer, Batches, Planner, best_known, required_coalitions
from lazyrecip._planners.consistency import check_pairs
from lazyrecip._planners.interpolation import rewards_along
from lazyrecip._planners.ordering.block_moves import Detour, block_moves
from lazyrecip._planners.ordering.known_graph import KnownGraph
from lazyrecip._planners.ordering.ranges import monotone_ranges, submodular_ranges
from lazyrecip._planners.paths import Order, prefixes

_FIRST_STRIDE = 4  # the first order may not last, so it gets only every fourth prefix
_MAX_MOVE = 4  # blocks
_MAX_ROUNDS = 8  # for each kind of move; later ones gain little and delay the next stage
_ALWAYS_CHECKED = 2000  # beyond this many values, the assumption is checked as they grow by half


class OrderSearch(Planner):
    """Estimates rewards by local search over the orders in which the players can join."""

    def __init__(self, players: int, rules: Rules, known: Known, seed: int = 0) -> None:
        super().__init__(players, rules, known, seed)
        self._monotone = rules.assume is not None
        self._lift = rules.is_monotone and not self._monotone
        self._graph = KnownGraph(players, known)
        self._order: Order = []
        self._settled_with = 0
        """How many values were known when every C − i last had its path."""
        self._checked = 0

    def batches(self) -> Batches:
        for batch in self._stages():
            if any(mask and mask not in self.known for mask in batch):
                yield batch
                if self._checked < _ALWAYS_CHECKED or len(self.known) > 1.5 * self._checked:
                    self._check_assumption()
                    if self._monotone and _are_points(self._proved_ranges()):
                        return

    def estimate(self) -> Answer:
        self._check_assumption()
        best = best_known(self.known) if self._lift else self.everyone
        value = self.known[best]
        rewards = self._by_known_paths() or self._interpolated()
        ranges = self._proved_ranges() if self._monotone else self._wide_ranges(rewards, value)
        rewards = [
            clamp(reward, low, min(high, value))
            for reward, (low, high) in zip(rewards, ranges, strict=True)
        ]
        is_pinned = self._monotone and _are_points(ranges)
        return Answer(rewards, value, best, None if is_pinned else ranges)

    def _stages(self) -> Batches:
        yield required_coalitions(self.players)
        self._order = self._ascending()
        yield from self._take_out_each(self._order, _FIRST_STRIDE)
        yield from self._greedy()
        yield from self._improve([self.everyone], distance=1)
        yield from self._improve([self.everyone], _MAX_MOVE)
        yield from self._settle()
        yield from self._try_rivals()
        yield from self._improve(without_one(self.everyone), distance=1)
        yield from self._settle()

    def _ascending(self) -> Order:
        return sorted((1 << player for player in range(self.players)), key=self.known.__getitem__)

    def _greedy(self) -> Batches:
        """Build an order by always adding the player who adds least."""
        joined, waiting = 0, self._ascending()
        while waiting:
            yield [joined | bit for bit in waiting]
            waiting.remove(least := min(waiting, key=lambda bit: self.known[joined | bit]))
            joined |= least

    def _take_out_each(self, order: Order, stride: int) -> Batches:
        """Value prefixes without each of their members, coarsely first, then the ones between."""
        steps = prefixes(order)
        yield steps[::-1]
        step = 1 << len(order).bit_length()
        while (step := step // 2) >= stride:
            ends = range(len(order) - 1, 0, -step)
            yield [steps[end] ^ bit for end in ends for bit in order[:end]]
            if step <= _FIRST_STRIDE:
                self._order = order

    def _settle(self) -> Batches:
        """Give every C − i a path along the best order, which may turn up a better one."""
        while not self._is_settled():
            yield from self._take_out_each(self._graph.best_order(self.everyone), 1)
            self._settled_with = len(self.known)
        self._settled_with = len(self.known)

    def _improve(self, targets: list[int], distance: int) -> Batches:
        for _ in range(_MAX_ROUNDS):
            detours = chain.from_iterable(self._detours(target, distance) for target in targets)
            batch = [mask for _, detour in detours for mask in detour if mask not in self.known]
            if not batch:
                return
            yield batch

    def _try_rivals(self) -> Batches:
        """Value orders that narrowly lost, since one may win without some player."""
        detours = self._detours(self.everyone, _MAX_MOVE)
        yield [mask for _, detour in detours for mask in detour]

        def loss(pair: Detour) -> Number:
            usual, detour = (sum(map(self.known.__getitem__, masks)) for masks in pair)
            return (detour - usual) / len(pair[0])

        rivals = sorted(detours, key=loss)
        for start, end in pairwise([0, *(1 << k for k in range(len(rivals).bit_length() + 1))]):
            yield [
                m for _, detour in rivals[start:end] for mask in detour for m in without_one(mask)
            ]
            yield from self._settle()

    def _detours(self, target: int, distance: int) -> list[Detour]:
        return block_moves(self._graph.best_order(target), self.known, distance)

    def _interpolated(self) -> list[Number]:
        values = self._graph.lifted(self.known) if self._lift else self.known
        return list(rewards_along(self._order or self._ascending(), values))

    def _is_settled(self) -> bool:
        """Tell whether every C − i was tried along the best order, without which P(C) is biased."""
        if self.everyone not in self._graph.potential():
            return False
        order = self._graph.best_order(self.everyone)
        steps = enumerate(prefixes(order))
        return all(mask ^ bit in self.known for k, mask in steps for bit in order[:k])

    def _by_known_paths(self) -> list[Number] | None:
        """Return the rewards from the values at the last settled point, or None before that."""
        if self._is_settled():
            values = self.known
        elif not (values := dict(islice(self.known.items(), self._settled_with))):
            return None
        potential = self._graph.potential_of(self._graph.lifted(values) if self._lift else values)
        return potential.rewards(self.everyone, single_bits(self.everyone))

    def _proved_ranges(self) -> list[Range]:
        known, players, value = self.known, self.players, self.known[self.everyone]
        if self.rules.is_submodular:
            paths = self._graph.potential()
            ranges = submodular_ranges(players, known, self._empty()[0], paths)
        else:
            ranges = monotone_ranges(players, known)
        noise = rounding_tolerance(known.values())
        return [
            (max(low - noise, known[1 << i]), min(high + noise, value))
            for i, (low, high) in enumerate(ranges)
        ]

    def _wide_ranges(self, rewards: list[Number], value: Number) -> list[Range]:
        """Return ranges that span all likely rewards, as a local search proves nothing."""
        lifted = self._graph.lifted(self.known)
        noise = max(lifted[mask] - measured for mask, measured in self.known.items())
        alone = [self.known[1 << player] for player in range(self.players)]
        if self._lift:  # an unseen subset may beat the best known one
            return [(own, value + noise) for own in alone]
        least = min(*rewards, *self.known.values()) - self.players * noise
        return [(least, value)] * self.players

    def _check_assumption(self) -> None:
        if self._monotone and len(self.known) > self._checked:
            check_pairs(self.known | self._empty(), self.rules.is_submodular)
        self._checked = len(self.known)


def _are_points(ranges: list[Range]) -> bool:
    return all(low == high for low, high in ranges)
