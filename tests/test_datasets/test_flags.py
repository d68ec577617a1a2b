"""Numbers with a quality flag are read, or refused as such."""

import numpy as np
import pytest

from lazyrecip import TableError
from support.data import clean_frame, read_column, read_frame, said

pytestmark = pytest.mark.usefixtures("worded_for_command_line")

FRAME = clean_frame()


def flagged(column, flags):
    return FRAME.assign(**{column: FRAME[column].astype(str) + np.resize(flags, len(FRAME))})


@pytest.mark.parametrize("column", ["dose", "age"])
@pytest.mark.parametrize("flags", [["", "", "*"], ["", " †", "**"], [""] * 50 + ["‡"]])
def test_a_symbol_is_dropped(column, flags):
    data = read_frame(flagged(column, flags))
    assert data.frame.equals(read_frame(FRAME).frame)
    assert f"{column!r}: read without the flags" in said(data)


@pytest.mark.parametrize(
    ("column", "flags"),
    [
        ("dose", ["", "", " E", " P"]),
        ("dose", [" A", " E"]),
        ("dose", ["", "e", "p", "*"]),
        ("dose", ["", " (p)", " (r)"]),
        ("dose", ["", " [2]", " [1]"]),
        ("dose", ["", "", " b"]),
        ("dose", [""] * 50 + [" bp"]),
        ("dose", [""] * 20 + ["ᵃ", "¹"]),
        ("age", ["", " e", " u"]),
        ("age", [""] * 50 + [" E"]),
    ],
)
def test_letters_are_refused_as_flags_and_the_kind_settles_it(column, flags):
    frame = flagged(column, flags)
    with pytest.raises(TableError, match=f"quality flag.* --kind {column}=flagged"):
        read_frame(frame)
    assert read_frame(frame, kinds={column: "flagged"}).frame.equals(read_frame(FRAME).frame)


def test_a_flagged_target():
    data = read_frame(flagged("dose", ["", " E", " P"]), target="dose", kinds={"dose": "flagged"})
    assert data.task == "regression"
    assert data.frame.dose.equals(FRAME.dose)


def test_one_common_letter_is_dropped_as_a_unit_or_flag():
    assert "the unit or flag 'e' is dropped" in said(read_frame(flagged("dose", ["", " E"])))


def test_a_rare_unit_still_goes_by_the_kind():
    data = read_frame(flagged("dose", [""] * 40 + [" V", " v"]), kinds={"dose": "number"})
    assert data.frame.dose.equals(FRAME.dose)


def test_known_units_are_no_flags():
    with pytest.raises(TableError, match="several units"):
        read_frame(flagged("dose", [" kg", " lb"]), kinds={"dose": "flagged"})


@pytest.mark.parametrize(
    "cells", [["3*", "4*", "5*"], ["A*", "A", "B"], [f"{k} {'ABC'[k % 3]}" for k in range(20)]]
)
def test_labels_keep_their_symbols_and_letters(cells):
    assert set(read_column(cells).frame.x) == set(cells)
