"""Owners' rows for a regression, and their summaries."""

import numpy as np
import pandas as pd

from lazyrecip.ml import summarize

SIZES = {"north": 130, "east": 110, "south": 70}


def regression_frame(sizes=SIZES, seed=0):
    """Owners differ in where their rows lie and in how the target follows from them."""
    rng, parts = np.random.default_rng(seed), []
    for k, (owner, rows) in enumerate(sizes.items()):
        X = rng.normal(k % 3, 1 + k % 2, (rows, 3)) * [1, 50, 0.01]
        y = X @ [2 - k / 4, 0.03, 40] + rng.normal(size=rows)
        parts.append(pd.DataFrame(X, columns=list("abc")).assign(owner=owner, y=y))
    return pd.concat(parts, ignore_index=True)


def with_ward(frame):
    """A column of categories, of whose labels one owner lacks some."""
    ward = np.array(["ICU", "day", "surgery"])[np.arange(len(frame)) % 3]
    frame = frame.assign(ward=np.where(frame["owner"] == "south", "day", ward))
    return frame.assign(y=frame["y"] + 2 * (frame["ward"] == "ICU"))


def summary_of(rows, **options):
    return summarize(rows.drop(columns=["owner", "y"]), rows["y"], **options)


def summaries_of(frame, **options):
    return {owner: summary_of(rows, **options) for owner, rows in frame.groupby("owner")}
