"""Makes the pandas frames that results' `to_frame()` returns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from lazyrecip._support.optional_imports import require_extra

if TYPE_CHECKING:
    import pandas as pd


def frame_of(
    columns: Mapping[Any, Sequence[object]], title: str | None = None, **index: Iterable[object]
) -> "pd.DataFrame":
    """Return a frame whose index has a level for each keyword. `title` names the columns."""
    require_extra("ml", "to_frame()", "pandas")
    import pandas as pd

    levels = [pd.Index(list(labels), name=name) for name, labels in index.items()]
    rows = levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)
    return pd.DataFrame(columns, index=rows).rename_axis(columns=title)
