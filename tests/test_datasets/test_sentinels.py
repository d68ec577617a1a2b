"""A number that means missing is never learnt as a target without a word."""

import shlex

import numpy as np
import pytest

from lazyrecip import TableError
from support.data import clean_frame, read_frame, said

pytestmark = pytest.mark.usefixtures("worded_for_command_line")

RNG = np.random.default_rng(0)
TARGETS = {
    "profits": RNG.uniform(-3000, 3000, 90).round(),
    "wide profits": RNG.uniform(-50_000, 50_000, 90).round(),
    "scores": RNG.uniform(8, 60, 90).round(1),
    "depths": RNG.uniform(-600, 600, 90).round(2),
    "incomes": RNG.uniform(10_000, 900_000, 90).round(),
    "ages": RNG.integers(18, 80, 90),
    "answers": RNG.integers(1, 3, 90),
}


def with_target(values, *planted, rows=(3, 40, 70, 71), **options):
    frame = clean_frame().assign(outcome=values).astype({"outcome": object})
    for k, cell in enumerate(planted):
        frame.loc[list(rows[k :: len(planted)]), "outcome"] = cell
    return read_frame(frame, **options)


@pytest.mark.parametrize(
    ("target", "cells"),
    [
        ("profits", ["-9999"]),
        ("profits", ["-9,999.00"]),
        ("profits", ["-32768"]),
        ("profits", ["9.96921e36"]),
        ("wide profits", ["-9999"]),
        ("scores", ["-1"]),
        ("scores", ["-9", "-8"]),
        ("scores", ["999.9"]),
        ("scores", ["888", "999"]),
        ("depths", ["-999.25"]),
        ("incomes", ["999999"]),
        ("ages", ["99"]),
        ("answers", ["9"]),
        ("answers", ["-9"]),
    ],
)
def test_a_sentinel_in_the_target_is_refused_and_either_option_settles_it(target, cells):
    with pytest.raises(TableError, match=r"line 5 has .* may stand for a missing value") as caught:
        with_target(TARGETS[target], *cells)
    words = shlex.split(str(caught.value).partition("run from")[2])
    na, not_na = (
        [words[k + 1] for k, w in enumerate(words) if w == o] for o in ("--na", "--not-na")
    )
    blank = with_target(TARGETS[target], "")
    assert with_target(TARGETS[target], *cells, na=na).frame.equals(blank.frame)
    assert len(with_target(TARGETS[target], *cells, not_na=not_na).frame) == 90


def test_one_row_is_enough_and_so_is_a_test_row():
    with pytest.raises(TableError, match="leaves out 1 such row"):
        with_target(TARGETS["profits"], "-9999", rows=[3])
    test = clean_frame().assign(outcome=np.append(TARGETS["profits"][1:], -9999))
    with pytest.raises(TableError, match=r"test\.csv .* may stand for a missing"):
        with_target(TARGETS["profits"], test=test, task="regression")


@pytest.mark.parametrize(
    "values",
    [
        np.resize([-1, 0, 1], 90),
        np.resize([-1, 1], 90),
        2.0 ** np.arange(0.5, 90),
        np.resize([92, 95, 99], 90),
        np.arange(90) % 35 - 3,
        np.arange(90) % 40 + 60,
        np.resize([199, 299, 349, 499, 649, 799, 899, 999], 90),
        np.append(RNG.normal(size=80).round(2), [-1] * 10),
    ],
)
def test_ordinary_numbers_are_none(values):
    data = with_target(values)
    assert data.frame.outcome.tolist() == pytest.approx(values.tolist())
    assert "missing" not in said(data)


def test_in_a_feature_it_gets_a_note():
    frame = clean_frame().assign(profit=np.append(TARGETS["profits"][2:], [-9999] * 2))
    assert "--na profit=-9999" in said(read_frame(frame, kinds={"profit": "number"}))
    assert "profit" not in said(read_frame(frame, not_na=["-9999"]))
