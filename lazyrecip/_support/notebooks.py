"""Keeps a notebook from showing a figure twice."""

from functools import partial
from typing import Any


def shown_once(figure: Any) -> Any:
    """Return the figure, set to leave pyplot's list of open figures when a notebook shows it.

    The inline backend shows a cell's result, and then every figure that is still open. Closing it
    at once would hide a figure that is no cell's result.
    """
    figure._repr_mimebundle_ = partial(_close_if_inline, figure)
    return figure


def _close_if_inline(figure: Any, **_options: object) -> None:
    """IPython calls this first. As it returns nothing, the figure is then drawn as usual."""
    from matplotlib import get_backend, pyplot

    if "inline" in get_backend():
        pyplot.close(figure)
