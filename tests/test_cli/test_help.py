import re

import pytest

from lazyrecip._cli.help_groups import GROUPS

WITH_GROUPS = ("demo", "solve", "train", "run")


def flags_by_heading(text):
    sections = re.findall(r"^(\w.*):\n((?:  .*\n)+)", text, re.M)
    return {heading: re.findall(r"^  (-[\w-]+)", body, re.M) for heading, body in sections}


@pytest.mark.parametrize("command", WITH_GROUPS)
def test_every_option_stands_in_a_group_that_is_short_enough_to_read(cli, command):
    shown = flags_by_heading(cli(command, "--help").stdout)
    assert shown.pop("Other options") == ["-h"]
    assert max(map(len, shown.values())) <= 10


def test_train_begins_with_what_a_first_run_needs(cli):
    shown = flags_by_heading(cli("train", "--help").stdout)
    assert list(shown)[:3] == ["Arguments", "What to predict", "Training and scoring"]
    assert shown["What to predict"][:2] == ["--owner", "--target"]


def test_the_groups_list_each_flag_once_and_no_flag_that_is_gone(cli):
    helps = [flags_by_heading(cli(command, "--help").stdout) for command in WITH_GROUPS]
    shown = {flag for each in helps for flags in each.values() for flag in flags}
    assert sorted(" ".join(GROUPS.values()).split()) == sorted(shown - {"-h"})
