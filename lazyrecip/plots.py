"""Draws rewards with matplotlib. Each function draws on `ax` or on a new figure, and returns it."""

import textwrap
from collections.abc import Collection, Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np

from lazyrecip._fairness.explanation import Explanation
from lazyrecip._game.numbers import ROUNDING, Number
from lazyrecip._game.players import Label
from lazyrecip._game.scale import Scale
from lazyrecip._solver.arguments import one_of
from lazyrecip._solver.display import scale_of
from lazyrecip._solver.results import Rewards
from lazyrecip._solver.reward_fields import Noise
from lazyrecip._support.figures import families_for, heat_map_size, row_chart_size, shown_once
from lazyrecip._support.optional_imports import require_extra
from lazyrecip._support.text import printable

__all__ = ["mechanisms", "mutual_gains", "rewards"]

# Okabe and Ito's colours, which stay apart under colour blindness.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9")
_MARKERS = "osD^vP"
_GREY = "#777777"
_NAME_WIDTH = 28
_MAX_LABELLED_CELLS = 12


def rewards(result: Rewards, ax: Any = None) -> Any:
    """Draw each player's score alone and its reward, with the ranges of an estimate or of noise.

    Args:
        result: From `Solver.rewards`.
        ax: The matplotlib axes to draw on. By default those of a new figure.

    Returns:
        The figure.

    Raises:
        MissingExtraError: matplotlib is not installed.

    Examples:
        >>> from lazyrecip import Solver, plots
        >>> plots.rewards(Solver(sum, [1, 2, 3]).rewards()).savefig("rewards.png")
    """
    ax = ax or _new_axes(*row_chart_size(len(result)))
    scale = scale_of(result)
    players = _best_first(result, scale)
    rows, alone, paid = (
        range(len(players)),
        _floats(result.alone, players),
        _floats(result, players),
    )
    is_estimate = result.status == "estimate"
    if is_estimate:
        low, high = np.array([result.bounds[player] for player in players], float).T
        label = "proved range" if result.certified else "range (not proved)"
        ax.barh(rows, high - low, 0.55, low, color=_COLOURS[0], alpha=0.2, label=label)
        ax.use_sticky_edges = False
    ax.hlines(rows, alone, paid, color=_COLOURS[0], linewidth=1.5)
    ax.plot(alone, rows, "o", color=_GREY, markerfacecolor="white", markersize=8, label="alone")
    ax.plot(
        paid, rows, "o", color=_COLOURS[0], label="estimated reward" if is_estimate else "reward"
    )
    if result.noise:
        _draw_noise(ax, result, result.noise, players)
    ax.axvline(float(result.value), color=_GREY, linestyle="--", linewidth=1, label="coalition")
    premise = f" (if the game is {result.assumed})" if result.assumed else ""
    title = ("Estimated rewards" if is_estimate else "Rewards") + premise
    return _as_row_chart(ax, players, title, scale, ax.get_legend_handles_labels()[0])


def mutual_gains(explanation: Explanation, ax: Any = None) -> Any:
    """Draw a heat map of what each two members gain from each other.

    Args:
        explanation: From `explain`.
        ax: The matplotlib axes to draw on. By default those of a new figure.

    Returns:
        The figure.

    Raises:
        MissingExtraError: matplotlib is not installed.

    Examples:
        >>> from lazyrecip import Solver, explain, plots
        >>> plots.mutual_gains(explain(Solver(sum, [1, 2, 3]))).savefig("gains.png")
    """
    ax = ax or _new_axes(*heat_map_size(len(explanation.rewards)))
    scale = explanation.scale
    players = _best_first(explanation.rewards, scale)
    gains = np.array(
        [[explanation.gains[i].get(j, np.nan) for j in players] for i in players], float
    )
    limit = float(np.abs(np.nan_to_num(gains)).max(initial=0)) or 1
    has_losses = bool((gains < -1e-9 * limit).any())
    colours = {"cmap": "RdBu", "vmin": -limit} if has_losses else {"cmap": "Blues", "vmin": 0}
    image = ax.imshow(gains, vmax=limit, **colours)
    unit = "reward" if scale.name == "value" else printable(scale.name)
    label = f"{'fall' if scale.lower_is_better else 'gain'} in {unit}"
    ax.figure.colorbar(image, ax=ax, shrink=0.7).set_label(label, parse_math=False)
    names, ticks = _names(players), range(len(players))
    ax.set_yticks(ticks, names, **_as_text(names))
    angle = 0 if max(map(len, names), default=0) <= 2 else 90 if len(names) > 8 else 45
    align = {"ha": "right", "rotation_mode": "anchor"} if angle == 45 else {}
    ax.set_xticks(ticks, names, rotation=angle, **align, **_as_text(names))
    ax.set_facecolor("#eeeeee")
    if len(players) <= _MAX_LABELLED_CELLS:
        digits = int(np.clip(2 - np.floor(np.log10(limit)), 0, 12))
        for row, column in np.argwhere(~np.isnan(gains)):
            gain = gains[row, column]
            text = f"{round(gain, digits):z.3g}"
            colour = "white" if abs(gain) > 0.6 * limit else "black"
            ax.text(column, row, text, ha="center", va="center", color=colour, fontsize=8)
    ax.set_title("What each two members gain from each other")
    return shown_once(ax.get_figure(root=True))


def mechanisms(
    payouts: Mapping[str, Mapping[Label, Number]],
    ax: Any = None,
    *,
    shares: Collection[str] | None = None,
) -> Any:
    """Draw several mechanisms' rewards side by side. Shares of the value get their own axis.

    Args:
        payouts: From each mechanism's name to its mapping from player to reward. One that is a
            `Rewards` gives the axis its name and direction.
        ax: The matplotlib axes to draw on. By default those of a new figure.
        shares: The names of those that divide a value up, as Shapley's does, and so pay no model's
            score. By default, those that pay no one what a `Rewards` among them pays its best.

    Returns:
        The figure.

    Raises:
        ValueError: There is no mechanism, or `shares` names an unknown one.
        MissingExtraError: matplotlib is not installed.

    Examples:
        >>> from lazyrecip import Solver, baselines, plots
        >>> solver = Solver(sum, [1, 2, 3])
        >>> payouts = {"reciprocity": solver.rewards(), "Shapley": baselines.shapley(solver)}
        >>> plots.mechanisms(payouts).savefig("mechanisms.png")
    """
    if not payouts:
        raise ValueError("payouts is empty. Give at least one mechanism's rewards, by its name.")
    for name in shares or ():
        one_of("mechanism in shares", name, *payouts)
    first = next(iter(payouts.values()))
    ax = ax or _new_axes(*row_chart_size(len(first)))
    ours = next((paid for paid in payouts.values() if isinstance(paid, Rewards)), None)
    scale = Scale() if ours is None else scale_of(ours)
    players = _best_first(first, scale)
    if shares is None:
        shares = [name for name, paid in payouts.items() if ours and _is_share(paid, ours)]
    beside = _axes_beside(ax) if 0 < len(set(shares)) < len(payouts) else ax
    offsets = (np.arange(len(payouts)) - (len(payouts) - 1) / 2) * 0.55 / len(payouts)
    lines = []
    for k, (name, paid) in enumerate(payouts.items()):
        is_estimate = isinstance(paid, Rewards) and paid.status == "estimate"
        label = printable(name) + (" (estimate)" if is_estimate else "")
        style = {"color": _COLOURS[k % len(_COLOURS)], "marker": _MARKERS[k % len(_MARKERS)]}
        rows = np.arange(len(players)) + offsets[k]
        lines += (beside if name in shares else ax).plot(
            _floats(paid, players), rows, linestyle="", markersize=5, label=label, **style
        )
    for side, row in product({ax, beside}, range(0, len(players), 2)):
        side.axhspan(row - 0.5, row + 0.5, color="#f3f3f3", zorder=0)
    figure = _as_row_chart(ax, players, "Mechanisms compared", scale, lines)
    if shares:
        _with_scale(beside, f"share of {scale.label}")
    return figure


def _is_share(paid: Mapping[Label, Number], ours: Rewards) -> bool:
    if isinstance(paid, Rewards):
        return False
    best = _best_first(paid, scale_of(ours))[0]
    low, high = ours.bounds[_best_first(ours, scale_of(ours))[0]]
    rounding = ROUNDING * abs(float(ours.value))
    return not low - rounding <= paid[best] <= high + rounding


def _axes_beside(ax: Any) -> Any:
    from mpl_toolkits.axes_grid1 import make_axes_locatable

    beside = make_axes_locatable(ax).append_axes("right", size="70%", pad=0.3, sharey=ax)
    beside.tick_params(left=False, labelleft=False)
    return beside


def _draw_noise(ax: Any, result: Rewards, noise: Noise, players: list[Label]) -> None:
    """Draw the 95% ranges as whiskers, so that they differ from the bars of an estimate."""
    rows, paid = np.arange(len(players)), np.array(_floats(result, players))
    low, high = np.array([noise.rewards[player] for player in players]).T
    sample = f"{noise.cases:,} test rows" if noise.cases else "the test data"
    style = {"fmt": "none", "ecolor": "black", "elinewidth": 0.8, "capsize": 3}
    ax.errorbar(
        paid, rows + 0.22, xerr=[paid - low, high - paid], label=f"95% range, {sample}", **style
    )
    if unclear := [row for row in rows if players[row] in noise.unclear]:
        label = "gain cannot be told from zero"
        ax.plot(paid[unclear], unclear, "X", color=_COLOURS[4], markersize=8, label=label)


def _new_axes(width: float, height: float) -> Any:
    require_extra("plot", "Plotting", "matplotlib")
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def _with_scale(ax: Any, label: str) -> None:
    ax.set_xlabel(printable(label), parse_math=False)
    ax.grid(axis="x", color="#e2e2e2")
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)


def _as_row_chart(ax: Any, players: list[Label], title: str, scale: Scale, keyed: list[Any]) -> Any:
    """Label a chart that has a row for each player. The legend explains the `keyed` artists."""
    names = _names(players)
    ax.set_yticks(range(len(players)), names, **_as_text(names))
    ax.set_ylim(len(players) - 0.4, -0.6)
    _with_scale(ax, scale.label)
    entries = len(keyed)
    columns = entries if entries <= 4 else 3
    legend = ax.legend(
        handles=keyed,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize=9,
        borderaxespad=0.1,
        columnspacing=1.2,
        handletextpad=0.4,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    ax.set_title(title, loc="left", pad=12 + 14 * -(-entries // columns))
    return shown_once(ax.get_figure(root=True))


def _best_first(paid: Mapping[Label, Number], scale: Scale) -> list[Label]:
    return sorted(paid, key=paid.__getitem__, reverse=not scale.lower_is_better)


def _floats(numbers: Mapping[Label, Number], players: list[Label]) -> list[float]:
    return [float(numbers[player]) for player in players]


def _as_text(names: list[str]) -> dict[str, Any]:
    return {"parse_math": False, "fontfamily": families_for(names)}


def _names(players: Iterable[Label]) -> list[str]:
    """Wrap names to two lines. A longer one loses its middle, as names differ most at the ends."""
    names = []
    for name in map(printable, players):
        lines = textwrap.wrap(name, _NAME_WIDTH)
        names.append(
            "\n".join(lines if len(lines) <= 2 else [lines[0], f"…{name[1 - _NAME_WIDTH :]}"])
        )
    return names
