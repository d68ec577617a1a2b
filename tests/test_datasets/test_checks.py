"""The notes on pooled data come when they should, and only then."""

import numpy as np
import pandas as pd
import pytest

from support.data import clean_frame, read_frame, said


def with_cole(column, change):
    frame = clean_frame().astype({column: object})
    frame.loc[60:, column] = frame.loc[60:, column].map(change)
    return frame


@pytest.mark.parametrize("seed", range(10))
def test_sound_data_gets_no_note(seed):
    frame = clean_frame(seed=seed).sort_values("outcome")
    assert read_frame(frame, clean_frame(seed=seed + 10)).notes == []


LEAKS = {
    "label": lambda frame: frame.outcome.map({"sick": "admitted", "well": "home"}),
    "code": lambda frame: np.where(frame.outcome == "sick", frame.dose + 10, frame.dose),
    "gaps": lambda frame: frame.dose.where(frame.outcome == "sick"),
}


@pytest.mark.parametrize("leak", LEAKS.values(), ids=LEAKS)
def test_a_column_that_gives_a_class_away(leak):
    assert "--ignore x" in said(read_frame(clean_frame().assign(x=leak)))


@pytest.mark.parametrize("leak", [lambda y: -np.log(y), lambda y: pd.qcut(y, 5, list("ABCDE"))])
def test_a_column_that_gives_a_number_away(leak):
    frame = clean_frame().assign(x=lambda frame: leak(frame.dose))
    assert "'x' alone all but gives" in said(read_frame(frame, target="dose"))


@pytest.mark.parametrize(
    ("column", "change", "note"),
    [
        ("dose", lambda dose: dose * 1000, "'dose': Cole has numbers around"),
        ("age", lambda age: age * 12, "'age': Cole has numbers around"),
        ("ward", lambda ward: ward[0], "'ward': Cole has '[ns]', '[ns]' where others have"),
        ("outcome", lambda y: y.replace("sick", "ill"), "Cole has 'ill' where others have 'sick'"),
        ("outcome", {"sick": "well", "well": "sick"}, "rows of Cole.*swapped"),
        ("dose", lambda _: "", "'dose': it is empty for Cole"),
    ],
)
def test_an_owner_who_differs(column, change, note):
    (found,) = pd.Series(read_frame(with_cole(column, change)).notes).str.contains(note)
    assert found


def test_other_codes_and_a_test_file_in_other_units():
    frame = clean_frame().assign(sex=np.arange(90) % 2 + (np.arange(90) >= 60))
    assert "Cole has '2' where others have '0'" in said(read_frame(frame))
    test = clean_frame(seed=1).assign(dose=lambda frame: frame.dose / 1000)
    assert "the test file has numbers around" in said(read_frame(clean_frame(), test))


def test_a_column_of_one_label():
    assert "same label in every row" in said(read_frame(clean_frame().assign(remarks="checked")))


def test_rows_that_occur_twice():
    frame = clean_frame()
    shared = pd.concat([frame, frame[:4].assign(site="Cole"), frame[30:33]])
    notes = said(read_frame(shared))
    assert "paid for them: Aston and Cole (4)" in notes
    assert "their own: Brook (3)" in notes
    test = pd.concat([clean_frame(seed=1), frame[30:32]])
    assert "also test rows: Brook (2)" in said(read_frame(frame, test))


def test_rows_that_meet_by_chance_are_no_news():
    frame = clean_frame(rows=900)[["site", "ward", "age", "outcome"]]
    assert read_frame(frame).notes == []
