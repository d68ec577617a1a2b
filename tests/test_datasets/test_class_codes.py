"""Codes of many classes are not taken for amounts without a word, nor amounts for codes."""

import numpy as np
import pandas as pd
import pytest

from lazyrecip import TableError
from support.data import OWNERS, read_frame, said

pytestmark = pytest.mark.usefixtures("worded_for_command_line")


def crops(codes, seed=0):
    """Each crop has its own colours."""
    rng = np.random.default_rng(seed)
    crop = rng.choice(len(codes), 600)
    bands = rng.normal(0, 3, (len(codes), 3))[crop] + rng.normal(size=(600, 3))
    frame = pd.DataFrame(bands.round(2), columns=["red", "green", "blue"])
    return frame.assign(site=np.resize(OWNERS, 600), outcome=np.asarray(codes)[crop])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("codes", [range(25), range(1010, 1610, 10)])
def test_codes_are_refused_and_the_task_settles_it(codes, seed):
    frame = crops(codes, seed)
    with pytest.raises(TableError, match=rf"codes of {len(codes)} classes.*--task classification"):
        read_frame(frame)
    assert read_frame(frame, task="classification").frame.outcome.equals(frame.outcome)
    assert read_frame(frame, kinds={"outcome": "category"}).task == "classification"
    for options in {"task": "regression"}, {"kinds": {"outcome": "number"}}:
        assert "codes" not in said(read_frame(frame, **options))


def test_codes_that_only_labels_tell_apart():
    frame = crops(range(30))
    family = np.random.default_rng(1).choice(["cereal", "root", "pulse"], 30)
    with pytest.raises(TableError, match="codes of 30 classes"):
        read_frame(frame[["site", "outcome"]].assign(family=family[frame.outcome]))


def test_leading_zeros_are_enough():
    frame = crops([f"{k:03}" for k in range(1, 300, 7)]).assign(red=0.5, green=1, blue=2)
    with pytest.raises(TableError, match="leading zeros"):
        read_frame(frame)


def test_codes_that_are_spread_like_amounts_get_a_note():
    data = read_frame(crops([*range(100, 126), 480, 910]))
    assert data.task == "regression"
    assert "28 numbers are read as amounts (--task classification for codes)" in said(data)


@pytest.mark.parametrize("shape", [lambda y: y, lambda y: (y - 15) ** 2, np.zeros_like])
def test_amounts_that_recur_are_no_codes(shape):
    frame = crops(range(30))
    noise = np.random.default_rng(1).normal(size=(3, 600)).round(2)
    frame = frame.assign(red=shape(frame.outcome) + noise[0], green=noise[1], blue=noise[2])
    data = read_frame(frame)
    assert data.task == "regression"
    assert "codes" not in said(data)
