"""The notes on near copies, and on one party under two names."""

import numpy as np
import pandas as pd
import pytest

from support.data import read_frame, said


def owners(seed, shift=1.0, rows=120):
    """Four owners whose columns lie `shift` standard deviations apart."""
    rng, place = np.random.default_rng(seed), np.repeat(range(4), rows)
    frame = pd.DataFrame(rng.normal(size=(4 * rows, 4)) + shift * place[:, None], columns=[*"abcd"])
    frame["outcome"] = frame.sum(axis=1) + 3 * rng.normal(size=len(frame))
    return frame.round(4).assign(site=np.array(["Aston", "Brook", "Cole", "Dale"])[place])


def with_copies(frame, noise):
    copies = pd.concat([frame[frame["site"] == "Brook"]] * 2, ignore_index=True)
    copies.iloc[:, :5] += noise * np.random.default_rng(0).normal(size=(len(copies), 5))
    return pd.concat([frame, copies], ignore_index=True).round(4)


def split(frame):
    return frame.assign(site=frame["site"].mask(frame.index.isin(range(0, 120, 2)), "Eden"))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shift", [0, 1])
def test_honest_owners_get_no_note(seed, shift):
    assert read_frame(owners(seed, shift)).notes == []


@pytest.mark.parametrize("rows", [40, 1500])
def test_near_copies_are_found_among_few_rows_and_many(rows):
    notes = said(read_frame(with_copies(owners(0, rows=rows), 0.01)))
    assert "Most rows of Brook have a near copy" in notes


def test_they_are_found_beside_blanks_constants_and_huge_numbers():
    frame = with_copies(owners(0), 0.01)
    frame = frame.assign(e=np.where(frame["site"] == "Cole", np.nan, 1e200))
    assert "Most rows of Brook have a near copy" in said(read_frame(frame))


def test_repeated_measurements_of_all_owners_single_nobody_out():
    frame = owners(0)
    again = frame.assign(a=frame["a"] + 0.001)
    assert "near copy" not in said(read_frame(pd.concat([frame, again])))


def test_exact_copies_get_only_their_own_note():
    (note,) = read_frame(with_copies(owners(0), 0)).notes
    assert "repeat rows of their own: Brook (240)" in note
    assert "can raise their rewards" in note


def test_two_names_are_found_where_the_other_owners_differ():
    assert "The rows of Aston and Eden cannot be told apart" in said(read_frame(split(owners(0))))
    assert read_frame(split(owners(0, shift=0))).notes == []


def test_train_says_so_before_it_trains_and_on_the_page(cli):
    split(owners(0)).to_csv("data.csv", index=False)
    command = "train", "data.csv", "--owner", "site", "--target", "outcome", "--model", "fast-ridge"
    assert "cannot be told apart" in cli(*command, "--dry-run").stderr
    cli(*command, "--report", "page.html")
    assert "cannot be told apart" in cli("verify", "page.html").stdout
