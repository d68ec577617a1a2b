"""Sizes, fonts and notebook display for matplotlib figures."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Any


def row_chart_size(players: int) -> tuple[float, float]:
    """Return the width and height in inches of a chart with one row for each player."""
    return 8, 1.9 + 0.36 * players


def heat_map_size(players: int) -> tuple[float, float]:
    """Return the width and height in inches of a heat map of all pairs of players."""
    side = 4.2 + min(0.45 * players, 2.4 + 0.25 * players)
    return max(8, side + 1), side


def families_for(names: Iterable[str]) -> list[str]:
    """Return the configured font families, then installed ones for characters that they lack."""
    from matplotlib import font_manager, rcParams

    families = list(rcParams["font.family"])
    default = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    lacking = set(map(ord, "".join(names).replace("\n", ""))) - default.get_charmap().keys()
    for entry in font_manager.fontManager.ttflist:
        if lacking and entry.weight == 400 and not entry.name.startswith("Last Resort"):
            with suppress(OSError, RuntimeError):  # it was uninstalled, or is a bitmap font
                if covered := lacking & font_manager.get_font(entry.fname).get_charmap().keys():
                    families.append(entry.name)
                    lacking -= covered
    return families


def shown_once(figure: Any) -> Any:
    """Return the figure, set to leave pyplot's list of open figures when a notebook shows it.

    The inline backend shows a cell's result, and then every figure that is still open. Closing it
    at once would hide a figure that is no cell's result.
    """
    figure._repr_mimebundle_ = partial(_close_if_inline, figure)
    return figure


def _close_if_inline(figure: Any, **_options: object) -> None:
    """Close the figure. IPython calls this first, and on None draws the figure as usual."""
    from matplotlib import get_backend, pyplot

    if "inline" in get_backend():
        pyplot.close(figure)
