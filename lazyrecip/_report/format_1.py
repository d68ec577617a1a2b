"""Lists the names and figures that a page of format 1 shows, in their order.

From format 2 on, the record has that list itself. Format 1 is closed, so this never changes.
"""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from operator import itemgetter
from typing import Any

from lazyrecip._game.bits import select
from lazyrecip._game.numbers import Number
from lazyrecip._report.page_text import as_shown, figures_in
from lazyrecip._support.text import natural_sort_key, printable

Figures = Iterator[str | Number]
"""A string is shown as it is, and a number may be rounded."""

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def figures_of(record: dict[str, Any]) -> Figures:
    """Yield the names and figures that a page with this record of format 1 must show."""
    page = _Page(record)
    yield from page.summary()
    yield from page.payout()
    if len(page.owners) > 1:
        yield from page.partners()
        yield from page.smaller_groups()
        yield from page.comparison()
    yield from page.audit()
    yield from page.scores()
    yield from page.provenance()


class _Page:
    """A page of format 1. Each method yields the figures of one section."""

    def __init__(self, record: dict[str, Any]) -> None:
        self.record, self.results = record, record["results"]
        self.options = record["provenance"]["options"]
        self.owners = sorted(self.results["owners"], key=lambda o: natural_sort_key(o["name"]))
        if len(self.owners) <= 22:
            self.owners.sort(key=itemgetter("reward"), reverse=not self.options["lower_is_better"])
        self.metric = _words(self.options["metric"])
        self.is_estimate = self.results["status"] == "estimate"
        self.has_noise = isinstance(record["resamples"], dict)
        self.scored, self.groups = len(record["scores"]), 2 ** len(self.owners) - 1
        self.broken = sum(
            c["kind"] == "guarantee" and bool(c["witness"]) for c in self.results["checks"]
        )

    def summary(self) -> Figures:
        owners, gains = self.owners, [owner["gain"] for owner in self.owners]
        rewards = [self._payment(owner["reward"]) for owner in owners]
        yield from [*_counts(len(owners)), *self.metric]
        yield from _distinct_when_rounded(min(rewards), max(rewards))
        yield from [sum(gain > 0 for gain in gains), *_counts(len(owners))]
        yield from filter(None, [sum(gain < 0 for gain in gains)])
        yield self.results["value"]
        if self.is_estimate:
            yield from _counts(self.scored, self.groups, self.results["advised_budget"])
            yield max(owner["bounds"][1] - owner["bounds"][0] for owner in owners)
            yield from [] if self.options["assume"] else [19, 20]
        else:
            yield from _counts(self.groups - self.scored)
            yield from _names([o["name"] for o in owners if o["is_unclear"] and o["gain"]], 4)
        yield from _counts(self.broken)

    def payout(self) -> Figures:
        table: list[str | Number] = [95, 95] if self.has_noise else []
        for owner in self.owners:
            table += [as_shown(owner["name"]), owner["alone"], self._payment(owner["reward"])]
            table += [*(owner["bounds"] or owner["range"] or ()), self._payment(owner["gain"])]
            table += owner["range_of_gain"] or ()
        notes: list[str | Number] = [*self.metric]
        left_out = self.results["left_out"]
        lifts = self.options["on_decrease"] == "lift" and not self.options["assume"]
        if lifts and self.results["decreases"] != 0:
            notes += _counts(len(left_out)) if len(left_out) > 6 else _names(left_out)
        if self.has_noise:
            notes += [95, *_counts(self.record["resamples"]["cases"])]
            notes += filter(None, [self.results["optimism"]])
        yield from notes + table if len(self.owners) > 12 else table + notes

    def partners(self) -> Figures:
        for owner in self.owners if self.owners[0]["partners"] is not None else ():
            yield from [as_shown(owner["name"]), owner["alone"], owner["reward"], owner["gain"]]
            by_name = {partner["name"]: partner for partner in owner["partners"]}
            for row in (by_name[other["name"]] for other in self.owners if other is not owner):
                yield from [as_shown(row["name"]), row["gain"], row["gain"], row["without"]]

    def smaller_groups(self) -> Figures:
        yield from _counts(self.groups - self.scored)
        yield from _names(self.results["breakaway"] or [], 22)
        rewards = {owner["name"]: owner["reward"] for owner in self.owners}
        for owner in filter(itemgetter("favourite"), self.owners):
            best = owner["favourite"]
            company = [name for name in best["members"] if name != owner["name"]]
            yield as_shown(owner["name"])
            yield from _names(best["others"] if len(best["others"]) <= len(company) else company)
            yield from [best["reward"], owner["reward"]]
            if other := best["unwilling"]:
                yield from [as_shown(other["name"]), other["there"], rewards[other["name"]]]

    def comparison(self) -> Figures:
        if not (comparison := self.results["comparison"]):
            return
        payouts = comparison["payouts"]

        def table(fields: Sequence[str], rules: Sequence[str]) -> Figures:
            for owner in self.owners:
                k = self.record["players"].index(owner["name"])
                yield from [as_shown(owner["name"]), *(owner[field] for field in fields)]
                yield from (payouts[rule][k] for rule in rules if rule in payouts)

        if "rho_shapley" in payouts:
            yield from ["2020", *([comparison["rho"]] if "rho_shapley_safe" in payouts else [])]
            yield from table(["alone", "reward"], ["rho_shapley", "rho_shapley_safe"])
        yield from 2 * self.metric
        yield from table([], ["shapley", "banzhaf", "proportional"])

    def audit(self) -> Figures:
        is_audited = self.results["is_audited"]
        yield from [16] if self.scored == self.groups and not is_audited else []
        for kind in ("guarantee", "not promised", "of the data"):
            for check in (check for check in self.results["checks"] if check["kind"] == kind):
                yield from _words(check["name"])
                yield from _words(check["witness"]) if check["witness"] else _counts(check["cases"])
            yield from ["F4"] if is_audited and kind == "guarantee" else []
        yield from _counts(self.broken)

    def scores(self) -> Figures:
        yield from _counts(self.scored)
        if self.scored <= 63:
            listed = [int(mask, 16) for mask in self.record["coalitions"] or ()]
            rows = zip(listed or range(1, self.scored + 1), self.record["scores"], strict=True)
            yield from self.metric
            for mask, score in sorted(rows, key=lambda row: row[0].bit_count()):
                yield from [*map(as_shown, select(self.record["players"], mask)), score]

    def provenance(self) -> Figures:
        provenance = self.record["provenance"]
        function, time = provenance["function"], provenance["time"]
        yield from _words(
            time.replace("T", " ").replace("+00:00", ""), *provenance["command"] or ()
        )
        yield as_shown(function["model"] or function["name"] or "elsewhere")
        yield from _names(function["sources"])
        yield from _words(function["identity"], *self.options.values())
        yield from _words(*provenance["versions"].values(), "2025")
        for digests in (provenance["inputs"], function["player_keys"]):
            yield from _counts(len(digests)) if len(digests) > 12 else []
            for subject, digest in digests.items():
                yield from [as_shown(subject), *_words(digest)]

    def _payment(self, number: Number) -> Number:
        """Return a reward or gain as it is shown. An estimate has decimals even if it is whole."""
        return float(number) if self.is_estimate else number


def _names(names: Sequence[object], most: int = 12) -> list[str | Number]:
    """Return the names that are shown of a list. A long one is cut, and ends with a count."""
    if len(names) <= most + 1:
        return list(map(as_shown, names))
    return [*map(as_shown, names[:most]), len(names) - most]


def _words(*texts: object) -> list[str]:
    return [word for text in texts for word in figures_in(printable(text))]


def _counts(*counts: int | None) -> Iterable[str]:
    """Yield counts as they are shown. Zero is left out, and a vast count is a power of ten."""
    for count in filter(None, counts):
        factor, _, power = f"{Decimal(count):.1e}".partition("e+")
        yield from (
            [f"{count:,}"] if count < 10**18 else [factor, f"10{power.translate(_SUPERSCRIPTS)}"]
        )


def _distinct_when_rounded(low: Number, high: Number) -> list[Number]:
    """Return the lowest and the highest reward, or only one if they are printed alike."""
    if isinstance(low, float) or isinstance(high, float):
        magnitude = Decimal(max(abs(float(low)), abs(float(high))) or 1).adjusted()
        layout = f"z.{max(4, 1 - magnitude)}f" if -7 < magnitude < 9 else "z.3e"
        return [low] if format(float(low), layout) == format(float(high), layout) else [low, high]
    return sorted({low, high})
