"""Small data sets to spoil, and ways to read them."""

import warnings

import numpy as np
import pandas as pd

from lazyrecip import DataWarning
from lazyrecip.ml import read_data

OWNERS = ["Aston", "Brook", "Cole"]


def clean_frame(rows=90, seed=0):
    rng = np.random.default_rng(seed)
    age, dose = rng.integers(20, 80, rows), rng.uniform(1, 9, rows).round(2)
    is_sick = age / 10 + rng.normal(size=rows) > 5
    return pd.DataFrame(
        {
            "site": np.repeat(OWNERS, rows // 3),
            "ward": rng.choice(["north", "south"], rows),
            "age": age,
            "dose": dose,
            "outcome": np.where(is_sick, "sick", "well"),
        }
    )


def read(paths, **options):
    """The notes are in the result, so the warnings are of no use."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return read_data(paths, **{"owner": "site", "target": "outcome", **options})


def read_frame(frame, test=None, **options):
    frame.to_csv("data.csv", index=False)
    if test is not None:
        test.to_csv(options.setdefault("test", "test.csv"), index=False)
    return read("data.csv", **options)


def read_column(cells, name="x", **options):
    """As one more column of a clean file. The cells repeat, within each owner too."""
    return read_frame(clean_frame().assign(**{name: np.resize(cells, 90)}), **options)


def said(data):
    return "\n".join(data.notes)


def same_rows(data, twin):
    """What a model gets, whatever the columns are called."""
    return pd.DataFrame(data.frame.to_numpy()).equals(pd.DataFrame(twin.frame.to_numpy()))
