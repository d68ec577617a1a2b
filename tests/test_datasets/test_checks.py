"""The notes on pooled data come when they should, and only then."""

import numpy as np
import pandas as pd
import pytest

from support.data import clean_frame, read_frame, said

pytestmark = pytest.mark.usefixtures("worded_for_command_line")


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
    assert "Cole has 2 where others have 0" in said(read_frame(frame))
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


def by_owner(*labels):
    rng = np.random.default_rng(0)
    return clean_frame().assign(x=np.concatenate([rng.choice(own.split(), 30) for own in labels]))


@pytest.mark.parametrize(
    ("usual", "own"),
    [
        ("O+ A+ B+", "O+ A- B+"),
        ("A+ B+", "A- B-"),
        ("I II III", "I II IV"),
        ("type1 type2", "type1 type3"),
        ("Leeds York Hull", "Leeds York Bath"),
        ("Mbps kbps", "MBps kbps"),
        ("4 6 8", "4 5 10 12"),
    ],
)
def test_other_categories_are_no_spellings(usual, own):
    data = read_frame(by_owner(usual, usual, own))
    assert data.notes == []
    assert data.frame.x.nunique() == len({*usual.split(), *own.split()})


@pytest.mark.parametrize(
    ("usual", "own"),
    [
        ("male female", "Mann Frau"),
        ("low medium high", "low med high"),
        ("colour plain", "color plain"),
        ("sick well", "1 2"),
        ("0 1 2", "1 2 3"),
    ],
)
def test_other_spellings(usual, own):
    assert "'x': Cole has" in said(read_frame(by_owner(usual, usual, own)))


def test_owners_who_each_have_their_own_labels():
    assert read_frame(by_owner("Leeds York", "Bath Hull", "Ely Rye")).notes == []


def scaled(*factors, rows=150, spread=0.3):
    sizes = np.random.default_rng(1).lognormal(6, spread, rows)
    return clean_frame(rows).assign(x=(sizes * np.repeat(factors, rows // 3)).round(2))


@pytest.mark.parametrize("factor", [1 / 10.76, 2.54, 1000])
def test_other_units_in_one_column_or_in_two(factor):
    frame = scaled(1, 1.1, factor)
    assert "'x': Cole has numbers around" in said(read_frame(frame))
    wider = frame.x * np.random.default_rng(2).lognormal(0, 0.1, 150)
    assert said(read_frame(frame.assign(width=wider.round(2)))).count("units differ") == 2


def test_owners_who_just_differ_have_no_other_units():
    assert read_frame(scaled(1, 3, 9)).notes == []
    assert read_frame(scaled(1, 1, 4, spread=0)).notes == []
    narrow = scaled(1, 1, 4, spread=0.02)
    assert read_frame(pd.concat([scaled(1, 1, 4)[:100], narrow[100:]])).notes == []
    smaller = scaled(1, 1, 0.25)
    price = smaller.x**0.6 * np.random.default_rng(2).lognormal(0, 0.15, 150)
    assert "'x'" not in said(read_frame(smaller.assign(price=price.round(2))))


def test_an_owner_with_plainer_rows_repeats_them_by_chance():
    frame = clean_frame(rows=300)
    frame.loc[200:, "dose"], frame.loc[200:, "age"] = np.nan, frame.age // 10 * 10
    assert "repeat" not in said(read_frame(frame))


def test_one_copy_among_many_rows_moves_nothing():
    frame = clean_frame(rows=900)
    assert read_frame(pd.concat([frame, frame[:2]])).notes == []
    assert "Aston (30)" in said(read_frame(pd.concat([frame, frame[:30]])))
