"""With `lower_is_better`, every result is that of the mirrored game, in the user's units."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lazyrecip import (
    AssumptionError,
    LossWarning,
    NonMonotoneWarning,
    Solver,
    UndefinedError,
    audit,
    audit_improvement,
    baselines,
    explain,
    plots,
    read_game,
)
from lazyrecip._support.metric_names import suggests_loss
from support.games import (
    Recorded,
    any_games,
    by_digits,
    coverage_games,
    noisy_learning_curve,
    smooth,
    solver_for,
)
from support.reference import expected_rewards

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

LOSSES = by_digits({1: 10, 2: 20, 12: 5})


def losses(game, ceiling=0, **settings):
    return solver_for({C: ceiling - v for C, v in game.items()}, lower_is_better=True, **settings)


def test_rewards_and_gains_are_in_the_users_units():
    solver = solver_for(LOSSES, lower_is_better=True, metric="mse")
    rewards = solver.rewards()
    assert (rewards, rewards.value, rewards.alone) == ({1: 5, 2: 15}, 5, {1: 10, 2: 20})
    assert (solver.reward(2), solver.reward(2, [1]), solver.value([2])) == (15, 20, 20)
    assert solver.table()[frozenset([1])] == {1: 10, 2: 20}
    assert rewards.to_frame()["gain"].tolist() == [5, 5]
    assert "The coalition's mse is 5. Lower is better, so a gain is a fall in mse." in str(rewards)
    assert '"lower_is_better": true, "metric": "mse"' in rewards.to_json()


@pytest.mark.slow
@given(any_games(), st.sampled_from(["lift", "keep"]), st.integers(0, 50))
def test_everything_mirrors_the_game_of_scores(game, on_decrease, ceiling):
    scores = solver_for(game, on_decrease=on_decrease)
    mirror = losses(game, ceiling, on_decrease=on_decrease, empty_value=ceiling)
    paid, mirrored = scores.rewards(), mirror.rewards()
    assert mirrored == {i: ceiling - reward for i, reward in paid.items()}
    assert mirrored.best_subset == paid.best_subset
    assert explain(mirror).gains == explain(scores).gains
    for rule in (baselines.shapley, baselines.banzhaf):
        assert rule(mirror) == {i: -share for i, share in rule(scores).items()}
    of_scores, of_losses = audit(scores), audit(mirror)
    for check in set(of_scores) - {"R1", *(["submodular"] if not ceiling else [])}:
        assert of_losses[check].status == of_scores[check].status


@pytest.mark.slow
@given(coverage_games(), st.sampled_from(["monotone", "submodular"]), st.booleans())
def test_an_assumption_is_about_falling_losses(game, assume, has_empty_value):
    ceiling = max(game.values()) + 1
    solver = losses(game, ceiling, assume=assume, empty_value=ceiling if has_empty_value else None)
    assert solver.rewards() == {i: ceiling - r for i, r in expected_rewards(game).items()}
    assert audit(solver)["submodular"].holds


@pytest.mark.parametrize(("players", "assume"), [(8, None), (8, "submodular"), (24, "submodular")])
def test_an_estimate_mirrors_too(players, assume):
    score = smooth if assume else noisy_learning_curve(players, seed=0).__getitem__
    paid = Solver(score, range(players), assume=assume).rewards(budget=4 * players)
    solver = Solver(lambda C: -score(C), range(players), assume=assume, lower_is_better=True)
    mirrored = solver.rewards(budget=4 * players)
    assert mirrored.status == "estimate"
    assert mirrored.bounds == {i: (-high, -low) for i, (low, high) in paid.bounds.items()}


def test_proved_ranges_hold_without_an_empty_value():
    exact = Solver(smooth, range(24), assume="submodular").rewards(budget=1500)
    solver = Solver(lambda C: 20 - smooth(C), range(24), assume="submodular", lower_is_better=True)
    for i, (low, high) in solver.rewards(budget=100).bounds.items():
        assert low <= 20 - exact[i] <= high


def test_the_direction_costs_no_valuation():
    Solver(LOSSES.get, [1, 2], cache="cache", key="k").rewards()
    rewards = Solver(LOSSES.get, [1, 2], cache="cache", key="k", lower_is_better=True).rewards()
    assert (rewards, rewards.calls) == ({1: 5, 2: 15}, 0)


def test_a_loss_that_rises_is_named_as_such():
    game = by_digits({1: 10, 2: 20, 12: 12})
    evidence = r"\{1, 2\} has a loss of 12, more than its subset \{1\} with 10"
    with pytest.warns(NonMonotoneWarning, match=f"Losses rise when players join: {evidence}"):
        rewards = solver_for(game, lower_is_better=True).rewards()
    assert (rewards, rewards.best_subset) == ({1: 10, 2: 20}, {1})
    with pytest.raises(AssumptionError, match=evidence) as raised:
        solver_for(game, lower_is_better=True, on_decrease="raise").rewards()
    assert raised.value.values == by_digits({1: 10, 12: 12})


def test_the_audit_speaks_of_losses():
    solver = solver_for(LOSSES, lower_is_better=True)
    assert all(finding.holds for finding in audit(solver).values())
    generous = audit(solver, mechanism=lambda _, members: dict.fromkeys(members, 4))
    assert str(generous["R2"].witness) == "in {1}, 1 gets 4, below the coalition's 10"
    better = solver_for(by_digits({1: 9, 2: 20, 12: 4}), lower_is_better=True)
    assert audit_improvement(solver, better).status == "holds"
    with pytest.raises(ValueError, match="Only one solver has lower_is_better"):
        audit_improvement(solver, solver_for(LOSSES))


@pytest.mark.parametrize("rule", [baselines.proportional, baselines.rho_shapley])
def test_proportions_are_of_the_fall_from_the_empty_value(rule):
    scores = solver_for({C: 30 - loss for C, loss in LOSSES.items()})
    solver = solver_for(LOSSES, lower_is_better=True, empty_value=30)
    assert rule(solver) == {i: 30 - share for i, share in rule(scores).items()}
    with pytest.raises(UndefinedError, match="loss without any data as empty_value"):
        rule(solver_for(LOSSES, lower_is_better=True))


def test_the_largest_rho_mirrors():
    game = by_digits({1: 9, 2: 8, 12: 10})
    rho = baselines.largest_rho(losses(game, 12, empty_value=12))
    assert rho == pytest.approx(baselines.largest_rho(solver_for(game)))
    game = by_digits({1: 20, 2: 15, 12: 21})
    assert 0 < baselines.largest_rho(losses(game, 30, empty_value=30)) < 1


def test_plots_put_the_lowest_loss_first():
    solver = solver_for(by_digits({1: 20, 2: 10, 12: 5}), lower_is_better=True, metric="$x$")
    rewards = solver.rewards()
    for figure in (plots.rewards(rewards), plots.mechanisms({"a": dict(rewards), "b": rewards})):
        (axes,) = figure.axes
        assert [label.get_text() for label in axes.get_yticklabels()] == ["2", "1"]
        assert axes.get_xlabel() == "$x$ (lower is better)"
        assert not axes.xaxis.label.get_parse_math()
    assert plots.mutual_gains(explain(solver)).axes[1].get_ylabel() == "fall in $x$"


def test_a_function_offers_its_direction_and_an_argument_overrules_it():
    value = Recorded(LOSSES.get)
    value.lower_is_better, value.metric = True, "mse"
    assert Solver(value, [1, 2]).rewards() == {1: 5, 2: 15}
    assert Solver(value, [1, 2], lower_is_better=False).rewards() == {1: 10, 2: 20}
    value.lower_is_better, value.metric = None, max  # names that the user has other uses for
    assert Solver(value, [1, 2]).rewards().metric is None


@pytest.mark.parametrize("settings", [{"lower_is_better": "no"}, {"metric": max}])
def test_an_argument_of_the_wrong_kind_is_refused(settings):
    with pytest.raises(TypeError, match=next(iter(settings))):
        solver_for(LOSSES, **settings)


@pytest.mark.parametrize(
    "name",
    [
        "loss",
        "test_mse",
        "Val Loss",
        "valLoss",
        "RMSE",
        "logloss",
        "error-rate",
        "top1_err",
        "MAE",
        "cross_entropy",
        "eval/loss",
        "negative_log_likelihood",
        "perplexity",
        "error (%)",
        "loss2",
    ],
)
def test_a_name_that_says_loss(name):
    assert suggests_loss(name)


@pytest.mark.parametrize(
    "name",
    [
        "accuracy",
        "r2",
        "neg_log_loss",
        "-mse",
        "1 - error",
        "d2_absolute_error_score",
        "gloss",
        "loss reduction",
        "cancer_auc",
        "information_gain",
        "mAP",
        "terror",
        None,
    ],
)
def test_a_name_that_does_not(name):
    assert not suggests_loss(name)


@pytest.mark.parametrize(
    "text",
    [
        "coalition,test_mse\n1,10\n2,20\n1+2,5\n",
        "test_mse\n10\n20\n5\n",
        "test_mse\n(kg²)\n10\n20\n5\n",
    ],
)
def test_a_table_of_losses_gets_a_note_until_the_direction_is_given(cli, text):
    Path("t.csv").write_text(text, "utf-8")
    with pytest.warns(LossWarning, match="'test_mse' sounds like a loss.*lower_is_better=True"):
        Solver(read_game("t.csv", order="size"))
    options = ["solve", "t.csv", "--order", "size", "--json"]
    assert "--lower-is-better" in cli(*options).stderr
    assert "sounds like" not in cli(*options, "--higher-is-better").stderr
    output = cli(*options, "--lower-is-better", "--compare")
    assert output.stderr == ""
    assert output.json["rewards"] == output.json["compare"]["reciprocity"] == {"1": 5, "2": 15}


def test_a_function_named_for_a_loss_gets_the_note(cli):
    Path("game.py").write_text("def val_loss(members):\n    return 6 // len(members)\n")
    options = ["run", "game.py:val_loss", "--players", "a,b", "--json"]
    assert "'val_loss' sounds like a loss" in cli(*options).stderr
    output = cli(*options, "--lower-is-better")
    assert (output.stderr, output.json["rewards"]) == ("", {"a": 3, "b": 3})
