"""Splits by group and by time, and the choice of whose rows are scored on."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.linear_model import Ridge

from lazyrecip import Solver
from lazyrecip.ml import ModelValue
from support.splits import Spy, folds_of, owners_frame, splits_of

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

either_way = pytest.mark.parametrize("cv", [None, 3], ids=["hold-out", "cv"])


def value_of(frame, estimator=None, **options):
    return ModelValue.from_frame(estimator or Spy(), frame, "owner", "y", **options)


def cells(frame, column, rows):
    return set(frame[column][frame.row.isin(rows)])


@pytest.mark.slow
@either_way
@settings(max_examples=25)
@given(ids=st.lists(st.integers(0, 14), min_size=36, max_size=36), seed=st.integers(0, 9))
def test_no_group_lies_on_both_sides_even_if_owners_share_it(cv, ids, seed):
    frame = owners_frame(a=20, b=16, c=12)
    frame["id"] = [
        *ids[:16],
        20,
        21,
        22,
        23,
        *ids[20:32],
        30,
        31,
        32,
        33,
        *ids[32:],
        *range(40, 48),
    ]
    splits = splits_of(value_of(frame, cv=cv, group="id", seed=seed))
    for trained, scored in splits:
        assert cells(frame, "id", trained).isdisjoint(cells(frame, "id", scored))
        assert trained | scored == set(frame.row)
    assert len(splits) == (cv or 1)


def test_groups_are_stratified_and_keep_their_folds():
    frame = owners_frame(a=60, b=30)
    frame = frame.assign(id=[f"p{row // 3}" for row in frame.row], y=(frame.row // 3 % 2))
    folds = folds_of(frame, classes=True, group="id")
    counts = frame.groupby(["owner", "y", frame.row.map(folds)]).size()
    assert (set(counts["a"]), set(counts["b"]), len(counts)) == ({6}, {3}, 20)
    newcomer = frame.assign(owner="c", row=frame.row + 90, id=frame.id + "c")
    changed = pd.concat([newcomer, frame.replace({"a": "z"})]).sample(frac=1, random_state=0)
    assert folds.items() <= folds_of(changed, classes=True, group="id").items()


def test_long_ids_stay_apart():
    frame = owners_frame(a=10)
    assert len(set(folds_of(frame.assign(id=2**60 + frame.row), group="id").values())) == 5


@either_way
def test_resamples_draw_whole_groups(cv):
    """Copies of a row add nothing, though single rows would make the range three times narrower."""
    frame = owners_frame(a=160).assign(id=range(160))
    once, copied = (
        value_of(each, Ridge(), cv=cv, group="id")(["a"]).resamples.std()
        for each in (frame, pd.concat([frame] * 9))
    )
    assert copied == pytest.approx(once, rel=0.1)


def test_few_groups_get_a_note_and_one_gets_no_range():
    frame = owners_frame(a=24)
    frame["id"] = frame.row % 4
    folded, held = (
        Solver(value_of(frame, Ridge(), cv=cv, group="id")).rewards() for cv in (4, None)
    )
    assert "rest on only 4 groups" in folded.notes[0]
    assert held.noise is None


@either_way
@settings(max_examples=25)
@given(days=st.lists(st.integers(1, 9), min_size=24, max_size=24))
def test_every_scored_row_is_later_than_all_that_any_owner_trained_on(cv, days):
    frame = owners_frame(a=15, b=15).assign(day=[0, 10, 11, *days, 12, 13, 0])
    splits = splits_of(value_of(frame, cv=cv, time="day"))
    for trained, scored in splits:
        assert trained == set(frame.row[frame.day < min(cells(frame, "day", scored))])
    later = [row for _, scored in splits for row in scored]
    assert (len(splits), sorted(later)) == (cv or 1, sorted(set(frame.row) - splits[0][0]))


@pytest.mark.parametrize(
    "as_times",
    [
        lambda days: days,
        lambda days: days.dt.tz_localize("Europe/Berlin"),
        lambda days: days.dt.date,
        lambda days: days.dt.strftime("%Y-%m-%d"),
        lambda days: days - days.min(),
        lambda days: days.dt.day_of_year.astype(str),
    ],
)
def test_periods_have_equal_shares_of_the_rows_in_any_kind_of_time(as_times):
    frame = owners_frame(a=12, b=12)
    days = pd.Timestamp("2024-01-03") + pd.to_timedelta(frame.row % 12, "D")
    expected = {row: row % 12 // 3 - 1 for row in frame.row if row % 12 >= 3}
    assert folds_of(frame.assign(day=as_times(days)), cv=3, time="day") == expected
    assert splits_of(value_of(frame.assign(day=as_times(days)), time="day"))[0][1] == {
        row for row, fold in expected.items() if fold == 2
    }


def test_polars_dates_and_categories():
    frame = pl.from_pandas(owners_frame(a=8)).with_columns(
        day=pl.date_range(datetime.date(2024, 1, 1), datetime.date(2024, 1, 8), eager=True),
        id=pl.Series(list("aabbccdd"), dtype=pl.Categorical),
    )
    assert folds_of(frame, cv=3, time="day", group="id") == {
        row: row // 2 - 1 for row in range(2, 8)
    }


def test_an_owner_who_came_late_starts_from_the_constant():
    frame = owners_frame(a=40, late=10)
    frame["day"] = [*range(40), *range(30, 40)]
    value = value_of(frame, Ridge(), cv=4, time="day")
    assert value.constant_score < value(["late"]) < value(["a"])
    with pytest.raises(ValueError, match=r"'late' has no row left .* Cross-validate"):
        value_of(frame, time="day", holdout=0.5)


@either_way
def test_with_groups_and_times_a_scored_group_loses_its_earlier_rows(cv):
    frame = owners_frame(a=40)
    frame = frame.assign(day=frame.row, id=frame.row // 4)
    for trained, scored in splits_of(value_of(frame, cv=cv, time="day", group="id")):
        assert trained == set(range(min(scored) // 4 * 4))
    with pytest.raises(ValueError, match=r"no row is left to train on. Keep time"):
        value_of(frame.assign(id=frame.row % 4), cv=cv, time="day", group="id")


@either_way
@pytest.mark.parametrize("split", [{}, {"time": "day"}, {"group": "day"}])
def test_scoring_on_the_members_gives_the_rewards_of_a_frame_without_the_others(cv, split):
    frame = owners_frame(a=30, b=20, c=40)
    frame["day"] = frame.row * 7 % 90
    twin = Solver(value_of(frame[:50], Ridge(), cv=cv, **split), floor="constant").rewards()
    value = value_of(frame, Ridge(), cv=cv, scored_on=["b", "a"], **split)
    rewards = Solver(value, floor="constant").rewards(["a", "b"])
    assert (rewards, rewards.noise, rewards.floor) == (twin, twin.noise, twin.floor)
    assert rewards.notes == twin.notes


def test_an_owner_gains_nothing_from_not_being_scored_on():
    frame = owners_frame(a=30)
    frame = pd.concat([frame, frame.assign(owner="copy")])
    value = value_of(frame, Ridge(), cv=5, scored_on=["a"])
    assert value(["a"]) == pytest.approx(value(["copy"]))


def test_a_test_set_must_respect_groups_and_times():
    frame = owners_frame(a=40)
    frame = frame.assign(day=frame.row, id=frame.row // 4)
    assert splits_of(value_of(frame[:20], test=frame[20:], group="id", time="day")) == [
        (set(range(20)), set(range(20, 40)))
    ]
    with pytest.raises(ValueError, match="share groups, such as 4, in 2 test rows"):
        value_of(frame[:18], test=frame[18:], group="id")
    with pytest.raises(ValueError, match="no later than the owners' latest rows"):
        value_of(frame[20:], test=frame[:20], time="day")
    with pytest.raises(ValueError, match=r"scored_on does not go with a test set"):
        value_of(frame, test=frame, scored_on=["a"])


@either_way
@pytest.mark.parametrize(
    ("option", "column", "words"),
    [
        ("group", [1, 2, None, 3, 4, 5], "frame has no 'c' in row 2"),
        ("group", ["p", "q", "r", " ", "s", ""], "'c' is blank in 2 rows, first at position 3"),
        ("group", list("pppppp"), "fewer groups to score on than folds|too few groups"),
        ("time", pd.to_datetime(["2024-01-01", None] * 3), "frame has no 'c' in row 1"),
        ("time", ["1", "2", "", "3", "4", "5"], "'c' is blank in 1 row"),
        ("time", ["1", "2", "nan", "3", "4", "5"], "'c' is blank in 1 row"),
        ("time", ["1/2/24", "3/2/24"] * 3, "such as '1/2/24', and not all are numbers or dates"),
        ("time", [2024] * 6, "only 1 different time"),
    ],
)
def test_bad_groups_and_times_are_refused(cv, option, column, words):
    with pytest.raises(ValueError, match=words):
        value_of(owners_frame(a=3, b=3).assign(c=column), cv=cv, **{option: "c"})


def test_a_column_must_exist_and_be_no_target():
    with pytest.raises(ValueError, match=r"no column 'rows'. Did you mean 'row'"):
        value_of(owners_frame(a=9), group="rows")
    with pytest.raises(ValueError, match="both the time and the target"):
        value_of(owners_frame(a=9), time="y")


def test_resamples_draw_blocks_of_neighbouring_times():
    frame = owners_frame(a=1200).assign(day=range(1200))
    frame["y"] += np.repeat(np.random.default_rng(0).normal(0, 3, 40), 30)
    options = {"estimator": Ridge(), "scoring": "mean_squared_error"}
    by_time = value_of(frame, time="day", holdout=0.5, **options)(["a"])
    by_row = value_of(frame.drop(columns="day")[:600], test=frame[600:], **options)(["a"])
    assert by_time == by_row
    assert by_time.resamples.std() > 2 * by_row.resamples.std()


@either_way
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "cells",
    [
        [[k, k] for k in range(12)],
        [np.zeros(k) for k in range(12)],
        [{"a": k} for k in range(12)],
        [np.nan] * 12,
        [np.inf, 1e308, -1e308] * 4,
        [True, None, False] * 4,
        pd.array([1, None, 3] * 4, "Int64"),
        pd.array(["a", None, "b"] * 4, "string"),
        pd.to_datetime(["2024-01-01", None] * 6, utc=True),
        pd.to_timedelta(range(12), "D"),
        pd.cut(range(12), 3),
        pd.arrays.SparseArray([0, 0, 1] * 4),
    ],
)
def test_any_column_can_be_a_feature(cv, cells):
    frame = owners_frame(a=7, b=5).assign(odd=cells)
    assert len(splits_of(value_of(frame, cv=cv))) == (cv or 1)


def test_folds_that_could_not_be_trained_or_ranked_are_refused():
    frame = owners_frame(a=1, b=1).assign(x=0, z=0, row=0, y=0)
    with pytest.raises(ValueError, match="All rows fell into one fold"):
        value_of(frame, cv=2)
    with pytest.raises(ValueError, match="no fold has two classes"):
        value_of(owners_frame(a=4).assign(y=[0, 1, 0, 1]), cv=4, scoring="roc_auc")
